"""How the study is run: its sites, its survey days and the catalog's settings."""

from workflows.fieldwork._settings import save_settings
from workflows.fieldwork._sites import save_site, site_id
from workflows.fieldwork._surveys import save_surveys, survey_id

__all__ = ["save_settings", "save_site", "save_surveys", "site_id", "survey_id"]

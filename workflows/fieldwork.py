"""How the study is run: its sites, its survey days and the catalog's settings."""

import json
from collections.abc import Sequence
from dataclasses import replace

from db import CatalogError, queries
from db.catalog import Catalog, Settings
from db.journal import Change, change, derived_id
from db.records import Decision, Site, Survey, name_key
from formats.words import counted
from workflows._entries import checked, site_spelling


def save_surveys(
    catalog: Catalog, surveys: Sequence[Survey], *, reviewer: str, replacing: Sequence[Survey] = ()
) -> Decision:
    """Store `surveys` in place of `replacing`. A site has one survey a day."""
    with change(catalog, "survey", reviewer) as made:
        for survey in replacing:
            made.delete("surveys", survey_id(survey))
        for survey in surveys:
            values = checked(vars(survey) | {"site": site_spelling(catalog, survey.site or "")})
            if not values["site"] or not values["date"]:
                raise CatalogError("A survey day needs a date and a site. Fill in both.")
            if catalog.has("surveys", survey_id(survey)):
                raise CatalogError(
                    f"{values['site']} already has a survey on {survey.date}. Edit that one."
                )
            made.insert("surveys", values | {"id": survey_id(survey)})
        verb = "Removed" if not surveys else "Edited" if replacing else "Added"
        made.summary = f"{verb} {counted(len(surveys or replacing), 'survey day')}"
    return queries.decision(catalog, made.id)


def unrecorded_surveys(catalog: Catalog) -> list[Survey]:
    """The days and sites that have a sighting but no survey."""
    rows = catalog.rows(
        """SELECT date, site FROM sightings WHERE date NOT NULL AND site NOT NULL
        EXCEPT SELECT date, site FROM surveys"""
    )
    return [Survey(**queries.with_dates(row, "date")) for row in rows]


def save_site(
    catalog: Catalog, site: Site, *, reviewer: str, replacing: str | None = None
) -> Decision:
    """Add a site, or change the one named `replacing`. Taking another site's name joins the two."""
    others = {name_key(name) for name in queries.site_names(catalog)} - {name_key(replacing or "")}
    joins = replacing is not None and name_key(site.name) in others
    with change(catalog, "join sites" if joins else "site", reviewer) as made:
        values = checked(vars(site))
        if not values["name"]:
            raise CatalogError("A site needs a name. Fill it in.")
        if name_key(site.name) != name_key(replacing or ""):
            values["name"] = site_spelling(catalog, site.name)
        made.summary = f"Saved the site {values['name']}"
        if replacing is not None and replacing != values["name"]:
            _rename_site(catalog, made, replacing, values["name"])
            made.summary = f"Renamed the site {replacing} to {values['name']}"
            values = {name: value for name, value in values.items() if value is not None}
        made.put("sites", site_id(site.name), values)
    return queries.decision(catalog, made.id)


def save_settings(catalog: Catalog, settings: Settings, *, reviewer: str) -> Decision:
    if not 1 <= settings.season_start_month <= 12:
        raise CatalogError("A season must start in a month from 1 to 12.")
    if len(settings.species.split()) < 2:
        raise CatalogError(
            "Give the species by its scientific name, such as Carcharodon carcharias."
        )
    with change(catalog, "settings", reviewer) as made:
        before = vars(catalog.settings)
        changed = {name: value for name, value in vars(settings).items() if value != before[name]}
        for name, value in changed.items():
            made.put("settings", name, {"value": json.dumps(value)})
        listed = ", ".join(
            f"{name.replace('_', ' ')} to {value}" for name, value in changed.items()
        )
        made.summary = f"Set {listed}" if changed else "Kept the settings"
    return queries.decision(catalog, made.id)


def site_id(name: str) -> str:
    return derived_id("site", name_key(name))


def survey_id(survey: Survey) -> str:
    return derived_id("survey", survey.date, name_key(survey.site))


def _rename_site(catalog: Catalog, made: Change, old: str, new: str) -> None:
    for sighting_id in catalog.column("SELECT id FROM sightings WHERE site = ?", [old]):
        made.update("sightings", sighting_id, {"site": new})
    for survey in queries.surveys(catalog):
        if survey.site == old:
            made.delete("surveys", survey_id(survey))
            moved = replace(survey, site=new)
            if catalog.has("surveys", survey_id(moved)):
                raise CatalogError(f"Both sites have a survey on {survey.date}. Remove one first.")
            made.insert("surveys", vars(moved) | {"id": survey_id(moved)})
    if catalog.has("sites", site_id(old)):
        made.delete("sites", site_id(old))

"""Sites, survey days, settings and the season summary."""

import datetime as dt

import pytest

from db import CatalogError, queries
from db.records import Site, Survey
from tests.support import ME, photo
from workflows import fieldwork, recording
from workflows.fieldwork.seasons import season_summary


def test_renaming_a_site_renames_it_everywhere(study):
    fieldwork.save_surveys(study, queries.unrecorded_surveys(study), **ME)
    fieldwork.save_site(study, Site("Año Nuevo", 37.1, -122.3), replacing="South", **ME)
    assert queries.sites(study) == [Site("Año Nuevo", 37.1, -122.3), Site("North")]
    with pytest.raises(CatalogError, match="already has a survey"):
        fieldwork.save_surveys(study, [Survey(dt.date(2007, 1, 15), "año nuevo")], **ME)


def test_the_season_summary_by_hand(study):
    fieldwork.save_surveys(
        study,
        [Survey(dt.date(2006, 10, 1), "North", 4), Survey(dt.date(2007, 1, 15), "South", 2)],
        **ME,
    )
    recording.edit_sightings(study, [photo(study, "a06.jpg").sighting_id], {"length_cm": 400}, **ME)
    summary = season_summary(study)
    assert summary.tables[0].rows == (
        ("2006", 2, 6, 3, 3, 3, 3, 0, 0.5, 1, 1, 1, 400),
        ("2007", 0, None, 3, 3, 3, 1, 2, None, 1, 1, 1, None),
        ("2008", 0, None, 2, 2, 0, 0, 0, None, 0, 0, None, None),
    )
    assert summary.tables[1].rows == (("North", "South", 1, 1, 367, 367),)
    assert summary.plots[1].layers[0].y == [0, 1, 2, 3, 3, 3, 4]

"""The Seasons page."""

import datetime as dt

from db import queries
from db.records import Site, Survey


def test_surveys_sites_and_sightings_are_edited_in_their_tables(opened):
    surveys = opened.page("Seasons", "Survey days")
    opened.expect(opened.accepting("Survey days"))
    opened.click("Propose from")
    surveys.table.selectAll()
    opened.edit_cell(surveys.table, 0, 2, "5,5")
    assert queries.surveys(opened.catalog)[0] == Survey(dt.date(2006, 10, 1), "North", 5.5)
    opened.edit_cell(opened.page("Seasons", "Sites").table, 1, 1, "-37.5")
    assert queries.sites(opened.catalog)[1] == Site("South", -37.5)
    sightings = opened.page("Seasons", "Sightings")
    opened.choose(sightings.season, 2006)
    sightings.table.selectAll()
    opened.edit_cell(sightings.table, 0, 10, "B-12")
    assert [s.biopsy for s in queries.sightings(opened.catalog)][:4] == ["B-12"] * 3 + [None]
    assert opened.page("Seasons", 0).view.result.headlines[-1].text == "44"

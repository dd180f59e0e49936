"""Tags, detections, marks and deaths in the window."""

import datetime as dt

import pytest

from db import queries
from tests.gui.conftest import column_texts, headline
from tests.support import ME, photo, require_zone_lookup, shark, vue_export
from workflows import recording

CODE = "A69-9001-21000"


def declining(app, words):
    def handle(dialog):
        assert words in app.text(dialog)
        dialog.reject()

    return handle


def tag(catalog, *names):
    for name in names:
        recording.add_tag(catalog, photo(catalog, name).sighting_id, "acoustic", CODE, **ME)


@pytest.mark.slow
def test_a_shark_gets_a_tag_detections_a_mark_and_a_death(opened, tmp_path):
    require_zone_lookup()
    page = opened.page("Sharks")
    page.go_to(shark(opened.catalog, "A"))
    profile = page.profile
    opened.show_tab("Tags", profile)
    opened.expect(opened.accepting(typed={"Code": CODE, "Put on by": "Ann"}))
    opened.click("Add a tag")
    assert column_texts(profile.tags.table, "By") == ["Ann"]

    opened.picks(vue_export(tmp_path / "vue.csv", (CODE, "2008-11-02 03:00", 4)))
    opened.expect(opened.accepting("time zone"), opened.accepting("Imported 4 detections"))
    opened.menu("Import detections")
    assert profile.timeline.detected == [dt.date(2008, 11, 1)]
    assert column_texts(profile.tags.detections, "Count") == ["4"]

    opened.show_tab("Marks", profile)
    opened.expect(opened.accepting(typed={"Notes": "long"}))
    opened.click("Add a mark")
    assert column_texts(profile.marks.table, "Photo") == ["a07.jpg"]
    assert profile.marks.view.picture
    opened.expect(opened.accepting(typed={"Date of death": "2009-01-01"}))
    opened.click("Edit record")
    assert profile.facts.text().startswith("Dead, 2009-01-01")
    opened.show_tab("Sightings", profile)
    opened.expect(declining(opened, "A is recorded as dead"))
    opened.edit_cell(profile.sightings, {"Date": "2007-10-03"}, "Date", "2010-01-01")
    assert column_texts(profile.sightings, "Date") == ["2006-10-01", "2007-10-03"]

    page.close_profile()
    page.filters.show_popover()
    opened.choose(page.filters.mark_kind, "scar")
    page.filters.popover.hide()
    assert page.count.text() == "1 shark"
    check = opened.page("Seasons", "Tags").view.result
    assert headline(check, "Detected sharks photographed") == "0 of 1 (0%)"
    opened.keys(*["Ctrl+Z"] * 4)
    assert (queries.tags(opened.catalog), queries.marks(opened.catalog)) == ([], [])


@pytest.mark.slow
def test_one_code_on_two_sharks_is_caught_on_entry_in_review_and_by_the_audit(app, study):
    tag(study, "b06.jpg", "a08.jpg")
    app.open(study.folder)
    page = app.page("Sharks")
    page.go_to(shark(study, "C"))
    app.show_tab("Sightings", page.profile)
    app.expect(app.accepting("already on B"))
    app.edit_cell(page.profile.sightings, {"Date": "2007-01-15"}, "Acoustic tag", CODE)

    queue = app.page("Review", "Queue")
    app.until(lambda: queue.ready)
    assert "is already on" in queue.warning.text()
    app.expect(declining(app, "Is this a new shark all the same?"))
    app.keys("N")
    assert photo(study, "a08.jpg").state == "pending"

    audit = app.page("Review", "Audit")
    app.click("Run the audit")
    assert "is on B (since 2006-11-02) and C" in column_texts(audit.list, "Finding")[0]
    app.expect(app.accepting("Merge C into B?"))
    app.click("Merge them")
    assert [each.individual_name for each in queries.tags(study)] == ["B", None]

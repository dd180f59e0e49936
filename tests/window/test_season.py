import datetime as dt
import shutil

import numpy as np
import pytest
from PySide6.QtWidgets import QComboBox

from benchmarks._clips import write_clip
from db import queries, snapshots
from db.catalog import Catalog
from db.records import Site, Survey
from formats.mark import read_inp
from gui.records.history import History
from tests.support import ME, identities, photo, scene, shark, write
from tests.test_reviewing import decide
from workflows import curating


def select(app, page, *names):
    rows = [
        at
        for at in range(page.grid.model().rowCount())
        if page.grid.tile(at).photo.original_name in names
    ]
    page.grid.select(rows)
    page.grid.selected.emit()
    app.settle()


def sighting(app, name):
    return queries.sighting(app.catalog, photo(app.catalog, name).sighting_id)


def test_filter_edit_many_and_regroup_on_the_photos_page(opened):
    page = opened.page("Photos")
    opened.choose(page.filters.state, "to review")
    assert page.count.text() == "2 photos"
    select(opened, page, "a08.jpg", "e08.jpg")
    opened.enter(page.details.form.entries["date"], "2008-10-07")
    opened.choose(page.details.form.choices["sex"], "female")
    opened.choose(page.details.scores["focus"], 0)
    for name in ("a08.jpg", "e08.jpg"):
        assert (
            sighting(opened, name).date.day,
            sighting(opened, name).sex,
            photo(opened.catalog, name).overrides,
        ) == (7, "female", {"focus": 0})
    opened.expect(opened.accepting("is not a number"))
    opened.enter(page.details.form.entries["length_cm"], "big")
    opened.menu("Join into one")
    assert queries.counts(opened.catalog).sightings == 7
    select(opened, page, "e08.jpg")
    opened.menu("Separate from")
    assert queries.counts(opened.catalog).sightings == 8


def test_half_typed_text_goes_to_the_photo_it_was_typed_for(opened):
    page = opened.page("Photos")
    select(opened, page, "a06.jpg")
    opened.type(page.details.form.entries["notes"], "scar")
    select(opened, page, "b06.jpg")
    assert (sighting(opened, "a06.jpg").notes, sighting(opened, "b06.jpg").notes) == ("scar", None)


def test_a_length_is_measured_on_a_photo(opened):
    def measure(dialog):
        opened.until(lambda: dialog.photo)
        opened.choose(dialog.method, "reference mark")
        opened.type(dialog.apart, "100")
        for point in ((100, 50), (200, 50), (30, 300), (450, 300)):
            opened.drag(dialog.canvas, point)
        opened.press(dialog.action)

    select(opened, opened.page("Photos"), "a06.jpg")
    opened.expect(measure)
    opened.click("Measure")
    assert sighting(opened, "a06.jpg").length_cm == pytest.approx(420, abs=6)


def test_merge_split_move_rename_and_undo_after_a_restart(opened):
    page, before = opened.page("Sharks"), identities(opened.catalog)
    opened.expect(
        lambda dialog: opened.press(dialog.action), opened.accepting("female and the other as male")
    )
    opened.click("Merge")
    assert (
        page.profile.facts.text() == "Recorded as both female and male · 4 sightings · formerly B"
    )
    page.profile.sightings.selectRow(0)
    opened.expect(opened.accepting(typed="E"))
    opened.click("Split off")
    page.profile.sightings.selectRow(0)
    opened.expect(opened.accepting("to which shark"))
    opened.click("Move to another")
    opened.expect(opened.accepting(typed="Z"))
    opened.click("Rename")
    assert [name for _, name in identities(opened.catalog)][:5] == ["E", "C", "C", "Z", "Z"]

    def undo_four(dialog):
        history = dialog.findChild(History)
        for row in (0, 2, 4, 6):
            history.table.selectRow(row)
            opened.click("Undo the selected", dialog)
        opened.press(dialog.action)

    opened.open(opened.catalog.folder)
    opened.expect(undo_four)
    opened.menu("History")
    assert identities(opened.catalog) == before


def test_surveys_sites_and_sightings_are_edited_in_their_tables(opened):
    surveys = opened.page("Seasons", 1)
    opened.click("Add 8 days")
    surveys.table.selectAll()
    opened.edit_cell(surveys.table, 0, 2, "5,5")
    assert queries.surveys(opened.catalog)[0] == Survey(dt.date(2006, 10, 1), "North", 5.5)
    opened.edit_cell(opened.page("Seasons", 2).table, 1, 1, "-37.5")
    assert queries.sites(opened.catalog)[1] == Site("South", -37.5)
    sightings = opened.page("Seasons", 3)
    opened.choose(sightings.season, 2006)
    sightings.table.selectAll()
    opened.edit_cell(sightings.table, 0, 10, "B-12")
    assert [s.biopsy for s in queries.sightings(opened.catalog)][:4] == ["B-12"] * 3 + [None]
    assert opened.page("Seasons", 0).view.result.headlines[-1].text == "44"


def test_a_table_comes_in_through_the_preview_and_its_question(opened, tmp_path):
    def mapping(dialog):
        opened.settle()
        opened.choose(dialog.choices["Tier"], "individual")
        opened.choose(dialog.choices["Wann"], "date")
        opened.until(dialog.action.isEnabled)
        assert dialog.summary.text().startswith("2 rows, 2 sharks, no photos")
        opened.press(dialog.action)

    opened.picks(write(tmp_path / "old.csv", "Tier;Wann\nX;03/04/2005\na;05/06/2005\n"))
    opened.expect(mapping, opened.accepting("which date is 03/04/2005?"))
    opened.menu("Import a table")
    assert identities(opened.catalog)[:2] == [("2005-04-03", "X"), ("2005-06-05", "A")]


def test_frames_are_proposed_and_picked_from_a_video(opened, tmp_path):
    def pick(dialog):
        opened.until(lambda: dialog.picked)
        dialog.slider.setValue(7)
        opened.click("Pick this frame", dialog)
        assert sorted(dialog.picked) == [4, 7]
        opened.press(dialog.action)

    sea = np.full((480, 480, 3), 90, np.uint8)
    opened.picks(
        write_clip(
            tmp_path / "dive.mp4", [sea] * 4 + [scene(1, 2)[0]] * 2 + [sea, scene(2, 1)[0]], 4
        )
    )
    opened.expect(pick, opened.accepting("dive.mp4"), opened.accepting("Imported 2 photos"))
    opened.menu("Import from a video")
    assert photo(opened.catalog, "dive frame 7.jpg").fin_id


def test_export_print_and_check(opened, tmp_path):
    def to_mark(dialog):
        opened.choose(dialog.kind, "inp")
        opened.choose(dialog.selection.sites, ("North",))
        opened.press(dialog.action)

    opened.picks(tmp_path / "o.inp")
    opened.expect(to_mark, opened.accepting("Saved"))
    opened.menu("Export")
    assert [record.history for record in read_inp(tmp_path / "o.inp")] == ["10", "11", "01"]
    for action in ("Print an ID book", "Print fins"):
        opened.picks(tmp_path / f"{action}.pdf")
        opened.menu(action)
        assert (tmp_path / f"{action}.pdf").read_bytes().startswith(b"%PDF")
    opened.expect(opened.accepting("The catalog is whole"))
    opened.menu("Check the catalog")


def test_combining_puts_a_clash_to_the_user(app, study, tmp_path):
    with Catalog.open(shutil.copytree(study.folder, tmp_path / "other")) as other:
        decide(other, "a08.jpg", "same", "B")
    decide(study, "a08.jpg", "same", "A")

    def answer(dialog):
        assert not dialog.action.isEnabled()
        app.until(lambda: dialog.here.count() and dialog.there.count())
        assert dialog.there.item(0).text().startswith("a08.jpg\nB")
        assert not dialog.there.item(0).icon().isNull()
        app.press(dialog.choices[1])
        app.press(dialog.action)

    app.open(study.folder)
    app.picks(tmp_path / "other")
    app.expect(answer, app.accepting("1 decision"))
    app.menu("Combine with")
    assert photo(study, "a08.jpg").individual_id == shark(study, "B")
    app.window.workspace.undo_stack.undo()
    assert photo(study, "a08.jpg").individual_id == shark(study, "A")


def test_back_up_restore_and_return_to_a_snapshot(opened, tmp_path):
    home = opened.catalog.folder
    decide(opened.catalog, "a08.jpg", "same", "A")
    opened.picks(tmp_path / "b.zip")
    opened.expect(opened.accepting("8 photos are in"))
    opened.menu("Back up")

    opened.expect(opened.accepting("Return the catalog"), opened.accepting("is restored"))
    opened.menu("Return to a snapshot")
    assert (opened.catalog.folder, queries.counts(opened.catalog).pending) == (home, 2)

    opened.picks(tmp_path / "b.zip", save=tmp_path / "back")
    opened.expect(opened.accepting("is restored"))
    opened.menu("Restore a backup")
    assert (opened.catalog.folder.name, queries.counts(opened.catalog).pending) == ("back", 1)


def test_returning_to_the_oldest_snapshot_deletes_none(opened):
    home = opened.catalog.folder
    for name in "PQR":
        curating.rename(opened.catalog, shark(opened.catalog, "A"), name, **ME)
        opened.catalog.snapshot("automatic")
    decide(opened.catalog, "a08.jpg", "new")
    before = snapshots.listed(home)

    def choose_oldest(dialog):
        choices = dialog.findChild(QComboBox)
        choices.setCurrentIndex(choices.count() - 1)
        opened.press(dialog.action)

    opened.expect(choose_oldest, opened.accepting("is restored"))
    opened.menu("Return to a snapshot")
    assert photo(opened.catalog, "a06.jpg").individual_name == "A"
    assert set(before) < set(snapshots.listed(home))


def test_a_damaged_catalog_is_offered_its_last_good_snapshot(app, study):
    study.close()
    (study.folder / "catalog.sqlite").write_bytes(b"spoilt" * 1000)
    app.expect(app.accepting("is damaged"), app.accepting("restored, with 8 photos"))
    app.open(study.folder)
    assert queries.counts(app.catalog).individuals == 4

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF

from db import queries
from imaging.curves import distances_to
from tests.support import (
    ME,
    blurred,
    bring_files,
    contents,
    decide,
    empty_sea,
    photo,
    rolled,
    scene,
    shark,
)
from workflows import fieldwork, recording
from workflows.fins import pictures


def test_browse_skip_rule_out_and_discard_from_the_keyboard(opened):
    page = opened.page("Review", 0)
    assert "Searched 4 sharks, all that are known" in opened.text()
    assert page.candidates.comparison.edges.explanation.agreeing_share > 0.5
    opened.keys("Right")
    second = page.candidates.entry.shark.name
    opened.keys("X")
    assert second not in [entry.shark.name for entry in page.candidates.entries]
    assert "but not 1 ruled out" in opened.text()
    opened.keys("+", "C", "Space")
    assert page.case.photos[0].original_name == "e08.jpg"
    opened.keys("D")
    assert (photo(opened.catalog, "e08.jpg").state, page.case.photos[0].original_name) == (
        "unusable",
        "a08.jpg",
    )


def test_a_rolled_fin_is_shown_upright(app, study):
    decide(study, "a08.jpg", "new")
    decide(study, "e08.jpg", "new")
    bring_files(study, {"side.jpg": rolled(1, 3, 100)})
    app.open(study.folder)
    comparison = app.page("Review", 0).candidates.comparison
    assert "turned upright" in app.text()
    for view in (comparison.left, comparison.right):
        edge = view.picture.trace.trailing_edge
        tip, base = (view.to_view().map(QPointF(*point)) for point in edge[[0, -1]])
        assert base.y() - tip.y() > max(2 * abs(base.x() - tip.x()), view.height() / 3)


def test_a_conflict_and_a_likely_match_are_asked_about(opened):
    opened.window.workspace.perform(
        recording.edit_sightings, [photo(opened.catalog, "a08.jpg").sighting_id], {"sex": "male"}
    )
    opened.page("Review", 0)
    assert "recorded as male and the other as female" in opened.text()
    opened.expect(lambda dialog: dialog.reject())
    opened.keys("S")
    opened.expect(opened.accepting("A matches at"), opened.accepting("Its ID", "Notch"))
    opened.keys("Shift+N")
    assert photo(opened.catalog, "a08.jpg").individual_name == "Notch"


def test_the_trace_editor_corrects_a_fin_and_the_candidates_follow(opened):
    page, truth = opened.page("Review", 0), scene(0, 2)[1].trailing

    def erase(editor):
        opened.until(lambda: editor.photo)
        opened.click("No fin here", editor)
        opened.press(editor.action)

    def retrace(editor):
        opened.until(lambda: editor.photo)
        opened.drag(editor.canvas, (50, 30), (430, 430))
        boxed = editor.trace
        opened.keys("F")
        assert editor.trace.faces_left != boxed.faces_left
        opened.keys("U", "T")
        assert editor.trace is boxed
        opened.drag(editor.canvas, truth[0])
        opened.drag(editor.canvas, truth[-1])
        opened.keys("R")
        opened.drag(editor.canvas, *truth[100:260:20])
        opened.keys("M")
        opened.drag(editor.canvas, truth[400], truth[460])
        opened.press(editor.action)

    opened.expect(erase)
    opened.keys("F")
    assert page.case.photos[0].original_name == "e08.jpg"
    page.go_to(photo(opened.catalog, "a08.jpg").sighting_id)
    opened.settle()
    assert page.candidates.entries == []
    opened.expect(retrace)
    opened.keys("F")
    saved = pictures.trace_of(opened.catalog, photo(opened.catalog, "a08.jpg"))
    assert np.median(distances_to(saved.trailing_edge, truth)) < 0.7
    assert 0.05 < (saved.reliability == 0).mean() < 0.2
    assert page.candidates.entry.shark.name == "A"


def test_the_second_reviewer_does_not_open_on_the_firsts_choice(opened):
    catalog = opened.catalog
    decide(catalog, "e08.jpg", "unusable")
    fieldwork.save_settings(catalog, replace(catalog.settings, two_reviewers=True), **ME)
    page = opened.page("Review", 0)
    opened.keys("Right")
    assert page.candidates.entry.shark.name != "A"
    decide(catalog, "a08.jpg", "same", page.candidates.entry.shark.name)
    opened.expect(opened.accepting(typed="second reviewer"))
    opened.click("first reviewer")
    opened.until(lambda: page.ready)
    assert page.candidates.entry.shark.name == "A"


def test_two_reviewers_and_their_disagreement(opened):
    def want_two(dialog):
        opened.click("Need two reviewers", dialog)
        opened.press(dialog.action)

    opened.expect(want_two)
    opened.menu("Catalog settings")
    opened.page("Review", 0)
    opened.keys("S", "N")
    assert "You have answered them all" in opened.text()
    opened.expect(opened.accepting(typed="second reviewer"))
    opened.click("first reviewer")
    opened.page("Review", 0)
    opened.keys("S", "D")
    assert [photo(opened.catalog, name).individual_name for name in ("a08.jpg", "e08.jpg")] == [
        "A",
        None,
    ]
    opened.page("Review", 1)
    assert "first reviewer said a new shark. second reviewer said unusable." in opened.text()
    opened.keys("N")
    assert photo(opened.catalog, "e08.jpg").individual_name == "WS-0001"


def test_the_audit_leads_to_a_merge(app, study):
    decide(study, "a08.jpg", "new", reviewer=ME)
    app.open(study.folder)
    app.page("Review", 2)
    app.click("Run the audit")
    app.expect(app.accepting("Merge WS-0001 into A?"))
    app.click("Merge them")
    assert shark(study, "WS-0001") == shark(study, "A")
    assert "Nothing left to look at" in app.text()


def test_a_trial_is_blind_and_changes_nothing(opened):
    before = (contents(opened.catalog), queries.history(opened.catalog))
    page = opened.page("Review", 3)
    opened.expect(opened.accepting())
    opened.click("Draw a trial")
    opened.click("Take this trial")
    asked = page.candidates.own_photo
    assert "%" not in opened.text()
    assert asked.original_name not in opened.text()
    opened.keys("N", "N", "U", "N", "N")
    assert page.results.result.tables[0].rows[0] == ("first reviewer", 3, 1, 33, 0, 2)
    assert (contents(opened.catalog), queries.history(opened.catalog)) == before


def test_the_verdict_shows_and_a_sighting_can_be_set_aside_and_found_again(app, study):
    bring_files(study, {"poor.jpg": blurred(5, 0, "2008-11-01 10:00:00"), "sea.jpg": empty_sea()})
    app.open(study.folder)
    page, verdicts = app.page("Review", 0), []
    for key in "SNT":
        verdicts.append(page.verdict.text())
        app.keys(key)
    assert verdicts == ["Match", "New", "Cannot tell"]
    assert "1 sighting set aside as “Cannot tell”. 1 sighting with “No fin”." in app.text()
    app.window.workspace.sighting_wanted.emit(photo(app.catalog, "poor.jpg").sighting_id)
    app.settle()
    assert "It is set aside." in app.text()
    app.keys("D")
    assert photo(app.catalog, "poor.jpg").state == "unusable"

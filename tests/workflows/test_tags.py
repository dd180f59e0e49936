"""Tags, marks and deaths: their records, and the contradictions among them."""

import datetime as dt
import shutil

import pytest
from openpyxl import load_workbook

from db import CatalogError, queries
from db.catalog import Catalog
from db.journal_writer import undo
from db.searching import Filter, find_sharks
from formats import FormatError
from formats.sighting_tables.reading import read_labels
from tests.support import (
    ME,
    ROOT,
    add_rows,
    bring_in,
    contents,
    inp_records,
    photo,
    require_zone_lookup,
    shark,
    vue_export,
    write,
)
from workflows import auditing, finish, recording
from workflows import shark_identities as identities
from workflows.combining import combine
from workflows.detections import detection_days, import_detections
from workflows.estimating import analyze
from workflows.estimating._evidence import gather_evidence
from workflows.exporting import ExportOptions, export, printing
from workflows.selecting import Selection, select_histories

CODE = "A69-9001-21000"
day = dt.date.fromisoformat


def tagged(name, date, code=CODE):
    return name, date, {"acoustic_tag": code}


def tag_of(catalog, name):
    return next(tag for tag in queries.tags(catalog) if tag.individual_name == name)


def doubts(catalog):
    return [each.summary for each in identities.contradictions(catalog)]


def die(catalog, name, date):
    return recording.edit_shark(catalog, shark(catalog, name), {"death_date": day(date)}, **ME)


def mark(catalog, name, **details):
    shown = photo(catalog, name)
    details = {"kind": "bite", "region": "flank", "appearance_id": shown.id} | details
    return recording.add_mark(catalog, shown.sighting_id, details, **ME)


def test_the_text_of_an_old_catalog_is_a_tag_that_can_be_edited(tmp_path):
    with Catalog.open(shutil.copytree(ROOT / "tests/catalogs/format-1", tmp_path / "old")) as old:
        tag = tag_of(old, "Añá")
        assert (tag.kind, tag.code, tag.start) == ("acoustic", "T-1", day("2006-10-01"))
        recording.edit_tag(old, tag, {"tagger": "Ann"}, **ME)
        assert tag_of(old, "Añá").tagger == "Ann"
        assert (queries.marks(old), queries.deaths(old), detection_days(old)) == ([], {}, [])


def test_spellings_of_a_code_are_one_tag_and_words_are_no_code(catalog):
    add_rows(
        catalog,
        tagged("A", "2008-10-01", f"V16 {CODE} (left side)"),
        tagged("A", "2009-10-01", "21000"),
        *(tagged(name, "2008-10-02", "yes") for name in "BC"),
        tagged("D", "2008-10-02", "no"),
        ("E", "2008-10-03", {"satellite_tag": "21000"}),
    )
    found = {tag.individual_name: (tag.code, len(tag.days)) for tag in queries.tags(catalog)}
    assert found == {"A": (CODE, 2), "B": ("yes", 1), "C": ("yes", 1), "E": ("21000", 1)}
    assert doubts(catalog) == []


def test_a_tag_is_added_corrected_and_removed_and_each_can_be_undone(catalog):
    add_rows(catalog, ("A", "2008-10-01"), tagged("A", "2009-10-01", "T-1; T-2"))
    first, states = queries.sightings(catalog)[0].id, [contents(catalog)]

    def texts():
        states.append(contents(catalog))
        return [each.acoustic_tag for each in queries.sightings(catalog)]

    made = [recording.add_tag(catalog, first, "acoustic", "t1", {"tagger": "Ann"}, **ME)]
    assert texts() == ["t1", "T-1; T-2"]
    made.append(recording.edit_tag(catalog, tag_of(catalog, "A"), {"code": "T-7"}, **ME))
    assert texts() == ["T-7", "T-7; T-2"]
    assert [(t.code, t.tagger) for t in queries.tags(catalog)] == [("T-7", "Ann"), ("T-2", None)]
    made.append(recording.remove_tag(catalog, tag_of(catalog, "A"), **ME))
    assert texts() == [None, "T-2"]
    for decision, before in zip(made[::-1], states[-2::-1], strict=True):
        undo(catalog, decision.id, "me")
        assert contents(catalog) == before


@pytest.mark.parametrize(
    ("details", "message"),
    [
        ({"shed_date": day("2007-01-01")}, "cannot be shed on 2007-01-01"),
        ({"tagging_date": day("2009-01-01")}, "was seen on 2008-10-01"),
        ({"shed_date": day("2999-01-01")}, "in the future"),
        ({"code": "T-1; T-2"}, "one code"),
        ({"colour": "red"}, "has no colour"),
    ],
)
def test_a_bad_value_of_a_tag_is_refused(catalog, details, message):
    add_rows(catalog, tagged("A", "2008-10-01"))
    before = contents(catalog)
    with pytest.raises(CatalogError, match=message):
        recording.edit_tag(catalog, tag_of(catalog, "A"), details, **ME)
    assert contents(catalog) == before


def test_one_code_on_two_sharks_is_caught_until_the_first_has_shed_it(catalog, finmark):
    add_rows(catalog, tagged("A", "2008-10-01"), ("B", "2008-10-01"))
    entry = {"date": day("2010-10-01"), "acoustic_tag": "21000"}
    assert identities.tag_conflicts(catalog, entry, shark(catalog, "A")) == []
    for other in (shark(catalog, "B"), None):
        assert identities.tag_conflicts(catalog, entry, other) == [
            "The acoustic tag 21000 is already on A (since 2008-10-01)."
        ]
    summary = f"The acoustic tag {CODE} is on A (since 2008-10-01) and B (since 2010-10-01)."
    assert summary in " ".join(add_rows(catalog, tagged("B", "2010-10-01")).notes)
    assert summary not in " ".join(add_rows(catalog, ("C", "2010-10-01")).notes)
    assert finmark("audit", catalog.folder, "--json").json["contradictions"] == [
        {"kind": "shared tag", "individuals": ["A", "B"], "summary": summary}
    ]
    assert identities.shark_conflicts(catalog, shark(catalog, "A"), shark(catalog, "B")) == []
    recording.edit_tag(catalog, tag_of(catalog, "A"), {"shed_date": day("2009-06-01")}, **ME)
    assert doubts(catalog) == []
    late = entry | {"date": day("2009-09-01")}
    assert "shed on 2009-06-01" in identities.tag_conflicts(catalog, late, shark(catalog, "A"))[0]


def test_accepting_a_reused_code_does_not_hide_both_sharks_having_it(catalog):
    add_rows(catalog, tagged("A", "2008-10-01"), tagged("B", "2010-10-01"))
    auditing.dismiss(catalog, *identities.contradictions(catalog), **ME)
    entry = {"date": day("2011-10-01"), "acoustic_tag": CODE}
    assert doubts(catalog) == identities.tag_conflicts(catalog, entry, shark(catalog, "B")) == []
    assert identities.tag_conflicts(catalog, entry, shark(catalog, "A"))


def test_a_group_with_another_sharks_tag_is_not_accepted_unseen(study, finmark):
    for name in ("b06.jpg", "e08.jpg"):
        recording.add_tag(study, photo(study, name).sighting_id, "acoustic", CODE, **ME)
    finmark("accept", study.folder, "--all", "--reviewer", "me")
    assert photo(study, "e08.jpg").individual_name in (None, "B")
    assert doubts(study) == []


def test_tags_and_marks_follow_their_sightings_and_photos(study):
    seen = photo(study, "a07.jpg").sighting_id
    recording.add_tag(study, seen, "satellite", "S77", {"tagger": "Ann"}, **ME)
    mark(study, "a07.jpg")
    identities.move_sightings(study, [seen], shark(study, "D"), **ME)
    assert [(tag.individual_name, tag.tagger) for tag in queries.tags(study)] == [("D", "Ann")]
    identities.merge(study, shark(study, "C"), shark(study, "D"), **ME)
    assert len(queries.marks(study, shark(study, "C"))) == 1

    waiting = [photo(study, name).sighting_id for name in ("a08.jpg", "e08.jpg")]
    recording.edit_sightings(study, waiting, {"date": day("2008-10-05")}, **ME)
    mark(study, "e08.jpg")
    recording.join_sightings(study, waiting, **ME)
    apart = recording.separate_photos(study, [photo(study, "e08.jpg").id], **ME).sighting_id
    assert queries.marks(study)[-1].sighting_id == apart
    recording.remove_sightings(study, [apart], **ME)
    assert len(queries.marks(study)) == 1


def test_marks_are_searched_filtered_and_printed_beside_the_old_text(study, monkeypatch, tmp_path):
    recording.edit_shark(study, shark(study, "A"), {"marks": "white spot"}, **ME)
    mark(study, "a07.jpg", side="left", notes="healing")
    mark(study, "b06.jpg", kind="propeller cut", region="tail")
    mark(study, "b07.jpg", region="head")
    die(study, "B", "2008-01-01")

    def found(**wanted):
        return "".join(each.name for each in find_sharks(study, Filter(**wanted)))

    assert [found(text=t) for t in ("left flank", "healing", "spot", "bite")] == [*"AAA", "AB"]
    assert (found(mark_kind="bite"), found(mark_region="tail")) == ("AB", "B")
    assert found(mark_kind="bite", mark_region="tail") == ""
    assert (found(dead=True), found(dead=False)) == ("B", "ACD")
    printed = []
    monkeypatch.setattr(
        "formats.reports.fin_prints.Printer._draw_text", lambda *given: printed.append(given[4])
    )
    finish(printing.print_id_book(study, tmp_path / "book.pdf"))
    assert "bite on left flank (2007); white spot" in printed
    assert "Dead 2008-01-01. Seen 2006, 2007" in printed


@pytest.mark.parametrize(
    ("details", "message"),
    [({"kind": None}, "needs a kind"), ({"region": "wing"}, "not a region. Use dorsal fin")],
)
def test_a_bad_mark_is_refused(study, details, message):
    with pytest.raises(CatalogError, match=message):
        mark(study, "a06.jpg", **details)
    with pytest.raises(CatalogError, match="another sighting"):
        mark(study, "a06.jpg", appearance_id=photo(study, "b06.jpg").id)


def test_a_sighting_after_a_death_is_questioned_and_left_out_of_estimates(study):
    die(study, "A", "2007-10-03")
    anna, waiting = shark(study, "A"), queries.sighting(study, photo(study, "a08.jpg").sighting_id)
    summary = "A is recorded as dead on 2007-10-03, before the sighting of 2008-10-05."
    assert identities.death_conflicts(study, {"date": day("2007-10-03")}, anna) == []
    assert identities.death_conflicts(study, vars(waiting), anna) == [summary]
    known = queries.sightings(study, individual_id=anna)
    assert identities.conflicts(study, [waiting], known) == [summary]
    assert (
        "before the sighting of 2007-12-24"
        in identities.shark_conflicts(study, shark(study, "D"), anna)[0]
    )
    assert summary in " ".join(add_rows(study, ("A", "2008-10-05")).notes)
    assert doubts(study) == [summary]
    selected = select_histories(study)
    assert selected.left_out["dated after the shark's recorded death"] == 1
    assert selected.histories.lost == (True, False, False, False)


@pytest.mark.parametrize(
    ("died", "is_lost"),
    [("2001-12-01", True), ("2004-12-01", True), ("2005-12-01", False), ("2020-01-01", False)],
)
def test_a_death_is_a_loss_unless_the_shark_lived_through_most_later_seasons(
    catalog, tmp_path, died, is_lost
):
    add_rows(catalog, ("A", "2001-10-01"), *(("B", f"{y}-10-01") for y in range(2001, 2006)))
    die(catalog, "A", died)
    finish(export(catalog, "inp", tmp_path / "out.inp"))
    assert inp_records(tmp_path / "out.inp") == [
        ("10000", (-1 if is_lost else 1,)),
        ("11111", (1,)),
    ]
    periods = tuple((day(f"{y}-07-01"), day(f"{y + 1}-06-30")) for y in range(2001, 2006))
    assert select_histories(catalog, Selection(periods=periods)).histories.was_lost[0] == is_lost


def test_estimates_from_a_catalog_or_its_table_take_the_dead_out_of_the_marked(catalog, tmp_path):
    rows = [(f"S{n}", f"{2001 + y}-10-01") for y in range(3) for n in range(6 * y, 6 * y + 12)]
    add_rows(catalog, *rows)
    alive = analyze("bayes", catalog.folder).values["mode"]
    for number in range(4):
        die(catalog, f"S{number}", "2002-02-01")
    result = analyze("bayes", catalog.folder)
    assert result.values["mode"] < alive
    assert "removed after its last capture: S0, S1, S2, S3" in " ".join(result.warnings)
    finish(export(catalog, "csv", tmp_path / "out.csv"))
    assert analyze("bayes", tmp_path / "out.csv").values["mode"] == result.values["mode"]


def test_sensitivity_keeps_the_losses(catalog):
    add_rows(catalog, ("B", "2001-10-01"), ("A", "2001-10-02"), ("B", "2002-10-01"))
    die(catalog, "A", "2002-02-01")
    selected = select_histories(catalog)
    evidence = finish(gather_evidence(selected, Selection(), catalog))
    assert evidence.counts(evidence.sightings) == selected.histories.counts()
    assert evidence.histories(evidence.sightings).counts().released == (1, 1)


def test_a_tables_date_of_death_is_the_sharks(catalog, tmp_path):
    text = "Shark ID,Date of death,Date\nA,25/12/2008,20/10/2008\nB,,21/10/2008\nC,soon,22/10/2008"
    report = bring_in(catalog, labels=read_labels(write(tmp_path / "t.csv", text)))
    assert {s.name: date for s, date in queries.deaths(catalog).items()} == {"A": day("2008-12-25")}
    assert queries.sightings(catalog)[0].date == day("2008-10-20")
    assert "soon" in " ".join(report.notes)


def fill(catalog, folder):
    seen = photo(catalog, "a06.jpg").sighting_id
    details = {"tagger": "=Ann", "shed_date": day("2008-01-01"), "notes": "off the North rock"}
    recording.add_tag(catalog, seen, "acoustic", CODE, details, **ME)
    mark(catalog, "a07.jpg", side="left", first_seen=day("2007-01-01"), notes="near North")
    die(catalog, "B", "2008-02-02")
    visits = (CODE, "2006-11-02 07:58", 5), (CODE, "2007-03-01 12:00", 1), (CODE, "2009-01-01", 2)
    finish(import_detections(catalog, vue_export(folder / "vue.csv", *visits), **ME))


def records(catalog):
    photos = {each.id: each.original_name for each in queries.all_appearances(catalog)}
    return (
        [
            (t.individual_name, t.code, t.tagger, t.shed_date, t.notes)
            for t in queries.tags(catalog)
        ],
        [
            (m.in_words, m.date, m.notes, photos.get(m.appearance_id))
            for m in queries.marks(catalog)
        ],
        {each.name: date for each, date in queries.deaths(catalog).items()},
        [each._replace(individual_id=None) for each in detection_days(catalog)],
        queries.counts(catalog),
    )


@pytest.mark.slow
def test_all_of_it_is_exported_and_read_back(study, catalog, tmp_path):
    fill(study, tmp_path)
    finish(export(study, "xlsx", book := tmp_path / "out.xlsx"))
    empty, report = contents(catalog), bring_in(catalog, labels=read_labels(book))
    assert records(catalog) == records(study)
    assert "Also new: 1 tag record, 1 mark, 8 detections." in report.notes
    for each in (catalog, study):
        before = contents(each) | {"sites": []}  # which the workbook lists by name
        bring_in(each, labels=read_labels(book))
        assert contents(each) | {"sites": []} == before
    assert finish(import_detections(catalog, tmp_path / "vue.csv", **ME)).decision_id is None
    undo(catalog, report.decision_id, "me")
    assert (contents(catalog), detection_days(catalog)) == (empty, [])


def test_a_blurred_export_names_no_station_and_csv_says_what_it_lacks(study, tmp_path):
    fill(study, tmp_path)
    finish(export(study, "xlsx", book := tmp_path / "out.xlsx", ExportOptions(blur_degrees=1)))
    loaded = load_workbook(book)
    assert loaded.sheetnames == ["Sightings", "Tags", "Marks"]
    assert "North" not in str([list(sheet.values) for sheet in loaded])
    notes = " ".join(finish(export(study, "csv", tmp_path / "out.csv")).notes)
    assert all(what in notes for what in ("1 tag record", "1 mark record", "of detections"))
    loaded["Marks"]["C2"] = "tattoo"
    loaded.save(book)
    with pytest.raises(FormatError, match=r"“Marks”, row 2, column “mark_kind”"):
        read_labels(book)


def test_all_of_it_is_backed_up_and_combined(study, study_template, tmp_path, finmark):
    require_zone_lookup()
    fill(study, tmp_path)
    assert finmark("backup", study.folder, tmp_path / "all.zip").status == 0
    assert finmark("restore", tmp_path / "all.zip", tmp_path / "restored").status == 0
    with Catalog.open(tmp_path / "restored") as restored:
        assert records(restored) == records(study)
    with Catalog.open(shutil.copytree(study_template, tmp_path / "other")) as other:
        seen, put_on = photo(other, "a06.jpg").sighting_id, day("2006-09-30")
        recording.add_tag(other, seen, "acoustic", CODE, {"tagging_date": put_on}, **ME)
        overlap = vue_export(tmp_path / "later.csv", (CODE, "2006-11-02 08:00", 6))
        finish(import_detections(other, overlap, **ME))
        before = records(other)
        undo(other, finish(combine(other, study.folder, **ME)).decision_id, "me")
        assert records(other) == before
        for ours, theirs in ((other, study), (study, other)):
            assert finish(combine(ours, theirs.folder, **ME)).clashes == []
        assert records(other) == records(study)
    assert (tag_of(study, "A").tagging_date, tag_of(study, "A").tagger) == (put_on, "=Ann")
    assert [each.detections for each in detection_days(study, shark(study, "A"))] == [2, 6]


def test_combining_asks_before_a_removal_takes_a_new_mark(study, study_template, tmp_path):
    mark(study, "a07.jpg")
    with Catalog.open(shutil.copytree(study_template, tmp_path / "other")) as other:
        recording.remove_sightings(other, [photo(other, "a07.jpg").sighting_id], **ME)
    assert finish(combine(study, tmp_path / "other", **ME)).clashes


def test_a_tags_record_follows_a_code_that_is_typed_over(catalog):
    key = recording.add_sighting(catalog, None, {}, new_name="A", **ME).sighting_id
    recording.add_tag(catalog, key, "acoustic", CODE, {"tagger": "Kim"}, **ME)
    for typed, codes in (("21900", ["21900"]), (f"21900; {CODE}", ["21900", CODE])):
        recording.edit_sightings(catalog, [key], {"acoustic_tag": typed}, **ME)
        tags = queries.tags(catalog)
        assert ([tag.code for tag in tags], tags[-1].tagger) == (codes, "Kim")

import csv
import datetime as dt
import re
import shutil
import subprocess
from dataclasses import replace

import openpyxl
import pytest

from db import queries
from db.records import Site, Survey
from formats import FormatError
from formats.exchange import layouts
from formats.files import FileNames
from formats.sighting_tables.reading import read_labels
from tests.support import ME, bring_in, contents, files_in, inp_records, photo, shark
from workflows import curating, fieldwork, finish, recording, reviewing, tracing
from workflows.estimating import analyze
from workflows.exporting import ExportOptions, export, printing
from workflows.selecting import Selection

HOSTILE = "=../*/ CON; <b>$x$"


@pytest.fixture
def rich(study):
    """The study, with a value in every field."""
    first, second = (photo(study, name).sighting_id for name in ("a06.jpg", "a07.jpg"))
    details = {
        "time": dt.time(0, 5),
        "latitude": 37.7012,
        "longitude": -123.0034,
        "length_cm": 410.5,
        "length_method": "paired lasers",
    }
    details |= {
        "acoustic_tag": "007",
        "satellite_tag": "+44",
        "biopsy": "@B1",
        "notes": '-scar, "left"\nsecond line',
    }
    recording.edit_sightings(study, [first], details, **ME)
    recording.edit_sightings(study, [second], {"length_cm": 440}, **ME)
    recording.add_sighting(study, shark(study, "D"), {"date": dt.date(2008, 9, 9)}, **ME)
    curating.rename(study, shark(study, "A"), HOSTILE, **ME)
    reviewing.decide(study, photo(study, "e08.jpg").sighting_id, "unusable", **ME)
    burst = [photo(study, name).sighting_id for name in ("b06.jpg", "b07.jpg")]
    recording.edit_sightings(study, burst, {"date": dt.date(2006, 11, 2)}, **ME)
    recording.join_sightings(study, burst, **ME)
    tracing.set_scores(study, [photo(study, "b07.jpg").id], {"focus": 0}, **ME)
    fieldwork.save_surveys(
        study, [Survey(dt.date(2006, 10, 1), "North", 4.5, "fog", 0, "=1+1")], **ME
    )
    fieldwork.save_site(study, Site("South", 37.1, -122.3), **ME)
    return study


def sightings(catalog):
    return {s.id: replace(s, individual_id=None) for s in queries.sightings(catalog)}


def photos(catalog):
    return sorted(
        (p.sha256, p.sighting_id, p.original_name, p.quality)
        for p in queries.all_appearances(catalog)
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "out", "table"),
    [("csv", "o.csv", "o.csv"), ("xlsx", "o.xlsx", "o.xlsx"), ("photos", "o", "o/sightings.xlsx")],
)
def test_own_formats_round_trip(rich, catalog, tmp_path, kind, out, table):
    finish(export(rich, kind, tmp_path / out))
    report = bring_in(catalog, labels=read_labels(tmp_path / table))
    assert (sightings(catalog), photos(catalog), report.skipped) == (
        sightings(rich),
        photos(rich),
        [],
    )
    assert queries.individual_named(catalog, "a").name == HOSTILE
    if kind != "csv":
        assert (queries.surveys(catalog), queries.sites(catalog)) == (
            queries.surveys(rich),
            queries.sites(rich),
        )
    before = contents(rich)
    assert bring_in(rich, labels=read_labels(tmp_path / table)).notes == []
    assert {t: rows for t, rows in contents(rich).items() if t != "sites"} == {
        t: rows for t, rows in before.items() if t != "sites"
    }


def test_text_stays_text_and_numbers_stay_numbers_in_excel(rich, tmp_path):
    finish(export(rich, "xlsx", tmp_path / "o.xlsx"))
    cells = {
        cell.value: cell.data_type
        for sheet in openpyxl.load_workbook(tmp_path / "o.xlsx")
        for row in sheet
        for cell in row
    }
    assert [cells[value] for value in (HOSTILE, "+44", "007", "=1+1", -123.0034)] == [
        "s",
        "s",
        "s",
        "s",
        "n",
    ]


def test_wildbook_gets_plain_names_batches_and_states_and_comes_back(
    rich, catalog, tmp_path, monkeypatch
):
    monkeypatch.setattr(layouts, "WILDBOOK_ROWS", 5)
    report = finish(export(rich, "wildbook", tmp_path / "o", ExportOptions(submitter="lab")))
    assert "1 sighting with no photo, which Wildbook needs." in report.notes
    names = [path.name for path in (tmp_path / "o").glob("photos */*")]
    assert len(names) == report.photos
    assert all(re.fullmatch(r"[A-Za-z0-9 .]+", name) for name in names)
    for sheet in ("encounters 1.xlsx", "encounters 2.xlsx"):
        assert bring_in(catalog, labels=read_labels(tmp_path / "o" / sheet)).skipped == []
    held = ("state", "individual_name", "date", "time", "site", "sex", "notes")
    assert [[getattr(s, name) for name in held] for s in queries.sightings(catalog)] == [
        [getattr(s, name) for name in held] for s in queries.sightings(rich)
    ]
    assert [entry[:2] for entry in photos(catalog)] == [entry[:2] for entry in photos(rich)]


def test_darwin_core_blurs_positions_and_says_so(rich, tmp_path):
    report = finish(
        export(rich, "darwin-core", tmp_path / "o.csv", ExportOptions(blur_degrees=0.5))
    )
    with (tmp_path / "o.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len({row["occurrenceID"] for row in rows}) == len(rows) == 6
    assert (rows[0]["eventDate"], rows[0]["decimalLatitude"], rows[0]["decimalLongitude"]) == (
        "2006-10-01T00:05:00",
        "37.75",
        "-123.25",
    )
    assert (rows[0]["locality"], rows[0]["scientificNameID"][-6:]) == ("", "105838")
    assert "0.5 degree" in rows[0]["dataGeneralizations"]
    assert rows[2]["decimalLatitude"] == "37.25"  # from its site
    assert report.notes[0] == "2 sightings left out: not confirmed."


@pytest.mark.parametrize(("kind", "name"), [("socprog", "o.xlsx"), ("darwin-core", "o.csv")])
def test_occurrence_formats_come_back_with_the_same_estimate(study, catalog, tmp_path, kind, name):
    finish(export(study, kind, tmp_path / name))
    bring_in(catalog, labels=read_labels(tmp_path / name))
    assert analyze("bayes", catalog).headlines == analyze("bayes", study).headlines
    assert queries.site_names(catalog) == ["North", "South"]


def test_socprog_has_real_dates_and_the_id_last(study, tmp_path):
    finish(export(study, "socprog", tmp_path / "o.xlsx"))
    heading, first, *_ = openpyxl.load_workbook(tmp_path / "o.xlsx").active.values
    assert heading == ("Date", "Lat", "Long", "ElevationOrDepth", "LocationID", "ID")
    assert (first[0], first[-1]) == (dt.datetime(2006, 10, 1), "A")


def test_mark_histories_take_groups_occasions_and_a_quality_filter(rich, tmp_path):
    def histories(**options):
        finish(export(rich, "inp", tmp_path / "o.inp", ExportOptions(**options)))
        return inp_records(tmp_path / "o.inp")

    assert histories(by_sex=True) == [
        ("110", (0, 1, 0)),
        ("100", (1, 0, 0)),
        ("100", (0, 0, 1)),
        ("011", (0, 0, 1)),
    ]
    assert [
        history for history, _ in histories(selection=Selection(occasions="year", min_quality=1))
    ] == ["110", "100", "010", "010"]


def test_an_id_cannot_leave_the_export_folder(rich, tmp_path):
    before = set(tmp_path.iterdir())
    finish(export(rich, "photos", tmp_path / "o"))
    assert set(tmp_path.iterdir()) - before == {tmp_path / "o"}
    assert {len(path.parts) for path in files_in(tmp_path / "o") if path.suffix == ".jpg"} == {2}
    names = FileNames()
    assert [names.claim(text) for text in ("..", "nul", "a/b", "A_B")] == [
        "unnamed",
        "_nul",
        "a_b",
        "A_B 2",
    ]


@pytest.mark.parametrize(
    ("kind", "out"),
    [("csv", "study/catalog.sqlite"), ("photos", "study/photos/x"), ("photos", ".")],
)
def test_an_export_never_writes_over_the_catalog_or_a_full_folder(study, tmp_path, kind, out):
    before = files_in(tmp_path)
    with pytest.raises(FormatError, match="Choose"):
        finish(export(study, kind, tmp_path / out))
    assert files_in(tmp_path) == before


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="poppler-utils is not installed")
def test_a_printed_fin_is_20_cm_tall_and_the_book_lists_every_shark(rich, tmp_path):
    finish(printing.print_fins(rich, [photo(rich, "a06.jpg").id], tmp_path / "fin.pdf"))
    listing = (
        subprocess.check_output(["pdfimages", "-list", tmp_path / "fin.pdf"], text=True)
        .splitlines()[2]
        .split()
    )
    picture_cm = int(listing[4]) / int(listing[13]) * 2.54
    # The fin, and a twentieth above and below.
    assert picture_cm == pytest.approx(20 * 1.1, abs=0.4)
    finish(printing.print_id_book(rich, tmp_path / "book.pdf"))
    text = subprocess.check_output(["pdftotext", tmp_path / "book.pdf", "-"], text=True)
    assert {HOSTILE, "B", "C", "D", "Seen 2006, 2007"} <= set(text.splitlines())


def test_the_id_book_dates_the_photo_that_it_shows(study, tmp_path, monkeypatch):
    printed = []
    monkeypatch.setattr(
        "formats.reports.fin_prints.Printer.book_page", lambda _, fins: printed.extend(fins)
    )
    chosen = photo(study, "a06.jpg")
    recording.choose_reference(study, chosen.id, **ME)
    finish(printing.print_id_book(study, tmp_path / "book.pdf"))
    assert f"Photo of {chosen.date}" in next(fin for fin in printed if fin.title == "A").lines


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="poppler-utils is not installed")
def test_the_id_book_lists_sharks_with_no_photo_and_cuts_no_text(study, tmp_path):
    for number in range(40):
        recording.add_sighting(study, None, {}, new_name=f"X{number}", **ME)
    marks = " ".join(f"scar{number}" for number in range(120))
    shark_id = queries.individual_named(study, "A").id
    recording.edit_shark(study, shark_id, {"marks": marks, "nickname": "Old Long Name Jr"}, **ME)
    finish(printing.print_id_book(study, tmp_path / "book.pdf"))
    text = subprocess.check_output(["pdftotext", tmp_path / "book.pdf", "-"], text=True)
    assert text.count("\f") == 2
    assert {*marks.split(), "X0", "X39", "Jr”"} <= set(text.split())


def test_wildbook_gets_lasting_ids_and_a_teams_prefix_or_a_warning(catalog, tmp_path):
    key = recording.add_sighting(catalog, None, {}, new_name="WS-0001", **ME).sighting_id
    cases = [(None, "WS-0001"), (" ", "WS-0001"), ("WS-", "WS-WS-0001"), ("FAR-", "FAR-WS-0001")]
    for number, (prefix, sent) in enumerate(cases):
        out = tmp_path / f"upload {number}"
        report = finish(export(catalog, "wildbook", out, ExportOptions(team_prefix=prefix)))
        assert any(f"may well have {sent}" in note for note in report.notes) == (prefix != "FAR-")
        row = dict(zip(*openpyxl.load_workbook(out / "encounters.xlsx").active.values, strict=True))
        assert row["Encounter.catalogNumber"] == key
        assert row["MarkedIndividual.individualID"] == sent

"""A catalog of each released format opens whole."""

import datetime as dt
import shutil
import sqlite3
from contextlib import closing

from db import queries
from db.catalog import Catalog
from db.journal_writer import undo
from db.records import OwnField
from formats.sighting_tables.reading import read_labels
from tests.support import ME, ROOT, bring_in, contents, files_in
from workflows import finish, recording
from workflows.checking import check
from workflows.combining import combine
from workflows.selecting import Selection, select_histories


def test_a_catalog_of_format_1_opens_whole(tmp_path, finmark):
    folder = shutil.copytree(ROOT / "tests/catalogs/format-1", tmp_path / "old")
    checked = finmark("check", folder, "--json").json
    assert [checked[key] for key in ("ok", "photos", "sightings", "individuals")] == [True, 5, 9, 3]
    with Catalog.open(folder) as old:
        anna = queries.individual_named(old, "A")
        first = queries.sightings(old, individual_id=anna.id)[0]
        assert (anna.name, first.date, first.site) == ("Añá", dt.date(2006, 10, 1), "North")
        assert (first.sex, first.length_cm, first.acoustic_tag) == ("female", 410, "T-1")
        assert [survey.hours for survey in queries.surveys(old)] == [6.5]
        assert [site.latitude for site in queries.sites(old)] == [37.7, None]
        assert (old.settings.two_reviewers, len(queries.opinions(old))) == (True, 1)
        assert {fin.origin for fin in queries.fins(old, old.column("SELECT id FROM fins"))} == {
            "automatic",
            "corrected",
        }
        merge = next(entry for entry in queries.history(old) if entry.kind == "merge")
        photo = folder / queries.appearances_of_individual(old, anna.id)[0].path
    assert finmark("match", folder, photo, "--json").json[0]["candidates"][0]["individual"] == "Añá"
    assert finmark("species", folder, "--json").json == {"white shark": {"max_age": 60}}
    (run,) = finmark("runs", folder, "--json").json
    said = " ".join(finmark("runs", folder, run["id"]).err.split())
    assert "in Finmark 0.1.0, with the same results" in said
    assert finmark("undo", folder, merge.id).status == 0
    assert finmark("check", folder, "--json").json["individuals"] == 4


def test_a_catalog_of_format_1_is_upgraded_with_its_traces_and_can_be_grouped(tmp_path, finmark):
    folder = shutil.copytree(ROOT / "tests/catalogs/format-1", tmp_path / "old")

    def traces():
        with closing(sqlite3.connect(folder / "catalog.sqlite")) as plain:
            tables = ("fins", "outlines", "appearances", "decisions")
            return [plain.execute(f"SELECT * FROM {table}").fetchall() for table in tables]

    before = traces()
    grouped = finmark("group", folder, "--json", "--reviewer", "another").json
    assert [group["individual"] for group in grouped["groups"]] == ["Añá"]
    for old_rows, rows in zip(before, traces(), strict=True):
        assert [row[: len(old_rows[0])] for row in rows] == old_rows  # later formats add columns
    assert "before upgrading" in " ".join(path.name for path in (folder / "backups").iterdir())


def test_a_confirmed_photo_keeps_its_score_although_its_trace_is_doubtful(tmp_path):
    def scores(name, confidence):
        folder = shutil.copytree(ROOT / "tests/catalogs/format-1", tmp_path / name)
        with closing(sqlite3.connect(folder / "catalog.sqlite")) as plain, plain:
            plain.execute("UPDATE fins SET confidence = ?", [confidence])
        with Catalog.open(folder) as old:
            photos = [each for each in queries.all_appearances(old) if each.state == "confirmed"]
            sharks = select_histories(old, Selection(min_quality=3)).sharks
            return {each.id: each.quality for each in photos}, sharks

    qualities, sharks = scores("doubtful", 0.2)
    assert (qualities, sharks) == scores("confident", 0.9)
    assert sharks
    assert None not in qualities.values()


def test_a_catalog_of_format_3_opens_whole_and_its_combine_can_be_undone(tmp_path, finmark):
    folder = shutil.copytree(ROOT / "tests/catalogs/format-3", tmp_path / "old")
    with Catalog.open(folder) as old:
        assert finish(check(old)).ok
        assert [opinion.name for (opinion,) in queries.opinions(old).values()] == ["Scarface"]
        assert [each.name for each in queries.individuals(old)] == ["Berta"]
        assert finmark("undo", folder).status == 0
        assert [each.name for each in queries.individuals(old)] == ["Anna"]


def test_a_catalog_of_format_2_opens_whole(tmp_path):
    with Catalog.open(shutil.copytree(ROOT / "tests/catalogs/format-2", tmp_path / "old")) as old:
        assert finish(check(old)).ok
        assert [(aside.reviewer, aside.back_because) for aside in queries.asides(old)] == [
            ("second reviewer", None)
        ]


def test_a_catalog_of_format_4_opens_whole_and_its_import_can_be_undone(tmp_path, finmark):
    folder = shutil.copytree(ROOT / "tests/catalogs/format-4", tmp_path / "old")
    with Catalog.open(folder) as old:
        assert finish(check(old)).ok
        (shark,), (sighting,) = queries.sharks(old), queries.sightings(old)
        assert (shark.nickname, shark.marks, sighting.own) == ("Notch", "bite", {"Boat": "Tern"})
        assert sighting.match_certainty == "probable"
        assert finmark("undo", folder).status == 0
        assert queries.sightings(old) == []


def test_a_catalog_of_format_1_can_be_combined_and_stays_as_it_is(catalog, tmp_path):
    folder = shutil.copytree(ROOT / "tests/catalogs/format-1", tmp_path / "old")
    before = files_in(folder)
    assert finish(combine(catalog, folder, **ME)).sightings == 9
    assert files_in(folder) == before


def test_a_catalog_of_format_5_opens_whole(tmp_path, finmark):
    folder = shutil.copytree(ROOT / "tests/catalogs/format-5", tmp_path / "old")
    with Catalog.open(folder) as old:
        assert finish(check(old)).ok
        assert words(old) == ["distinct", "indistinct"]
        assert finmark("undo", folder).status == 0
        assert words(old) == ["distinct", None]


# graded.csv was imported in format 4. Then C's value was cleared, and the last row removed.
GRADED = ROOT / "tests/catalogs/format-4-graded"
GRADES = ["distinct", "indistinct", "indistinct", None, "distinct", None]


def words(catalog):
    return [sighting.distinctiveness for sighting in queries.sightings(catalog)]


def test_an_own_field_of_format_4_becomes_the_distinctiveness(tmp_path):
    with Catalog.open(shutil.copytree(GRADED, tmp_path / "old")) as old:
        assert words(old) == GRADES
        owns = [sighting.own for sighting in queries.sightings(old) if sighting.own]
        assert owns == [{"Boat": "Tern"}, {"Distinctiveness": "D2"}]
        before = contents(old)
        report = bring_in(old, labels=read_labels(GRADED / "graded.csv"))
        assert contents(old) == before
        assert "the distinctiveness blank, as a person left it" in " ".join(report.notes)


def test_decisions_on_that_own_field_can_be_undone_and_redone(tmp_path):
    with Catalog.open(shutil.copytree(GRADED, tmp_path / "old")) as old:
        before, (removal, edit, imported) = contents(old), queries.history(old)
        undos = [undo(old, decision.id, "me") for decision in (removal, edit)]
        assert words(old) == [*GRADES[:5], "distinct", "indistinct"]
        undos.append(undo(old, imported.id, "me"))
        assert words(old) == []
        for decision in reversed(undos):
            undo(old, decision.id, "me")
        assert contents(old) == before


def test_a_word_that_was_cleared_in_format_4_stays_cleared_in_a_combine(catalog, tmp_path):
    bring_in(catalog, labels=read_labels(GRADED / "graded.csv"))
    assert finish(combine(catalog, shutil.copytree(GRADED, tmp_path / "old"), **ME)).clashes == []
    assert words(catalog) == GRADES


def test_an_own_field_with_an_unknown_scale_is_not_adopted(tmp_path):
    folder = shutil.copytree(GRADED, tmp_path / "old")
    with closing(sqlite3.connect(folder / "catalog.sqlite")) as plain, plain:
        plain.execute("UPDATE sightings SET own = replace(own, 'D2', 'D4')")
    with Catalog.open(folder) as old:
        assert set(words(old)) == {None}
        assert queries.own_field_values(old, "Distinctiveness") == ["D4", "distinct", "indistinct"]


def test_an_own_field_of_format_4_can_be_given_to_sharks(tmp_path):
    with Catalog.open(shutil.copytree(ROOT / "tests/catalogs/format-4", tmp_path / "old")) as old:
        (field,) = queries.fields_of(old)
        assert (field, queries.defined_fields(old)) == (OwnField("Boat"), [])
        recording.save_own_field(old, OwnField("Boat", "shark"), replacing=field, **ME)
        assert (queries.sharks(old)[0].own, queries.sightings(old)[0].own) == ({"Boat": "Tern"}, {})
        assert finish(check(old)).ok

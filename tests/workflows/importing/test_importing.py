import datetime as dt
import os
import shutil
import subprocess
import sys

import pytest

from db import queries
from db.searching import Filter, find_appearances
from formats import FormatError
from formats.photo_files.name_patterns import NamePattern
from formats.sighting_tables.reading import read_labels
from formats.tables.typed_values import clock_correction
from imaging import PhotoError
from tests.support import (
    ME,
    bring_in,
    contents,
    empty_sea,
    files_in,
    identities,
    jpeg,
    photo,
    saved_as,
    scene,
    write,
)
from workflows import finish
from workflows.checking import check
from workflows.fins.workers import in_parallel
from workflows.importing import import_photos


def test_originals_are_copied_exactly_and_keep_their_names(catalog, tmp_path):
    content = saved_as(scene(0, 0)[0], "PNG", "RGBA")
    card = write(tmp_path / "Año Nuevo" / "requin_é_鮫.JPG", content).parent
    before = files_in(card)
    assert bring_in(catalog, card).imported == 1
    assert (catalog.folder / photo(catalog, "requin_é_鮫.JPG").path).read_bytes() == content
    assert files_in(card) == before


def test_a_repeated_import_changes_nothing(study, labels):
    before, revision = contents(study), study.revision
    report = bring_in(study, labels.parent, labels=read_labels(labels))
    assert (report.imported, report.duplicates, report.skipped, report.notes) == (0, 8, [], [])
    assert (contents(study), study.revision) == (before, revision)


def test_bad_files_are_skipped_and_named_and_sidecars_pass_quietly(catalog, tmp_path):
    card = {
        "cut.jpg": jpeg(0)[:9000],
        "empty.jpg": b"",
        "text.jpg": b"hello",
        "fake.mp4": b"hello",
        "good.jpg": jpeg(1),
    }
    for name, content in (
        card | {"copy.jpg": jpeg(1), "good.XMP": b"x", "._good.jpg": b"x", ".Trashes/old.jpg": b"x"}
    ).items():
        write(tmp_path / "card" / name, content)
    report = bring_in(catalog, tmp_path / "card")
    assert (report.imported, report.duplicates) == (1, 1)
    assert sorted(entry.file.rsplit(os.sep)[-1] for entry in report.skipped) == [
        "cut.jpg",
        "empty.jpg",
        "fake.mp4",
        "text.jpg",
    ]
    assert len(files_in(catalog.folder / "photos")) == 1


@pytest.mark.slow
def test_a_cancelled_import_is_finished_by_the_same_import(catalog, labels):
    job = import_photos(catalog, labels=read_labels(labels), **ME)
    next(step for step in job if step.done >= 2)
    job.close()
    done = queries.counts(catalog).photos
    assert 2 <= done < 8
    assert finish(check(catalog)).ok
    assert bring_in(catalog, labels=read_labels(labels)).imported == 8 - done


def crash_on(number):
    return os._exit(1) if number == 3 else number


@pytest.mark.slow
@pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="one core works in the parent process")
def test_a_photo_that_crashes_its_worker_is_the_only_loss():
    outcomes = dict(filter(None, in_parallel(crash_on, ((n, (n,)) for n in range(10)), 10)))
    assert isinstance(outcomes.pop(3), PhotoError)
    assert outcomes == {n: n for n in range(10) if n != 3}


@pytest.mark.slow
@pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="one core works in the parent process")
def test_workers_that_cannot_start_stop_the_work_and_blame_no_photo(tmp_path):
    script = tmp_path / "unguarded.py"
    script.write_text(
        "from workflows.fins.workers import in_parallel\n"
        "print(list(filter(None, in_parallel(abs, ((n, (n,)) for n in range(10)), 10))))\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=False)
    assert not done.stdout
    assert "could not start its worker processes" in done.stderr.splitlines()[-1]


def test_exif_gives_midnight_and_a_position_and_the_clock_can_be_corrected(catalog, tmp_path):
    path = write(tmp_path / "a.jpg", jpeg(0, 0, "2008-10-25 08:00:00", (37.5, -122.25)))
    bring_in(catalog, path, clock_correction=clock_correction("-8h"), site="North", position=(1, 2))
    (seen,) = queries.sightings(catalog)
    assert (str(seen.date), seen.time, seen.latitude, seen.site) == (
        "2008-10-25",
        dt.time(0),
        37.5,
        "North",
    )


@pytest.mark.parametrize(
    ("taken", "doubt"),
    [(None, "no date"), ("2090-05-05 10:00:00", "future"), ("2000-01-01 00:03:00", "never set")],
)
def test_a_missing_or_doubtful_date_needs_attention(catalog, tmp_path, taken, doubt):
    report = bring_in(catalog, write(tmp_path / "a.jpg", jpeg(0, 0, taken)))
    assert doubt in report.attention[0].reason
    assert (photo(catalog, "a.jpg").date is None) == (taken is None)  # never the file's own time


def test_a_photo_with_no_fin_comes_in_and_needs_attention(catalog, tmp_path):
    report = bring_in(catalog, write(tmp_path / "sea.jpg", empty_sea()), date=dt.date(2008, 1, 1))
    assert (report.imported, len(report.attention)) == (1, 1)
    assert len(find_appearances(catalog, Filter(attention_below=0.5))) == 1


def test_names_and_folders_give_date_site_and_shark(catalog, tmp_path):
    for name, shark in (
        ("WS 7/AN13130504.jpg", 0),
        ("unknown/PR07111201_2.jpg", 1),
        ("FAR08100101.jpg", 2),
    ):
        write(tmp_path / "card" / name, jpeg(shark))
    bring_in(
        catalog, tmp_path / "card", name_pattern="{site}{yy}{mm}{dd}{n}", ids_from_folders=True
    )
    assert identities(catalog) == [
        ("2007-11-12", "pending"),
        ("2008-10-01", "pending"),
        ("2014-01-05", "WS 7"),
    ]
    assert queries.site_names(catalog) == ["AN", "FAR", "PR"]


@pytest.mark.parametrize("pattern", ["{what}", "{yy}{mm}", "{dd}{dd}", "plain"])
def test_a_bad_pattern_is_refused(pattern):
    with pytest.raises(FormatError, match="pattern"):
        NamePattern(pattern)


@pytest.mark.parametrize(
    ("text", "seconds"), [("", 0), ("-1:30", -5400), ("+1d 2h 30m", 95400), ("-1h 1s", -3601)]
)
def test_clock_corrections(text, seconds):
    assert clock_correction(text).total_seconds() == seconds


def test_ids_ignore_case_and_spaces_and_placeholders_mean_unidentified(catalog, tmp_path):
    names = ["WS-1", " ws-1 ", "NA", "unknown", ""]
    table = write(
        tmp_path / "t.csv",
        "individual,date\n" + "".join(f"{n},2008-10-0{at + 1}\n" for at, n in enumerate(names)),
    )
    for _ in range(2):
        bring_in(catalog, labels=read_labels(table))
        assert [name for _, name in identities(catalog)] == [
            "WS-1",
            "WS-1",
            "pending",
            "pending",
            "pending",
        ]


def test_rows_of_one_day_join_unless_they_differ(catalog, tmp_path):
    table = write(
        tmp_path / "t.csv",
        "individual,date,time,sex\nA,2008-10-01,09:00,\nA,2008-10-01,,F\nA,2008-10-01,15:00,\n",
    )
    bring_in(catalog, labels=read_labels(table))
    assert [(str(s.time), s.sex) for s in queries.sightings(catalog)] == [
        ("09:00:00", "female"),
        ("15:00:00", None),
    ]


def test_a_table_fills_in_but_never_overrules(study, labels, tmp_path):
    table = write(
        tmp_path / "t.csv",
        f"file,individual,length_m\n{labels.parent}/a08.jpg,a,4.5\n{labels.parent}/b06.jpg,Z,\n",
    )
    report = bring_in(study, labels=read_labels(table))
    filled = queries.sighting(study, photo(study, "a08.jpg").sighting_id)
    assert (filled.individual_name, filled.length_cm) == ("A", 450)
    assert report.notes == ["For b06.jpg, the catalog keeps B, not Z. Which is right?"]


def test_a_row_whose_photo_is_lost_keeps_its_sighting_and_gains_the_photo_later(catalog, tmp_path):
    table = write(tmp_path / "t.csv", "file,individual,date\na.jpg,A,2008-10-01\n")
    report = bring_in(catalog, labels=read_labels(table))
    assert (len(report.skipped), report.without_photos) == (1, 1)
    write(tmp_path / "a.jpg", jpeg(0))
    bring_in(catalog, labels=read_labels(table))
    assert vars(queries.counts(catalog)) == {
        "photos": 1,
        "sightings": 1,
        "individuals": 1,
        "pending": 0,
    }


def test_importing_again_restores_a_missing_photo(study, labels):
    shutil.rmtree(study.folder / "photos")
    assert bring_in(study, labels.parent / "a06.jpg").restored == 1
    assert len(finish(check(study)).problems) == 7

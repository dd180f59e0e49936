"""Time zones, and photo managers' titles, keywords, ratings and flags, from card to export."""

import datetime as dt
import shutil

import pytest

from db import CatalogError, queries
from db.catalog import Catalog
from db.journal_writer import undo
from db.searching import Filter, find_appearances
from formats import FormatError
from formats.sighting_tables.reading import read_labels
from tests.metadata_files import PIXELS, annotated, tagged, tiny_clip, xmp
from tests.support import (
    ME,
    YOU,
    add_rows,
    bring_in,
    contents,
    photo,
    require_zone_lookup,
    saved_as,
    write,
)
from workflows import finish, recording
from workflows.combining import combine
from workflows.exporting import ExportOptions, export
from workflows.importing import ImportOptions, VideoFrame, dry_run, preview, read_card

NIGHT = dt.datetime(2019, 11, 1, 0, 30)
CALIFORNIA = {1: "N", 2: (37, 6, 0), 3: "W", 4: (122, 18, 0)}


def marks(catalog, name="a.jpg"):
    found = photo(catalog, name)
    return found.title, found.keywords, found.rating, found.reject_flag


def said(report):
    return " ".join(report.remarks)


@pytest.fixture
def card(tmp_path):
    folder = tmp_path / "card"
    write(folder / "a.jpg", tagged(taken=NIGHT))
    write(folder / "a.xmp", annotated("Sharks|WS12", "breach", title="Tom | left", rating=3))
    return folder


@pytest.mark.parametrize(
    ("offset", "gps", "options", "time", "remark"),
    [
        ("+00:00", CALIFORNIA, {}, "10-31 17:30:00", "Turned from UTC"),
        ("+00:00", None, {"position": (37.1, -122.3)}, "10-31 17:30:00", "Turned from UTC"),
        ("+00:00", None, {"time_zone": "Australia/Adelaide"}, "11-01 11:00:00", "Turned from UTC"),
        ("+00:00", None, {}, "11-01 00:30:00", "Left in UTC"),
        ("+00:00", CALIFORNIA, {"time_zone": "UTC"}, "11-01 00:30:00", None),
        ("-07:00", CALIFORNIA, {"time_zone": "Australia/Adelaide"}, "11-01 00:30:00", None),
        (None, CALIFORNIA, {"time_zone": "Australia/Adelaide"}, "11-01 00:30:00", None),
    ],
)
def test_only_a_photo_in_utc_is_converted(catalog, tmp_path, offset, gps, options, time, remark):
    if remark and "time_zone" not in options:
        require_zone_lookup()
    path = write(tmp_path / "a.jpg", tagged(taken=NIGHT, offset=offset, gps=gps))
    report = bring_in(catalog, path, **options)
    (seen,) = queries.sightings(catalog)
    assert f"{seen.date:%m-%d} {seen.time}" == time
    assert remark in said(report) if remark else not report.notes


@pytest.mark.parametrize(
    ("zone", "hour", "remark"),
    [(None, 0, "Check the time of a.mp4"), ("America/Los_Angeles", 17, "older GoPros")],
)
def test_a_clip_with_no_zone_is_converted_only_when_asked(catalog, tmp_path, zone, hour, remark):
    tags = {"creation_time": f"{NIGHT}Z", "location": "+37.1000-122.3000/"}
    path, options = tiny_clip(tmp_path / "a.mp4", tags), ImportOptions(time_zone=zone)
    assert remark in preview(catalog, finish(read_card(catalog, [path])), options).lines["Note"]
    write(tmp_path / "a.mp4.xmp", annotated("WS1", rating=2))
    report = bring_in(
        catalog, VideoFrame(path, 1), time_zone=zone, ids_from_keywords=True, id_pattern="WS"
    )
    (seen,) = queries.sightings(catalog)
    assert (seen.time.hour, seen.individual_name) == (hour, "WS1")
    assert photo(catalog, "a frame 1.jpg").rating == 2
    assert remark in said(report)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_zone": "Mars"}, "no time zone named"),
        ({"id_pattern": "WS"}, "needs shark IDs from"),
        ({"id_pattern": "*", "ids_from_keywords": True}, "would fit any text"),
    ],
)
def test_a_bad_option_is_refused(catalog, card, options, message):
    with pytest.raises(FormatError, match=message):
        bring_in(catalog, card, **options)


def test_annotations_are_kept_and_name_no_shark_unasked(catalog, card):
    hint = "The keywords of 1 photo look like shark IDs: WS12."
    assert hint in preview(catalog, finish(read_card(catalog, [card]))).lines["Note"]
    report = bring_in(catalog, card)
    assert marks(catalog) == ("Tom | left", "breach; Sharks > WS12", 3, None)
    assert photo(catalog, "a.jpg").state == "pending"
    assert hint in said(report)
    assert "pattern “Sharks”" in said(report)
    before = contents(catalog)
    assert bring_in(catalog, card).decision_id is None
    assert contents(catalog) == before

    options = {"ids_from_keywords": True, "id_pattern": "Sharks"}
    found = preview(catalog, finish(read_card(catalog, [card])), ImportOptions(**options))
    assert found.lines["Sharks"] == "WS12 (1)"
    assert "look like" not in said(bring_in(catalog, card, **options))
    assert photo(catalog, "a.jpg").individual_name == "WS12"


def test_a_later_import_takes_changes_but_not_over_a_persons(catalog, card):
    bring_in(catalog, card)
    key = photo(catalog, "a.jpg").id
    write(card / "a.xmp", annotated("seal", title="Tom", rating=5))
    assert len(finish(dry_run(catalog, [card])).corrected) == 3
    report = bring_in(catalog, card)
    assert marks(catalog) == ("Tom", "seal", 5, None)
    assert "the rating 3 is now 5" in said(report)
    undo(catalog, report.decision_id, **ME)
    assert marks(catalog)[2] == 3
    bring_in(catalog, card)

    recording.edit_photos(catalog, [key], {"rating": 0, "title": None}, **ME)
    write(card / "a.xmp", annotated(title="Other", rating=1))
    assert "and not the file's: a.jpg" in said(bring_in(catalog, card))
    assert marks(catalog) == (None, None, 0, None)


def test_the_cameras_own_card_undoes_nothing(catalog, tmp_path):
    bring_in(catalog, write(tmp_path / "edited/a.jpg", tagged(annotated("seal", rating=4))))
    original = write(tmp_path / "card/a.jpg", tagged(xmp('xmp:Rating="0"')))
    assert bring_in(catalog, original).decision_id is None
    assert marks(catalog) == (None, "seal", 4, None)


@pytest.mark.parametrize("name", ["a.jpg", "a.tif"])
def test_keywords_written_into_the_file_make_no_second_photo(catalog, tmp_path, name):
    for packet in (annotated(), annotated("seal", rating=4)):
        tiff = saved_as(PIXELS, "TIFF", tiffinfo={700: packet.encode()})
        report = bring_in(
            catalog, write(tmp_path / name, tiff if "tif" in name else tagged(packet))
        )
    assert (report.imported, report.filled) == (0, {"keywords": 1, "rating": 1})
    assert marks(catalog, name) == (None, "seal", 4, None)


def test_copies_that_disagree_settle_once(catalog, tmp_path):
    for name, packet in (
        ("a", annotated()),
        ("b", annotated(rating=2)),
        ("c", annotated(rating=5)),
    ):
        write(tmp_path / f"card/{name}.jpg", tagged(packet, taken=NIGHT))
    report = bring_in(catalog, tmp_path / "card")
    assert (report.imported, marks(catalog)[2]) == (1, 2)
    assert "Left out" not in said(report)
    assert bring_in(catalog, tmp_path / "card").decision_id is None


def test_a_rejected_photo_is_imported_counted_and_found(catalog, card):
    write(card / "b.jpg", tagged(xmp('xmp:Rating="-1"'), shade=1))
    assert preview(catalog, finish(read_card(catalog, [card]))).rejected == 1
    report = bring_in(catalog, card)
    assert (report.imported, report.rejected) == (2, 1)
    assert "Marked as rejected, but kept: 1 photo" in said(report)
    a, b = (photo(catalog, name).number for name in ("a.jpg", "b.jpg"))
    assert find_appearances(catalog, Filter(rejected=True)) == [b]
    for wanted in (Filter(rejected=False), Filter(least_rating=3), Filter("breach"), Filter("tom")):
        assert find_appearances(catalog, wanted) == [a]
    write(card / "b.jpg", tagged(xmp('xmp:Rating="2"'), shade=1))
    assert bring_in(catalog, card).rejected == 0
    assert marks(catalog, "b.jpg") == (None, None, 2, None)


@pytest.mark.parametrize(
    ("pattern", "keywords", "expected"),
    [
        (None, ["ws1", "breach", "2019"], "WS1"),
        (None, ["WS1", "WS99"], "several IDs"),
        (None, ["WS99"], "no ID in the catalog"),
        (None, ["breach"], None),
        ("WS", ["WS-7", "WSRC trip"], "WS-7"),
        ("WS", ["Sharks|WS7", "ws7"], "WS7"),
        ("WS", ["WS1", "WS2"], "several IDs"),
        ("WS", ["WS1?"], "no sure ID"),
        ("WS", ["not WS1"], "no sure ID"),
        ("WS", ["WS1/WS2"], "no sure ID"),
        ("*-19", ["Tom-19", "breach"], "Tom-19"),
        ("sharks", ["Sharks|Old Tom", "Sites|North"], "Old Tom"),
        ("Sharks > *", ["Sharks|Females|AN7|left"], "AN7"),
        ("Animals|Sharks", ["Animals|Sharks|AN7", "Sharks|B"], "AN7"),
        ("Sharks", ["Sharks|unknown"], None),
        ("Sharks", ["Sharks|Tom", "Sharks|Anna"], "several IDs"),
        ("Sharks", ["Sharks|AN7|AN8"], "several IDs"),
        ("Sharks", ["Sharks|AN7_AN8"], "no sure ID"),
    ],
)
def test_ids_from_keywords(catalog, tmp_path, pattern, keywords, expected):
    check_id(
        catalog,
        tmp_path,
        annotated(*keywords),
        expected,
        ids_from_keywords=True,
        id_pattern=pattern,
    )


@pytest.mark.parametrize(
    ("pattern", "title", "expected"),
    [
        (None, "WS7", "WS7"),
        (None, "WS7 left", "WS7"),
        (None, "Old Tom", "Old Tom"),
        (None, "IMG_0001", None),
        (None, "WS1 and WS2", "no sure ID"),
        (None, "WS1 WS2", "no sure ID"),
        (None, "A fine day at the island", "no sure ID"),
        ("WS", "Sunset", None),
    ],
)
def test_ids_from_titles(catalog, tmp_path, pattern, title, expected):
    check_id(
        catalog,
        tmp_path,
        annotated(title=title),
        expected,
        ids_from_titles=True,
        id_pattern=pattern,
    )


def check_id(catalog, tmp_path, packet, expected, **options):
    """`expected` is the shark, or else part of the doubt."""
    add_rows(catalog, ("WS1", "2018-10-01"))
    report = bring_in(catalog, write(tmp_path / "a.jpg", tagged(packet, taken=NIGHT)), **options)
    is_doubt = "ID" in (expected or "")
    assert photo(catalog, "a.jpg").individual_name == (None if is_doubt else expected)
    assert expected in said(report) if is_doubt else "ID" not in said(report)


def test_a_keyword_that_contradicts_a_folder_or_a_table_is_pointed_out(catalog, tmp_path):
    path = write(tmp_path / "card/WS1/a.jpg", tagged(annotated("WS2"), taken=NIGHT))
    options = {"ids_from_keywords": True, "id_pattern": "WS"}
    report = bring_in(catalog, tmp_path / "card", ids_from_folders=True, **options)
    assert "filed as WS1 but marked as WS2" in said(report)
    assert photo(catalog, "a.jpg").state == "pending"
    labels = read_labels(write(path.with_name("t.csv"), "file,individual\na.jpg,WS3"))
    assert "marked as WS2, but has the table's ID" in said(
        bring_in(catalog, labels=labels, **options)
    )
    assert photo(catalog, "a.jpg").individual_name == "WS3"


def test_an_export_reads_back_and_a_blurred_one_hides_the_text(catalog, card, tmp_path):
    write(card / "b.jpg", tagged(taken=NIGHT, shade=1))
    bring_in(catalog, card)
    a, b = photo(catalog, "a.jpg"), photo(catalog, "b.jpg")
    recording.edit_photos(catalog, [b.id], {"rating": 0, "reject_flag": "rejected"}, **ME)
    if a.sighting_id != b.sighting_id:
        recording.join_sightings(catalog, [a.sighting_id, b.sighting_id], **ME)
    finish(export(catalog, "csv", tmp_path / "out.csv"))
    with Catalog.open(tmp_path / "other", create=True) as other:
        bring_in(other, labels=read_labels(tmp_path / "out.csv"))
        assert all(marks(other, name) == marks(catalog, name) for name in ("a.jpg", "b.jpg"))
    finish(export(catalog, "csv", tmp_path / "hidden.csv", ExportOptions(blur_degrees=1)))
    assert "breach" not in (tmp_path / "hidden.csv").read_text(encoding="utf-8")


def test_a_tables_own_scale_is_not_read_as_stars(card):
    labels = read_labels(write(card / "t.csv", "file,Rating\na.jpg,3\nb.jpg,9"))
    assert [row.own for row in labels.rows] == [{"Rating": "3"}, {"Rating": "9"}]


@pytest.mark.parametrize("rating", [6, -1, 2.5, "many"])
def test_a_rating_is_whole_stars(catalog, card, rating):
    bring_in(catalog, card)
    with pytest.raises(CatalogError, match="rating"):
        recording.edit_photos(catalog, [photo(catalog, "a.jpg").id], {"rating": rating}, **ME)


def test_two_laptops_annotations_combine(catalog, card, tmp_path):
    bring_in(catalog, card)
    key = photo(catalog, "a.jpg").id
    with Catalog.open(shutil.copytree(catalog.folder, tmp_path / "other")) as other:
        write(card / "a.xmp", annotated("Sharks|WS12", "breach", title="Tom", rating=3))
        bring_in(other, card)
        recording.edit_photos(other, [key], {"rating": 0, "reject_flag": "rejected"}, **YOU)
    recording.edit_photos(catalog, [key], {"keywords": "seal"}, **ME)
    finish(combine(catalog, tmp_path / "other", **ME))
    assert marks(catalog) == ("Tom", "seal", 0, "rejected")
    write(card / "a.xmp", annotated("breach", title="Old Tom", rating=4))
    bring_in(catalog, card)
    assert marks(catalog) == ("Old Tom", "seal", 0, "rejected")

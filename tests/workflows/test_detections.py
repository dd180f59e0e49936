"""Acoustic detections. The layouts are those of real exports, and the rows are made up."""

import datetime as dt

import pytest

from db import queries
from db.journal_writer import undo
from formats import AmbiguityError, FormatError, Reading
from formats.sighting_tables.reading import read_labels
from formats.tables.writing import Sheet, write_xlsx
from tests.support import (
    ME,
    add_rows,
    contents,
    photo,
    require_zone_lookup,
    shark,
    vue_export,
    write,
)
from workflows import finish, recording, shark_identities
from workflows.detections import detection_days, import_detections, tag_check
from workflows.selecting import select_histories

CODE, OTHER = "A69-9001-21000", "A69-9001-21001"
PACIFIC = Reading(time_zone="America/Los_Angeles")
HEADINGS = "Date and Time (UTC),Receiver,Transmitter\n"
LAYOUTS = {
    "VUE": (
        "\ufeffDate and Time (UTC),Receiver,Transmitter,Transmitter Name,Transmitter Serial,Sensor "
        "Value,Sensor Unit,Station Name,Latitude,Longitude,Transmitter Type,Sensor Precision",
        "2019-10-25 03:0{}:00.193,VR2W-109924,A69-9001-21000,,,5,ADC,Reef,+37.7,-123",
    ),
    "VUE 1": (
        "DateTime,Code Space,ID,Sensor 1,Transmitter Name,Receiver Name,Receiver S/N,Station Name,"
        "Station Latitude,Station Longitude",
        "2019-10-25 03:0{}:00,A69-9001,21000,,,VR2W,109924,Reef,37.7,-123",
    ),
    "Fathom": (
        "VEMCO DATA LOG,2.0.0,vdat-11.0.1\nRECORD TYPE,FIELD,FIELD\n"
        "CFG_TRANSMITTER_DESC,Device Time (UTC),Time,Model,Serial Number,Full ID\n"
        "DET_DESC,Device Time (UTC),Time,Time Offset (h),Model,Serial Number,Full ID,ID,"
        "Station Name,Latitude,Longitude\n"
        "DET_SENS_DESC,Device Time (UTC),Time,Serial Number,Full ID,ID,Station Name,Sensor Value\n"
        "CFG_TRANSMITTER,2019-10-25 03:30:00,,VR2Tx,109924,A69-9001-21000\n"
        "DET_SENS,2019-10-25 03:01:00.6,,109924,A69-9001-21000,21000,Reef,4",
        "DET,2019-10-25 03:0{}:00.6,2019-10-24 20:00:00,-7,VR2W,109924,A69-9001-21000,21000,Reef,"
        "37.7,-123",
    ),
    "OTN": (
        "collectioncode,catalognumber,station,receiver,tagname,codespace,datecollected,timezone,"
        "longitude,latitude\nX,X-1,Boat,release,A69-9001-21000,A69-9001,2019-10-20 18:00:00,UTC,,",
        "X,X-1,Reef,109924,A69-9001-21000,A69-9001,2019-10-25 03:0{}:00,UTC,-123,37.7",
    ),
    "OTN, in Darwin Core's terms": (
        "catalogNumber,station,receiver,tagName,uncorrectedDateCollectedUTC,dateCollectedUTC,"
        "decimalLongitude,decimalLatitude",
        "X-1,Reef,109924,A69-9001-21000,,2019-10-25T03:0{}:00Z,-123,37.7",
    ),
    "IMOS": (
        "detection_datetime,transmitter_id,tag_id,station_name,receiver_id,receiver_name,"
        "receiver_deployment_longitude,receiver_deployment_latitude,transmitter_deployment_latitude",
        "2019-10-25 03:0{}:20,A69-9001-21000,699186,Reef,100577437,VR2W-109924,-123,37.7,-18",
    ),
    "GLATOS": (
        "detection_timestamp_utc;transmitter_codespace;transmitter_id;receiver_sn;station;"
        "deploy_lat;deploy_long",
        "2019-10-25 03:0{}:00;A69-9001;21000;109924;Reef;37,7;-123,0",
    ),
    "a stated offset": (
        "Date and Time (UTC-04:00),Receiver,Transmitter,Station Name,Latitude,Longitude",
        "2019-10-24 23:0{}:00,VR2W-109924,A69-9001-21000,Reef,37.7,-123",
    ),
    "saved again by a spreadsheet": (
        "Date(UTC)\tTime(UTC)\tReceiver\tTransmitter\tStationName\tLatitude\tLongitude",
        "10/25/2019\t3:0{}\tVR2W-109924\tA69-9001-21000\tReef\t37.7\t-123",
    ),
}


@pytest.fixture
def tagged(catalog):
    add_rows(catalog, ("A", "2018-10-01", {"acoustic_tag": CODE}))
    return catalog


def bring(catalog, path, reading=None, **options):
    return finish(import_detections(catalog, path, reading, **ME, **options))


def days(catalog):
    return [
        (d.individual_name, str(d.date), d.station, d.detections) for d in detection_days(catalog)
    ]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_programs_export_gives_the_same_local_day(tagged, tmp_path, layout):
    require_zone_lookup()
    headings, row = LAYOUTS[layout]
    text = "\r\n".join([headings, *(row.format(minute) for minute in (1, 3, 5))])
    report = bring(tagged, write(tmp_path / "export.csv", text))
    assert (report.imported, report.single, report.skipped) == (3, 0, [])
    assert days(tagged) == [("A", "2019-10-24", "Reef", 3)]
    assert f"{detection_days(tagged)[0].first:%H:%M}" == "20:01"


def test_a_workbook_and_an_old_code_page_are_read(tagged, tmp_path):
    rows = [[dt.datetime(2019, 10, 25, 0, minute), 109924, CODE] for minute in (0, 2)]
    write_xlsx([Sheet("VUE", HEADINGS.strip().split(","), rows)], tmp_path / "vue.xlsx")
    assert bring(tagged, tmp_path / "vue.xlsx").imported == 2
    text = vue_export(tmp_path / "vue.csv", (CODE, "2019-10-26 20:00", 2)).read_text()
    bring(tagged, write(tmp_path / "vue.csv", text.replace("Reef", "Año").encode("cp1252")))
    assert [station for _, _, station, _ in days(tagged)] == ["109924", "Año 1"]


def test_days_are_local_when_the_clocks_change_and_over_midnight(tagged, tmp_path):
    require_zone_lookup()
    visits = (CODE, "2019-11-03 06:59", 2), (CODE, "2019-11-04 07:59", 2)
    bring(tagged, vue_export(tmp_path / "vue.csv", *visits))
    assert [(day[1], day[3]) for day in days(tagged)] == [
        ("2019-11-02", 1),
        ("2019-11-03", 2),
        ("2019-11-04", 1),
    ]


def test_with_no_position_days_stay_in_utc_until_a_zone_is_given(tagged, tmp_path):
    rows = "".join(f"2019-10-25 03:0{n}:00,VR2W-1,{CODE}\n" for n in (1, 2))
    path = write(tmp_path / "vue.csv", HEADINGS + rows)
    assert "left in UTC" in " ".join(bring(tagged, path).notes)
    assert days(tagged) == [("A", "2019-10-25", "VR2W-1", 2)]
    assert bring(tagged, path, PACIFIC).imported == 0
    assert bring(tagged, path).decision_id is None
    assert days(tagged) == [("A", "2019-10-24", "VR2W-1", 2)]


def test_the_zone_of_the_sightings_serves_a_file_with_no_positions(tagged, tmp_path):
    require_zone_lookup()
    add_rows(tagged, ("B", "2018-10-01", {"site": "Rock", "latitude": -34.7, "longitude": 19.4}))
    rows = "".join(f"2019-10-25 23:0{n}:00,VR2W-1,{CODE}\n" for n in (1, 2))
    bring(tagged, write(tmp_path / "vue.csv", HEADINGS + rows))
    assert days(tagged)[0][1] == "2019-10-26"


def test_repeats_and_overlaps_add_nothing_and_each_file_can_be_undone(tagged, tmp_path):
    visit = CODE, "2019-10-25 20:00", 4
    first = bring(tagged, vue_export(tmp_path / "1.csv", visit, visit))
    assert (first.rows, first.imported, first.duplicates) == (8, 4, 4)
    revision = tagged.revision
    assert (bring(tagged, tmp_path / "1.csv").imported, tagged.revision) == (0, revision)
    # Another program rounds the seconds up, and names no station.
    rows = "".join(f"2019-10-25 20:0{n}:01,100001,{CODE}\n" for n in range(2, 6))
    second = bring(tagged, write(tmp_path / "2.csv", HEADINGS + rows))
    assert (second.imported, second.duplicates) == (2, 2)
    assert sum(count for *_, count in days(tagged)) == 6
    undo(tagged, first.decision_id, "me")
    assert days(tagged) == [("A", "2019-10-25", "100001", 4)]
    undo(tagged, second.decision_id, "me")
    assert days(tagged) == []


def test_a_single_detection_counts_only_once_another_confirms_it(tagged, tmp_path):
    alone = CODE, "2019-10-25 20:00", 1
    report = bring(tagged, vue_export(tmp_path / "1.csv", alone, alone, (*alone, 2)))
    assert (report.single, report.sharks, days(tagged)) == (2, 0, [])
    bring(tagged, vue_export(tmp_path / "2.csv", (CODE, "2019-10-25 20:30", 1)))
    assert days(tagged) == [("A", "2019-10-25", "Reef 1", 2)]


def test_a_reused_code_is_of_the_shark_that_carried_it_then(tagged, tmp_path):
    add_rows(tagged, ("B", "2020-10-01", {"acoustic_tag": CODE}))
    visits = [(CODE, f"{year}-12-01 20:00", 2) for year in range(2017, 2022)]
    report = bring(tagged, vue_export(tmp_path / "vue.csv", *visits))
    assert report.unassigned == 2
    assert "is on A (since 2018-10-01) and B" in report.notes[-1]

    def sharks():
        return "".join(name or "-" for name, *_ in days(tagged))

    assert sharks() == "-AABB"
    disputed = add_rows(tagged, ("A", "2021-10-01", {"acoustic_tag": CODE}))
    assert sharks() == "-AA--"
    undo(tagged, disputed.decision_id, "me")
    dates = {"tagging_date": dt.date(2017, 10, 1), "shed_date": dt.date(2019, 6, 1)}
    recording.edit_tag(tagged, queries.tags(tagged)[0], dates, **ME)
    recording.edit_shark(tagged, shark(tagged, "B"), {"death_date": dt.date(2021, 1, 1)}, **ME)
    assert sharks() == "AA-B-"
    shark_identities.rename(tagged, shark(tagged, "A"), "Z", **ME)
    assert sharks() == "ZZ-B-"


def test_a_shortened_code_is_taken_only_if_one_code_fits_it(catalog, tmp_path):
    add_rows(catalog, *((n, "2018-10-01", {"acoustic_tag": c}) for n, c in ("A7", "B8")))
    codes = {"A69-9001-7": 2, "A69-1303-7": 1, "A69-9001-8": 2, "A69-1303-8": 3, "A69-9001-77": 2}
    visits = [(code, "2019-10-25 20:00", count) for code, count in codes.items()]
    report = bring(catalog, vue_export(tmp_path / "vue.csv", *visits))
    assert days(catalog) == [("A", "2019-10-25", "Reef 1", 2)]
    assert report.unknown_codes == {c: n for c, n in codes.items() if c != "A69-9001-7"}
    notes = " ".join(report.notes)
    assert "7 as A69-9001-7" in notes
    assert "8 may be A69-1303-8, 8 may be A69-9001-8" in notes


def test_bad_rows_are_named_and_the_rest_are_kept(tagged, tmp_path):
    times = ["2019-10-25 20:00:00", "noon", "2019-13-45 20:00", "2150-01-01 00:00:00"]
    rows = [f"{time},R,{CODE}\n" for time in times] + ["2019-10-25 20:01:00,R,\n", "\n", HEADINGS]
    report = bring(tagged, write(tmp_path / "vue.csv", HEADINGS + "".join(rows)))
    assert report.imported == 1
    assert report.skipped[0]["reason"].endswith("row 3, 4, 5, 6")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "does not hold detections"),
        ("individual,date\nA,2019-10-25", "has: individual, date"),
        (b"VRL\0\0\1", "Export it from VUE"),
        (f"{HEADINGS}noon,R,{CODE}", "Every row"),
        (f'{HEADINGS}2019-10-25 20:00,"R,{CODE}\n2019-10-25 20:01,R,{CODE}', "row 2: a quotation"),
        ("Date and Time (Local),Receiver,Transmitter\n", "local times"),
        (f"datecollected,timezone,receiver,tagname\n2019-10-25 20:00,EST,R,{CODE}", "not UTC"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused(tagged, tmp_path, content, message):
    before = contents(tagged)
    with pytest.raises(FormatError, match=message):
        bring(tagged, write(tmp_path / "bad.csv", content))
    assert contents(tagged) == before


def test_a_file_with_no_row_or_no_known_code_changes_nothing(catalog, tmp_path):
    assert bring(catalog, write(tmp_path / "none.csv", HEADINGS)).rows == 0
    report = bring(catalog, vue_export(tmp_path / "vue.csv", (CODE, "2019-10-25", 2)))
    assert (report.unknown_codes, catalog.revision) == ({CODE: 2}, 0)


def test_an_ambiguous_date_is_asked_about(tagged, tmp_path):
    path = write(tmp_path / "vue.csv", f"{HEADINGS}03/04/2019 20:00,R,{CODE}")
    with pytest.raises(AmbiguityError, match="row 2"):
        bring(tagged, path)
    assert bring(tagged, path, Reading(date_order="dmy")).imported == 1


def test_detections_are_never_captures(tagged, tmp_path):
    before, path = select_histories(tagged), vue_export(tmp_path / "v.csv", (CODE, "2019-10-25", 9))
    bring(tagged, path)
    assert select_histories(tagged) == before
    with pytest.raises(FormatError, match="not sightings"):
        read_labels(path)


def test_the_check_counts_who_was_photographed_and_who_skipped(study, tmp_path):
    for name, code in (("a06.jpg", CODE), ("c06.jpg", OTHER), ("b06.jpg", "A69-9001-3")):
        recording.add_tag(study, photo(study, name).sighting_id, "acoustic", code, **ME)
    add_rows(study, ("C", "2008-10-01"))
    heard = {CODE: (2006, 2007, 2008), OTHER: (2006, 2008), "A69-9001-3": (2006, 2008)}
    visits = [(code, f"{y + 1}-02-01", 2) for code, seasons in heard.items() for y in seasons]
    bring(study, vue_export(tmp_path / "vue.csv", *visits))
    # B was not detected in 2007 either, but it was photographed.
    assert [tuple(row.values()) for row in tag_check(study).values["seasons"]] == [
        (2006, 3, 3, 3, 0, 0, 1, [], ["C"]),
        (2007, 1, 1, 1, 1, 1, None, [], []),
        (2008, 3, 1, 0, 3, 0, None, ["A", "B", "C"], []),
    ]


def test_the_commands(tagged, tmp_path, finmark):
    require_zone_lookup()
    visits = (CODE, "2019-10-25 20:00", 3), (OTHER, "2019-10-25 20:00", 2)
    command = "import", tagged.folder, "--detections", vue_export(tmp_path / "vue.csv", *visits)
    assert "Would import 3 detections" in finmark(*command, "--dry-run").out
    assert "no time zone named" in finmark(*command, "--time-zone", "Mars").err
    assert finmark(*command, tmp_path).status == 2
    assert days(tagged) == []
    ran = finmark(*command, "--json")
    assert (ran.json["imported"], ran.json["unknown_codes"]) == (3, {OTHER: 2})
    assert f"{OTHER} (2)" in ran.err
    listed = finmark("tags", tagged.folder, "--json").json
    assert (listed["tags"][0]["code"], listed["detections"][0]["first"]) == (CODE, "13:00:00")
    assert "0 of 1 (0%)" in finmark("tags", tagged.folder).out
    assert finmark("undo", tagged.folder).status == 0
    assert days(tagged) == []

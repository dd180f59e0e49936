"""Files as field teams keep them, each with its one right reading."""

import datetime as dt
import io
import zipfile

import openpyxl
import pytest
import xlwt
from dwca.read import DwCAReader
from PIL import ExifTags, Image

from analysis.data import Column
from db import queries
from formats import AmbiguityError, FormatError, Reading
from formats.capture_tables.reading import read_captures
from formats.exchange import layouts
from formats.sighting_tables.reading import read_labels
from formats.tool_tables import read_data
from imaging.photos.loading import Photo
from tests.support import ME, require_zone_lookup
from workflows import finish, recording
from workflows.estimating import analyze
from workflows.exporting import export
from workflows.importing import ImportOptions, import_photos

DAY = dt.date(2019, 10, 25)


@pytest.fixture
def table(tmp_path):
    def write(text, encoding="utf-8", name="t.csv"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


def jpeg(path, shade=0, taken=None, **options):
    tags = Image.Exif()
    if taken:
        tags.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = taken
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.new("RGB", (64, 48), (shade, 90, 140)).save(path, "JPEG", exif=tags, **options)
    return path


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("Sighting Date", "Oct 25-26 2019", "date", DAY),
        ("date", "10.25.2019", "date", DAY),
        ("date", "3.4.2008", "date", dt.date(2008, 4, 3)),
        ("date", "2 Mar 69", "date", dt.date(1969, 3, 2)),
        ("Encounter.dateInMilliseconds", "1572004800000", "date", DAY),
        ("Start time", "745", "time", dt.time(7, 45)),
        ("time", "2.05 pm", "time", dt.time(14, 5)),
        ("GPS Lat", "S 34 36 36", "latitude", -34.61),
        ("Longitude (W)", "122.3", "longitude", -122.3),
        ("lng", "122°18.0′W", "longitude", -122.3),
        ("TL (ft)", "14 ft 9 in", "length_cm", 449.58),
        ("Est. length (feet)", "10", "length_cm", 304.8),
        ("Length", "3.5", "length_cm", 350),
        ("TL (mm)", "3500", "length_cm", 350),
        ("Length\tUnits", "6\tft", "length_cm", 182.88),
        ("Lat deg\tLat min", "-34\t36.6", "latitude", -34.61),
        ("Gender", "♀", "sex", "female"),
    ],
)
def test_a_cell_is_read_however_it_is_written(table, heading, cell, field, value):
    (row,) = read_labels(table(f"id\t{heading}\nA\t{cell}")).rows
    assert row.details[field] == value


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("id,Length\nA,12", "--length-unit ft"),
        ('id,date,notes\nA,2019-10-01,"scar\nB,2019-10-02,notch of 4"\n', "quotation mark"),
        ("file,date\na.jpg,2018-10-25\na.jpg,2019-10-25", "a.jpg is dated"),
    ],
)
def test_what_has_two_readings_or_none_is_refused(table, text, cure):
    with pytest.raises(FormatError, match=cure):
        read_labels(table(text))


@pytest.mark.parametrize(
    ("site", "encoding"),
    [
        *(
            (site, page)
            for site in ("Año Nuevo", "Isla María", "Réunion")
            for page in ("mac_roman", "cp1252")
        ),
        ("Seal’s Rock", "cp1252"),
        ("小笠原", "cp932"),
        ("サメ岩", "cp932"),
    ],
)
def test_a_code_page_is_told_by_its_words(table, site, encoding):
    assert read_labels(table(f"id,site\nA,{site}\n", encoding)).rows[0].details["site"] == site


def test_another_alphabet_is_asked_about(table):
    path = table("id\nЖук\nЩука\n", "cp1251")  # noqa: RUF001
    with pytest.raises(AmbiguityError, match="--encoding cyrillic"):
        read_labels(path)
    assert read_labels(path, Reading(encoding="cyrillic")).rows[0].individual == "Жук"


def test_only_sure_ids_of_present_sharks_count(table):
    cells = ["WS1", "Unk.", "not identified", "WS2?", "WS2 or WS3", "WS4 & WS5", "Salt & Pepper"]
    lines = [f"{at},{cell},2019-10-25,present" for at, cell in enumerate(cells)]
    lines += ["7,WS9,2019-10-25,absent", "Total,8,,", "9,WS6,2019-10-25,"]
    labels = read_labels(table("\n".join(["ID,Shark No.,date,occurrenceStatus", *lines])))
    sharks = [row.individual for row in labels.rows if row.individual]
    assert sharks == ["WS1", "WS4", "WS5", "Salt & Pepper", "WS6"]
    assert all(told in " ".join(labels.notes) for told in ("WS2?", "absence: row 9", "row 10"))


def test_utc_becomes_the_day_at_sea(table):
    require_zone_lookup()
    path = table("id,eventDate,lat,lon\nA,2019-11-01T00:30:00Z,37.1,-122.3\nB,2019-11-01T00:30Z,,")
    labels = read_labels(path)
    assert [row.details["date"].day for row in labels.rows] == [31, 1]
    assert "--time-zone" in " ".join(labels.notes)
    zoned = read_labels(path, Reading(time_zone="Australia/Adelaide"))
    assert zoned.rows[1].details["time"] == dt.time(11)


def test_each_sheet_may_head_its_ids_in_its_own_way(tmp_path):
    book = openpyxl.Workbook()
    for heading in ("ID", "Shark"):
        sheet = book.create_sheet(heading)
        sheet.append((heading, "Date"))
        sheet.append(("A", DAY))
    book.save(tmp_path / "t.xlsx")
    assert [row.individual for row in read_labels(tmp_path / "t.xlsx").rows] == ["A", "A"]


def _xlsx(path):
    book = openpyxl.Workbook()
    for row in (("id", "date"), (7, DAY), (None, DAY.replace(year=2020))):
        book.active.append(row)
    book.active["A2"].number_format = '"WS"000'
    book.active.merge_cells("A2:A3")
    book.save(path)


def _xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("2019")
    sheet.write(0, 0, "id")
    sheet.write_merge(1, 2, 0, 0, 7, xlwt.easyxf(num_format_str='"WS"000'))
    for at, value in enumerate(("date", DAY, DAY.replace(year=2020))):
        sheet.write(at, 1, value, xlwt.easyxf(num_format_str="yyyy-mm-dd"))
    book.save(path)


def _ods(path):
    def cell(text, more=""):
        return f"<table:table-cell {more}><text:p>{text}</text:p></table:table-cell>"

    rows = (
        cell("id") + cell("date"),
        cell("WS007", 'office:value="7" table:number-rows-spanned="2"')
        + cell("25/10/19", f'office:date-value="{DAY}"'),
        "<table:covered-table-cell/>" + cell("2020-10-25"),
    )
    names = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"'
        for n in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            "content.xml", f'<a {names}><table:table table:name="s">{body}</table:table></a>'
        )


@pytest.mark.parametrize("write", [_xlsx, _xls, _ods])
def test_a_workbook_is_read_as_it_is_displayed(tmp_path, write):
    write(tmp_path / "book")
    rows = read_labels(tmp_path / "book").rows
    assert [(row.individual, row.details["date"].year) for row in rows] == [
        ("WS007", 2019),
        ("WS007", 2020),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Shark ID,Tagged,Y2019,Y2017,Total\nA,1,x,1,2\nB,0,,1,1\nUNK,0,1,1,2\nC,1,1,,1",
        "ch,freq\n11,1\n10,1\n1,1",
        "id,o1,o2\nA,1.0,1.0\nB,1.0,0.0\nC,0.0,1.0",
        "ch,males,females\n11,0,1\n10,1,0\n01,0,1",
        '"","ch"\n"1","11"\n"2","10"\n"3","01"',
        "id,Nov,Jan\nA,1,1\nB,1,0\nC,0,1\nEffort,30,42",
        "Fin ID,Season\nA,2017\nB,2017\nA,2019\nA,2019\nC,2019\nC?,2017",
        "Year,No. caught,Recaptures\n2019,2,1\n2017,2,",
    ],
)
def test_capture_tables_of_every_shape_agree(table, text):
    captures = read_captures(table(text))
    counts = captures.counts() if hasattr(captures, "counts") else captures
    assert (counts.caught, counts.recaptured) == ((2, 2), (0, 1))


def test_analyze_takes_a_column_by_name(table, finmark):
    path = table("year,area,Fish back\n2001,Bay,10\n2002,bay,6")
    assert "not used: Fish back" in analyze("tag-returns", path).warnings[0]
    found = finmark("analyze", "tag-returns", path, "--column", "count=Fish back", "--json").json
    assert found["results"]["by_area"] == {"Bay": 16}


def test_photos_are_found_as_a_person_would(table, tmp_path):
    for shade, name in enumerate(("boat 1/a.JPG", "boat 2/a.JPG", "boat 2/b.JPG", ".Trash/b.JPG")):
        jpeg(tmp_path / name, 50 * shade)
    rows = read_labels(table("file\nB\nD:\\Sharks\\Boat 1\\a.jpg\nboat 3/b.jpg")).rows
    found = [row.files[0].relative_to(tmp_path).as_posix() for row in rows]
    assert found == ["boat 2/b.JPG", "boat 1/a.JPG", "boat 3/b.jpg"]
    with pytest.raises(FormatError, match="could be"):
        read_labels(table("file\na.jpg"))


def test_copies_bins_and_sides_make_no_sharks_or_sightings(catalog, tmp_path):
    top, options = tmp_path / "sharks", ImportOptions(ids_from_folders=True)
    jpeg(top / "WS1/Left/a.jpg", 0, "2019:10:25 09:30:00")
    jpeg(top / "WS1/b.jpg", 0, "2020:01:05 09:30:00")
    jpeg(top / "$RECYCLE.BIN/WS9/c.jpg", 200)
    report = finish(import_photos(catalog, [top], options=options, **ME))

    later = finish(import_photos(catalog, [jpeg(tmp_path / "a.jpg", 0)], **ME))
    assert [each.individual_name for each in queries.sightings(catalog)] == ["WS1"]
    assert (report.imported, later.imported) == (1, 0)
    assert "recycle bin" in " ".join(report.remarks)


def test_a_sidecar_corrects_the_camera(catalog, tmp_path):
    photo = jpeg(tmp_path / "a.jpg", 0, "2014:03:02 04:10:00")
    photo.with_suffix(".xmp").write_text(
        '<x exif:DateTimeOriginal="2019-10-25T09:30:00-07:00" exif:GPSLatitude="37,6.0N">'
        "<exif:GPSLongitude>122,18.0W</exif:GPSLongitude></x>"
    )
    finish(import_photos(catalog, [photo], **ME))
    (seen,) = queries.sightings(catalog)
    assert (seen.date, seen.time, seen.latitude, seen.longitude) == (
        DAY,
        dt.time(9, 30),
        37.1,
        -122.3,
    )


def test_wildbook_gets_what_its_uploader_takes(catalog, tmp_path, monkeypatch):
    monkeypatch.setattr(layouts, "WILDBOOK_PHOTOS", 2)
    monkeypatch.setattr(layouts, "WILDBOOK_BYTES", 3000)
    for at in range(3):
        Image.effect_noise((120, 90), 60 + at).save(tmp_path / f"{at}.tif")
    (tmp_path / "t.csv").write_text("file,id\n0,A\n1,B\n2,C")
    finish(import_photos(catalog, labels=read_labels(tmp_path / "t.csv"), **ME))
    finish(export(catalog, "wildbook", tmp_path / "out"))
    batches = [read_labels(tmp_path / "out" / f"encounters {at}.xlsx").rows for at in (1, 2)]
    contents = [row.files[0].read_bytes() for rows in batches for row in rows]
    assert list(map(len, batches)) == [2, 1]
    assert all(len(each) <= 3000 and Photo(each).extension == ".jpg" for each in contents)
    assert Image.open(io.BytesIO(contents[0])).width > 30


def test_an_independent_reader_takes_the_darwin_core_archive(study, tmp_path):
    first = next(each for each in queries.sightings(study) if each.state == "confirmed")
    recording.edit_sightings(study, [first.id], {"notes": '=4" scar\tleft\nflank'}, **ME)
    report = finish(export(study, "darwin-core", tmp_path / "dwc.zip"))
    with DwCAReader(str(tmp_path / "dwc.zip")) as archive:
        rows = {row.id: row.data for row in archive}
        assert "Carcharodon" in archive.metadata.find("dataset/title").text
    remarks = rows[f"urn:uuid:{first.id}"]["http://rs.tdwg.org/dwc/terms/occurrenceRemarks"]
    assert remarks == '=4" scar left flank'
    assert len(rows) == report.rows == len(read_labels(tmp_path / "dwc.zip").rows)


def test_an_id_that_may_mean_none_is_pointed_out(table):
    labels = read_labels(table("id,date\n0,2019-11-01\nx,2019-11-01"))
    assert [doubt.text for doubt in labels.doubts] == ["0", "x"]


def test_a_tool_says_which_unit_it_gave_to_bare_lengths(table):
    notes, column = [], Column("length_cm", "Length")
    data = read_data(table("length\n4.5 m\n4.1\n3.9"), [column], notes=notes)
    assert data.columns["length_cm"] == pytest.approx((450, 410, 390))
    assert "names no unit" in " ".join(notes)

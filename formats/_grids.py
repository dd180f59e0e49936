"""Turn the bytes of a spreadsheet or a text table into rows of cells."""

import codecs
import csv
import datetime as dt
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import islice

from formats import FormatError

Cell = str | float | dt.datetime | dt.time | None
Grid = list[tuple[int, tuple[Cell, ...]]]  # each row that is not empty, with its number in the file

MAX_ROWS = 1_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 10_000_000
_MAX_UNPACKED_BYTES = 10**9
_MAX_PART_MB = {"sharedStrings.xml": 100, "styles.xml": 20, "workbook.xml": 20}  # read whole
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


def decode(content: bytes, source: str) -> str:
    """By the byte-order mark, else as UTF-8, else as cp1252. Detectors garble short tables."""
    encodings = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    if not encodings and content[:200].count(0) > len(content[:200]) // 4:
        encodings = [
            "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
        ]
    with suppress(UnicodeDecodeError):
        text = (content.decode(encodings[0]) if encodings else _unmarked(content)).rstrip("\0")
        if "\0" not in text:
            return text
    raise FormatError(
        f"{source} is not a text table, or its letters cannot be read. "
        "Save it as CSV (UTF-8) or as .xlsx."
    )


def _unmarked(content: bytes) -> str:
    """UTF-8, with cp1252 for the bytes that are not, as when a row was added in another program."""
    with suppress(UnicodeDecodeError):
        return content.decode()
    text = content.decode(errors="surrogateescape")

    def western(run: re.Match[str]) -> str:
        if not re.search("[\udc80-\udcff]", run[0]):
            return run[0]
        # Four accents in a row are another alphabet's code page, which must not be guessed.
        raw = run[0].encode(errors="surrogateescape")
        return raw.decode("cp1252" if len(raw) < 4 else "ascii")

    return re.sub(r"[^\x00-\x7f]+", western, text)


def delimiter_of(text: str) -> tuple[str, str]:
    """The character between cells, and the text with Excel's `sep=` line blanked."""
    if declared := re.match(r'"?sep=(.)"?[ ,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        return declared[1], text[declared.end() :]

    # What stands in quotation marks is a cell's own, whatever lies between the cells.
    unquoted = re.sub(r'(?m)(?<![^,;\t|\n])"(?:[^"]|"")*"(?![^,;\t|\r\n])', "x", text[:200_000])

    def fit(delimiter: str) -> float:
        try:
            rows = list(
                islice(csv.reader(io.StringIO(unquoted, newline=""), delimiter=delimiter), 200)
            )
        except csv.Error:
            return 0
        widths = [len(row) for row in rows if any(cell.strip() for cell in row)]
        return max((widths.count(width) + width / 1e4 for width in set(widths) - {1}), default=0)

    # A comma must win clearly, as it also lies inside decimal numbers and notes.
    return max(",\t;|", key=lambda d: fit(d) * (0.9 if d == "," else 1)), text


def text_grid(text: str, delimiter: str, source: str) -> Grid:
    def lines() -> Iterator[str]:
        for found in re.finditer(r"[^\r\n]*+(?:\r\n?|\n|\Z)", text):
            # The reader would make a list of all its cells before they could be counted.
            if len(found[0]) > 10**6 and found[0].count(delimiter) > 10**6:
                raise too_large(source)
            yield found[0]

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    is_unbalanced = text.count('"') % 2

    def rows() -> Iterator[list[str]]:
        for number, row in enumerate(reader, 1):
            # An unclosed quote would silently swallow every row after it.
            if row and row[-1].count("\n") > 1 and is_unbalanced and text.endswith(row[-1][-40:]):
                raise FormatError(
                    f"{source}, row {number}: a quotation mark is never closed. Close it."
                )
            yield row

    try:
        return _grid(rows(), source)
    except csv.Error:
        raise FormatError(
            f"{source}, near line {reader.line_num}: a cell never ends. Close its quotation mark."
        ) from None


def workbook_grids(content: bytes, source: str, only: str | None = None) -> dict[str, Grid]:
    """Each visible sheet by its name, or the one named `only`."""
    from openpyxl import load_workbook  # slow to import

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for member in archive.infolist():
                most = _MAX_PART_MB.get(member.filename.rpartition("/")[2], 1000)
                if most < member.file_size / 10**6 <= 1000:
                    raise FormatError(
                        f"{source} has over {most} MB in its {member.filename}. Save it as CSV."
                    )
            if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
                raise FormatError(f"{source} unpacks to over 1 GB. Split it into smaller files.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            grids, room = {}, MAX_CELLS
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible" and only in (None, sheet.title):
                    sheet.reset_dimensions()  # some programs state a wrong size
                    grids[sheet.title] = _grid(sheet.iter_rows(values_only=True), source, room)
                    room -= sum(len(cells) for _, cells in grids[sheet.title])
            return grids
    except FormatError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise FormatError(f"{source} is damaged or not an .xlsx file. Save it again.") from error


def too_large(source: str) -> FormatError:
    return FormatError(
        f"{source} has over {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells. "
        "Split it."
    )


def _grid(rows: Iterable[Sequence[object]], source: str, room: int = MAX_CELLS) -> Grid:
    """`room` is how many cells it may have, up to the last of each row that is filled."""
    grid: Grid = []
    read = lru_cache(50_000, typed=True)(_cell)  # most values repeat, and so share their memory
    for number, row in enumerate(rows, 1):
        filled, cells = len(row) - row.count("") - row.count(None), list[Cell]()
        for value in row:
            if not filled:
                break
            filled -= value is not None and value != ""
            cells.append(read(value))
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            grid.append((number, tuple(cells)))
        room -= len(cells)
        if len(grid) > MAX_ROWS + 1 or len(cells) > MAX_COLUMNS or room < 0:
            raise too_large(source)
        if number > 3 * MAX_ROWS:  # some programs leave an empty line after each row
            raise too_large(source)
    return grid


def _cell(value: object) -> Cell:
    if value is None or isinstance(value, dt.datetime | dt.time):
        return value
    if isinstance(value, dt.date):
        return dt.datetime.combine(value, dt.time())
    if isinstance(value, int | float):
        return float(value)
    text = str(value)
    if not text.isascii() or "\x1a" in text:
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE).replace("\xa0", " "))
    text = text.strip().replace("\r\n", "\n")
    # These two are how text is kept from turning into a formula or a number in a spreadsheet.
    if text.startswith("'") and text.lstrip("' \t\r\n")[:1] in ("=", "+", "-", "@"):
        return text[1:]
    if text.startswith('="') and re.fullmatch(r'="[^"]*"', text):
        text = text[2:-1]
    return text or None

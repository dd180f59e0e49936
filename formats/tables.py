"""The one table reader: CSV, tab-separated text or Excel, as people really save them."""

import datetime as dt
import math
import re
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from formats import AmbiguityError, FormatError, Reading, _grids, _spellings
from formats._grids import Cell, Grid

MAX_BYTES = 100_000_000

_Value = TypeVar("_Value")
_TOTALS = ("total", "totals", "grandtotal", "sum")
_MISSING = {"na", "n/a", "#n/a", "nan", "null", "none", "unknown", "?", "-", "--", "\u2014", "."}


def column_key(heading: str) -> str:
    """`Length (cm)`, `LENGTH_CM` and `length cm` are one column."""
    return re.sub(r"[\W_]+", "", heading.casefold())


def is_missing(text: str | None) -> bool:
    return text is None or not text.strip() or text.strip().casefold() in _MISSING


@dataclass(frozen=True)
class Table:
    """Columns are asked for by any spelling of their heading. A missing value is None."""

    source: str
    columns: tuple[str, ...]
    row_numbers: tuple[int, ...]  # as the file's owner sees them
    cells: tuple[tuple[Cell, ...], ...]  # a row ends at its last filled cell
    reading: Reading
    delimiter: str = ""
    sheets: tuple[str, ...] = ()  # of a workbook: those that were read
    other_sheets: tuple[str, ...] = ()  # and those with something on them that were not

    def __len__(self) -> int:
        return len(self.cells)

    def notes(self, also_read: Collection[str] = ()) -> list[str]:
        """Which sheets were read, if there was a choice."""
        left = [name for name in self.other_sheets if name not in also_read]
        if len(self.sheets) < 2 and not left:
            return []
        read, unread = (", ".join(f"“{name}”" for name in each) for each in (self.sheets, left))
        plural = "s" if self.sheets[1:] else ""
        return [f"Read the sheet{plural} {read}{f', and not {unread}' if left else ''}."]

    def has(self, column: str) -> bool:
        return column_key(column) in self._keys

    def require(self, *columns: str) -> None:
        if missing := [column for column in columns if not self.has(column)]:
            raise FormatError(
                f"{self.source} has no column named {' or '.join(f'“{c}”' for c in missing)}. Its "
                f"columns are: {', '.join(filter(None, self.columns[:30]))}. "
                "Add or rename the column."
            )

    def fault(self, index: int, column: str, problem: str) -> FormatError:
        """An error about the `index`th row of data."""
        return FormatError(
            f"{self.source}, row {self.row_numbers[index]}, column “{column}”: {problem}"
        )

    def samples(self, position: int) -> list[str]:
        """A few values of the column at `position`."""
        texts = (_text(row[position]) for row in self.cells[:30] if position < len(row))
        return list(dict.fromkeys(filter(None, texts)))[:4]

    def texts_at(self, position: int) -> list[str | None]:
        return [_text(row[position]) if position < len(row) else None for row in self.cells]

    def unheaded_columns(self) -> list[int]:
        """The numbers, from 1, of those that hold something."""
        return [
            at + 1 for at, name in enumerate(self.columns) if not name and any(self.texts_at(at))
        ]

    def texts(self, column: str, *, required: bool = False) -> list[str | None]:
        texts = [_text(cell) for cell in self._column(column)]
        if required and None in texts:
            raise self.fault(
                texts.index(None), column, "it is empty. Fill it in, or delete the row."
            )
        return texts

    def optional_numbers(
        self,
        column: str,
        minimum: float = -math.inf,
        maximum: float = math.inf,
        *,
        whole: bool = False,
    ) -> list[float | None]:
        cells = self._column(column)
        decimal = self._decimal_mark(column, whole)

        def read(cell: Cell) -> float | None:
            return cell if isinstance(cell, float) else _spellings.number(str(cell), decimal)

        values = self._read(column, read, "a number. Type the number alone")
        for index, value in enumerate(values):
            if value is None:
                continue
            if whole and value % 1:
                raise self.fault(
                    index, column, f"{_text(cells[index])} is not a whole number. Correct it."
                )
            if not minimum <= value <= maximum:
                limit = f"below {minimum:,.10g}" if value < minimum else f"above {maximum:,.10g}"
                raise self.fault(index, column, f"{_text(cells[index])} is {limit}. Correct it.")
        return values

    def numbers(
        self,
        column: str,
        minimum: float = -math.inf,
        maximum: float = math.inf,
        *,
        whole: bool = False,
    ) -> list[float]:
        values = self.optional_numbers(column, minimum, maximum, whole=whole)
        if None in values:
            raise self.fault(
                values.index(None), column, "it has no number. Fill it in, or delete the row."
            )
        return [value for value in values if value is not None]

    def integers(self, column: str, minimum: float = 0, maximum: float = 10**12) -> list[int]:
        return [int(value) for value in self.numbers(column, minimum, maximum, whole=True)]

    def times(self, column: str) -> list[dt.time | None]:
        return self._read(column, _spellings.clock, "a time. Write it as 14:05")

    def moments(self, column: str) -> list[tuple[dt.date, dt.time | None] | None]:
        """Each date, with its time where the cell has one."""
        filled = [
            cell for cell in dict.fromkeys(self._column(column)) if not is_missing(_text(cell))
        ]
        orders = [self.reading.date_order] if self.reading.date_order else ["dmy", "mdy", "ymd"]
        read = {
            order: {cell: _spellings.moment(cell, order) for cell in filled} for order in orders
        }
        failures = {order: list(dates.values()).count(None) for order, dates in read.items()}
        best = [order for order in orders if failures[order] == min(failures.values())]
        moments = self._read(column, read[best[0]].get, "a date. Write it as 2008-10-25")
        for cell in filled:
            meanings = {order: found[0] for order in best if (found := read[order][cell])}
            if len(set(meanings.values())) > 1:
                row = self.row_numbers[self._column(column).index(cell)]
                raise AmbiguityError(
                    f"{self.source}, row {row}, column “{column}”: which date is {cell}?",
                    "date_order",
                    {order: f"{date.day} {date:%B %Y}" for order, date in meanings.items()},
                )
        return moments

    @cached_property
    def _keys(self) -> list[str]:
        return [column_key(heading) for heading in self.columns]

    def _column(self, column: str) -> list[Cell]:
        self.require(column)
        if self.columns.count(column) == 1 and self.columns.count(column.casefold()) <= 1:
            position = self.columns.index(column)
        elif self._keys.count(column_key(column)) > 1:
            raise FormatError(
                f"{self.source} has two columns named “{column}”. Rename or delete one."
            )
        else:
            position = self._keys.index(column_key(column))
        return [row[position] if position < len(row) else None for row in self.cells]

    def _read(
        self, column: str, read: Callable[[Cell], _Value | None], wanted: str
    ) -> list[_Value | None]:
        values: dict[Cell, _Value | None] = {}
        cells = self._column(column)
        for cell in dict.fromkeys(cells):
            if is_missing(_text(cell)):
                values[cell] = None
            elif (value := read(cell)) is not None:
                values[cell] = value
            else:
                problem = f"“{str(_text(cell))[:60]}” is not {wanted}."
                raise self.fault(cells.index(cell), column, problem)
        return [values[cell] for cell in cells]

    def _decimal_mark(self, column: str, whole: bool) -> str:
        """By the column's own numbers, then the whole table's, then the habits of its delimiter."""
        if self.reading.decimal:
            return self.reading.decimal
        texts = [cell for cell in dict.fromkeys(self._column(column)) if isinstance(cell, str)]
        if mark := _evident_mark(texts):
            return mark
        for text in texts:
            values = {mark: _spellings.number(text, mark) for mark in ("point", "comma")}
            if values["point"] == values["comma"]:
                continue
            if self._table_mark:
                return self._table_mark
            if "." in text and self.delimiter != ";":
                return "point"
            if "," in text and whole:
                return "point"
            raise AmbiguityError(
                f"{self.source}, row {self.row_numbers[self._column(column).index(text)]}, column "
                f"“{column}”: which number is {text}?",
                "decimal",
                {mark: _in_words(value or 0) for mark, value in values.items()},
            )
        return "point"

    @cached_property
    def _table_mark(self) -> str | None:
        return _evident_mark({c for row in self.cells[:2000] for c in row if isinstance(c, str)})


def read_table(
    path: Path | str,
    expected: Collection[str] = (),
    reading: Reading | None = None,
    *,
    continued: Callable[[Table], bool] | None = None,
) -> Table:
    """Read a file. The `expected` headings help to find the right sheet, and its heading row.

    Every sheet that `continued` accepts is part of one table, as when each holds a season.
    """
    path = Path(path)
    content = read_file(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise FormatError(f"{path.name} is an old or locked Excel file. Save it as .xlsx or CSV.")
    if not content.startswith(b"PK\x03\x04"):
        text = _grids.decode(content, path.name)
        del content  # it may be a good share of the memory
        return parse_table(text, path.name, expected, reading)
    sheets = {n: grid for n, grid in _grids.workbook_grids(content, path.name).items() if grid}
    wanted = {column_key(name) for name in expected}
    name = max(
        sheets,
        key=lambda name: max((_matches(row, wanted) for _, row in sheets[name][:50]), default=-1),
        default="",
    )
    source = f"{path.name}, sheet “{name}”" if len(sheets) > 1 else path.name
    parts = {name: _table(sheets.get(name, []), source, wanted, reading or Reading(), "")}
    table = parts[name]
    if continued and continued(table):
        tables = {
            each: _table(grid, f"{path.name}, sheet “{each}”", wanted, table.reading, "")
            for each, grid in sheets.items()
        }
        parts = {each: part for each, part in tables.items() if continued(part)}
        table = _stacked(path.name, parts) if len(parts) > 1 else table
    others = tuple(each for each in sheets if each not in parts)
    return replace(table, sheets=tuple(parts), other_sheets=others)


class _RowOfSheet(int):
    """A row's number that no other sheet's row has, and that names its sheet in a message."""

    told = ""

    def __format__(self, _: str) -> str:
        return self.told


def _stacked(source: str, parts: dict[str, Table]) -> Table:
    headings: dict[tuple[str, int], str] = {}
    places, numbers, rows = {}, [], []
    for name, part in parts.items():
        repeats: Counter[str] = Counter()
        for at, (key, heading) in enumerate(zip(part._keys, part.columns, strict=True)):
            repeats[key] += 1
            if key:
                headings.setdefault((key, repeats[key]), heading)
                places[name, key, repeats[key]] = at
    if sum(map(len, parts.values())) > min(_grids.MAX_ROWS, _grids.MAX_CELLS / len(headings)):
        raise _grids.too_large(source)
    for order, (name, part) in enumerate(parts.items()):
        columns = [places.get((name, *column), _grids.MAX_COLUMNS) for column in headings]
        for number, row in zip(part.row_numbers, part.cells, strict=True):
            numbers.append(_RowOfSheet(order * 10 * _grids.MAX_ROWS + number))
            numbers[-1].told = f"{number} of sheet “{name}”"
            rows.append(tuple(row[at] if at < len(row) else None for at in columns))
    reading = next(iter(parts.values())).reading
    return Table(source, tuple(headings.values()), tuple(numbers), tuple(rows), reading)


def read_sheet(path: Path, name: str, reading: Reading | None = None) -> Table | None:
    """A workbook's sheet of that name, if the file is a workbook and has one."""
    content = read_file(path)
    grid = content.startswith(b"PK\x03\x04") and _grids.workbook_grids(
        content, path.name, name
    ).get(name)
    return (
        _table(grid, f"{path.name}, sheet “{name}”", set(), reading or Reading(), "")
        if grid
        else None
    )


def parse_table(
    text: str, source: str, expected: Collection[str] = (), reading: Reading | None = None
) -> Table:
    """Read text, such as cells pasted from a spreadsheet. `source` names it in messages."""
    delimiter, text = _grids.delimiter_of(text)
    grid = _grids.text_grid(text, delimiter, source)
    return _table(
        grid, source, {column_key(name) for name in expected}, reading or Reading(), delimiter
    )


def read_file(path: Path) -> bytes:
    try:
        if not path.is_file():
            what = "is not a file" if path.exists() else "does not exist"
            raise FormatError(f"{path} {what}. Check the name.")
        if path.stat().st_size > MAX_BYTES:
            raise FormatError(f"{path.name} is over {MAX_BYTES // 10**6} MB. Split it.")
        return path.read_bytes()
    except OSError as error:
        raise FormatError(
            f"{path} cannot be read: {error.strerror}. Close it in other programs and try again."
        ) from error


def _table(grid: Grid, source: str, wanted: set[str], reading: Reading, delimiter: str) -> Table:
    if not grid:
        raise FormatError(f"{source} is empty. It needs a row of headings, then the data.")
    filled = [sum(cell is not None for cell in row) for _, row in grid[:50]]
    usual = sorted(filled)[len(filled) // 2]
    # Title rows above the headings fill fewer cells than the data do.
    start = max(
        range(len(filled)),
        key=lambda at: (
            filled[at] >= min(usual, 2),
            _matches(grid[at][1], wanted),
            filled[at] >= usual,
            -at,
        ),
    )
    headings = grid[start][1]
    body = [(number, row) for number, row in grid[start + 1 :] if row != headings]
    if body and column_key(_text(body[-1][1][0]) or "") in _TOTALS:
        body.pop()
    for number, row in body:
        if len(row) > len(headings) and delimiter == ",":
            raise FormatError(
                f"{source}, row {number} has {len(row)} cells under {len(headings)} headings. Give "
                "each column a heading, and put quotation marks round text that holds a comma."
            )
    if len(body) * (len(headings) - headings.count(None)) > _grids.MAX_CELLS:
        raise _grids.too_large(source)
    return Table(
        source,
        tuple(_text(cell) or "" for cell in headings),
        tuple(number for number, _ in body),
        tuple(row[: len(headings)] for _, row in body),
        reading,
        delimiter,
    )


def _matches(row: tuple[Cell, ...], wanted: set[str]) -> int:
    return len(wanted & {column_key(cell) for cell in row if isinstance(cell, str)})


def _text(cell: Cell) -> str | None:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, dt.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return cell.isoformat() if isinstance(cell, dt.time) else cell


def _evident_mark(texts: Collection[str]) -> str | None:
    """The decimal mark of most numbers that can be read in only one way."""
    votes = {"point": 0, "comma": 0}
    for text in texts:
        if "." in text or "," in text:
            readable = [mark for mark in votes if _spellings.number(text, mark) is not None]
            if len(readable) == 1:
                votes[readable[0]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def _in_words(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 1000 else f"a little over {math.floor(value)}"

"""Read capture counts or capture histories from a table or a MARK file."""

from pathlib import Path

from analysis import AnalysisError
from analysis.abundance.captures import Captures, Counts, Histories
from db.records import name_key
from formats import FormatError, Reading
from formats._occasions import occasion_times
from formats.mark import read_histories
from formats.sighting_tables import (
    HEADINGS,
    SightingRow,
    guess_columns,
    holds_sightings,
    sighting_rows,
)
from formats.tables import Table, column_key, is_missing, read_table

_NOT_OCCASIONS = ("id", "individual", "group", "sex", "notes")
CAPTURE_HEADINGS = ("occasion", "caught", "recaptured", "released", "group", *HEADINGS)

Recaptures = Captures | list[SightingRow]


def read_captures(
    path: Path | str, reading: Reading | None = None, *, notes: list[str] | None = None
) -> Recaptures:
    """Counts, `id` and a 0/1 column per occasion, dated sightings, or a MARK .inp file.

    `notes` gains what the user should know of how it was read.
    """
    if Path(path).suffix.lower() == ".inp":
        return read_histories(Path(path))
    table = read_table(path, CAPTURE_HEADINGS, reading, continued=holds_sightings)
    if notes is not None:
        notes += table.notes()
    return captures_in(table)


def captures_in(table: Table) -> Recaptures:
    if not len(table):
        raise FormatError(f"{table.source} has headings but no rows. Add the data.")
    if table.has("caught") or table.has("recaptured"):
        return _counts(table)
    columns = {name: heading for name, heading in guess_columns(table).items() if name != "file"}
    if "individual" in columns and ("date" in columns or {"year", "month", "day"} <= set(columns)):
        return sighting_rows(table, columns, Path())
    return _histories(table)


def _counts(table: Table) -> Counts:
    caught = table.integers("caught", 0, 10**8)
    names = (
        table.texts("occasion", required=True)
        if table.has("occasion")
        else range(1, len(table) + 1)
    )
    released = table.integers("released") if table.has("released") else caught
    if len(caught) > 2000:
        raise FormatError(f"{table.source} has over 2,000 occasions. Pool them into longer ones.")
    try:
        return Counts(
            tuple(map(str, names)),
            tuple(caught),
            tuple(table.integers("recaptured")),
            tuple(released),
        )
    except AnalysisError as error:
        raise FormatError(f"{table.source}: {error}") from None


def _is_occasion(table: Table, heading: str) -> bool:
    if column_key(heading) in _NOT_OCCASIONS:
        return False
    texts = [text for text in table.texts(heading) if text]
    holds_remarks = bool(texts) and not any(text[0].isdigit() for text in texts)
    return heading[-1].isdigit() or not holds_remarks


def _histories(table: Table) -> Histories:
    occasions = [name for name in table.columns if name and _is_occasion(table, name)]
    times = occasion_times(occasions)
    occasions.sort(key=lambda name: times.get(name, 0))  # some tables give the newest first
    if not occasions or not (table.has("id") or table.has("individual")):
        raise FormatError(
            f"{table.source} holds neither counts, capture histories nor sightings. It needs the "
            "columns “caught” and “recaptured”; or “id” and one column of 0 and 1 for each "
            "occasion; or “individual” and “date”."
        )
    first_rows: dict[str, int] = {}
    for index, name in enumerate(table.texts("id" if table.has("id") else "individual")):
        if name and first_rows.setdefault(name_key(name), index) != index:
            raise table.fault(
                index, "id", f"{name} has a history already. Give each animal one row."
            )
    marks = [table.integers(name, 0, 1) for name in occasions]
    groups = next((table.texts(name) for name in ("group", "sex") if table.has(name)), [])
    spellings: dict[str, str] = {}
    return Histories(
        tuple(occasions),
        tuple(tuple(map(bool, row)) for row in zip(*marks, strict=True)),
        tuple(
            "unknown"
            if not group or is_missing(group)
            else spellings.setdefault(name_key(group), group)
            for group in groups
        ),
        times=tuple(sorted(times.values())),
    )

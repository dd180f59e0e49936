"""Read capture counts or capture histories from a table or a MARK file."""

from pathlib import Path

from analysis import AnalysisError
from analysis.abundance.captures import Captures, Counts, Histories
from db.records import name_key
from formats import FormatError, Reading
from formats.mark import counts_of, read_inp
from formats.tables import Table, column_key, read_table

_NOT_OCCASIONS = ("id", "individual", "group", "sex")
_HEADINGS = ("occasion", "caught", "recaptured", "released", *_NOT_OCCASIONS)


def read_captures(path: Path | str, reading: Reading | None = None) -> Captures:
    """Counts (`caught`, `recaptured`, maybe `released`), or `id` and a 0/1 column per occasion."""
    if Path(path).suffix.lower() == ".inp":
        return counts_of(read_inp(Path(path)))
    return captures_in(read_table(path, _HEADINGS, reading))


def captures_in(table: Table) -> Captures:
    if not len(table):
        raise FormatError(f"{table.source} has headings but no rows. Add the data.")
    if table.has("caught") or table.has("recaptured"):
        return _counts(table)
    return _histories(table)


def _counts(table: Table) -> Counts:
    caught = table.integers("caught")
    names = (
        table.texts("occasion", required=True)
        if table.has("occasion")
        else range(1, len(table) + 1)
    )
    try:
        return Counts(
            tuple(map(str, names)),
            tuple(caught),
            tuple(table.integers("recaptured")),
            tuple(table.integers("released") if table.has("released") else caught),
        )
    except AnalysisError as error:
        raise FormatError(f"{table.source}: {error}") from None


def _histories(table: Table) -> Histories:
    occasions = [name for name in table.columns if name and column_key(name) not in _NOT_OCCASIONS]
    if not occasions or not (table.has("id") or table.has("individual")):
        raise FormatError(
            f"{table.source} holds neither counts nor capture histories. It needs the columns "
            "“caught” and “recaptured”, or “id” and one column of 0 and 1 for each occasion."
        )
    ids = table.texts("id" if table.has("id") else "individual")
    first_rows: dict[str | None, int] = {}
    for index, name in enumerate(ids):
        if name and first_rows.setdefault(name_key(name), index) != index:
            raise table.fault(
                index, "id", f"{name} has a history already. Give each animal one row."
            )
    marks = [table.integers(name, 0, 1) for name in occasions]
    return Histories(
        tuple(occasions), tuple(tuple(map(bool, row)) for row in zip(*marks, strict=True))
    )

"""Read capture counts or capture histories from a table or a MARK file."""

from pathlib import Path

from analysis import AnalysisError
from analysis.abundance.captures import Captures, Counts
from formats import FormatError, Reading
from formats._history_tables import histories_in
from formats.mark import read_histories
from formats.sighting_tables import (
    HEADINGS,
    SightingRow,
    guess_columns,
    holds_sightings,
    own_columns,
    sighting_rows,
)
from formats.tables import Table, read_table

CAPTURE_HEADINGS = ("occasion", "caught", "recaptured", "released", "group", *HEADINGS)

Recaptures = Captures | list[SightingRow]


def read_captures(
    path: Path | str,
    reading: Reading | None = None,
    *,
    notes: list[str] | None = None,
    states: bool = False,
) -> Recaptures:
    """Counts, `id` and a 0/1 column per occasion, dated sightings, or a MARK .inp file.

    `notes` gains what the user should know of how it was read. With `states`, a history may
    give the site of each capture in place of 1.
    """
    if Path(path).suffix.lower() == ".inp":
        return read_histories(Path(path), [] if notes is None else notes, states=states)
    table = read_table(path, CAPTURE_HEADINGS, reading, continued=holds_sightings)
    if notes is not None:
        notes += table.notes()
    return captures_in(table, notes, states=states)


def captures_in(
    table: Table, notes: list[str] | None = None, *, states: bool = False
) -> Recaptures:
    if not len(table):
        raise FormatError(f"{table.source} has headings but no rows. Add the data.")
    if table.has("caught") or table.has("recaptured"):
        return _counts(table)
    columns = {name: heading for name, heading in guess_columns(table).items() if name != "file"}
    if "individual" in columns and ("date" in columns or {"year", "month", "day"} <= set(columns)):
        return sighting_rows(table, columns, Path(), own_columns(table, columns.values()))
    return histories_in(table, columns.get("individual"), [] if notes is None else notes, states)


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

"""Read the table that an analysis tool declares."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from analysis.data import OTHER_COLUMNS, Column, Data
from formats import FormatError, Reading
from formats._history_tables import facts_in
from formats.tables import Table, column_key, read_table
from formats.words import some_of


def read_data(
    path: Path | str,
    columns: Sequence[Column],
    reading: Reading | None = None,
    *,
    notes: list[str] | None = None,
) -> Data:
    """`notes` gains what the user should know of how it was read."""
    table = read_table(path, [column.name for column in columns], reading)
    if notes is not None:
        notes += table.notes()
    return data_in(table, columns, notes)


def data_in(table: Table, columns: Sequence[Column], notes: list[str] | None = None) -> Data:
    table.require(*(column.name for column in columns if column.required))
    if not len(table):
        raise FormatError(f"{table.source} has headings but no rows. Add the data.")
    values: dict[str, tuple[Any, ...]] = {}
    for column in (column for column in columns if column.kind != "any" and table.has(column.name)):
        if column.kind == "text":
            values[column.name] = tuple(table.texts(column.name, required=not column.blanks))
        else:
            read = table.optional_numbers if column.blanks else table.numbers
            values[column.name] = tuple(
                read(column.name, column.minimum, column.maximum, whole=column.kind == "integer")
            )
    known = set(map(column_key, values))
    others = [name for name in table.columns if name and column_key(name) not in known]
    if OTHER_COLUMNS in columns:
        values |= {name: tuple(facts_in(table, name)) for name in others}
    elif others and notes is not None:
        notes.append(f"Columns not used: {some_of(others, 12)}.")
    if not values:
        raise FormatError(
            f"{table.source} has none of the columns "
            f"{', '.join(column.name for column in columns)}. Rename them."
        )
    return Data(values, table.row_numbers)

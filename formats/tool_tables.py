"""Read the table that an analysis tool declares."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from analysis.data import Column, Data
from formats import FormatError, Reading
from formats.tables import Table, read_table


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
    return data_in(table, columns)


def data_in(table: Table, columns: Sequence[Column]) -> Data:
    table.require(*(column.name for column in columns if column.required))
    if not len(table):
        raise FormatError(f"{table.source} has headings but no rows. Add the data.")
    values: dict[str, tuple[Any, ...]] = {}
    for column in (column for column in columns if table.has(column.name)):
        if column.kind == "text":
            values[column.name] = tuple(table.texts(column.name, required=not column.blanks))
        else:
            read = table.optional_numbers if column.blanks else table.numbers
            values[column.name] = tuple(
                read(column.name, column.minimum, column.maximum, whole=column.kind == "integer")
            )
    if not values:
        raise FormatError(
            f"{table.source} has none of the columns "
            f"{', '.join(column.name for column in columns)}. Rename them."
        )
    return Data(values, table.row_numbers)

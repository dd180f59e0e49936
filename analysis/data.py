"""The columns that a tool takes, and a table of them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from analysis import AnalysisError

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Column:
    name: str
    help: str
    kind: Literal["number", "integer", "text", "any"] = "number"
    required: bool = True  # that the table has the column
    blanks: bool = False  # whether a cell may be empty
    minimum: float = 0
    maximum: float = 1e15


OTHER_COLUMNS = Column("others", "any further columns, of numbers or words.", "any", required=False)


@dataclass(frozen=True)
class Data:
    """Columns of equal length. An empty cell is None."""

    columns: Mapping[str, Sequence[Any]]
    row_numbers: Sequence[int] = ()  # as the owner of its file sees them

    @classmethod
    def of(cls, given: "Data | Mapping[str, Sequence[Any]]", declared: Sequence[Column]) -> "Data":
        """`given`, checked against the declared columns."""
        data = (
            given
            if isinstance(given, Data)
            else cls({name: tuple(values) for name, values in given.items()})
        )
        if len({len(values) for values in data.columns.values()}) != 1 or not len(data):
            raise AnalysisError("The table needs at least one row, and columns of equal length.")
        for column in declared:
            if column.required and column.name not in data.columns:
                raise AnalysisError(f"The table has no column named “{column.name}”. Add it.")
            for at, value in enumerate(data.columns.get(column.name, ())):
                if value is None and not column.blanks:
                    raise data.fault(at, f"“{column.name}” is empty. Fill it in.")
                is_allowed = (
                    isinstance(value, int | float | np.number)
                    and column.minimum <= value <= column.maximum
                )
                if value is not None and column.kind not in ("text", "any") and not is_allowed:
                    raise data.fault(
                        at,
                        f"“{column.name}” is {value}. Give a number from {column.minimum:g} to "
                        f"{column.maximum:g}.",
                    )
        return data

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def numbers(self, name: str) -> Array:
        """NaN for an empty cell, and throughout for a column that is absent."""
        values = self.columns.get(name, [None] * len(self))
        return np.array([math.nan if value is None else value for value in values], float)

    def texts(self, name: str, blank: str = "") -> list[str]:
        return [
            blank if value is None else str(value)
            for value in self.columns.get(name, [None] * len(self))
        ]

    def row_name(self, at: int) -> str:
        return f"row {self.row_numbers[at] if self.row_numbers else at + 1}"

    def fault(self, at: int, problem: str) -> AnalysisError:
        return AnalysisError(f"{self.row_name(at).capitalize()}: {problem}")

    def refuse_where(self, wrong: NDArray[np.bool_], problem: str) -> None:
        if wrong.any():
            raise self.fault(int(wrong.argmax()), problem)

    def refuse_repeats(self, *names: str) -> None:
        seen = set()
        for at, key in enumerate(zip(*(self.texts(name) for name in names), strict=True)):
            if key in seen:
                raise self.fault(
                    at,
                    f"it repeats {' and '.join(n for n in names if n in self)} of an earlier row. "
                    "Keep one.",
                )
            seen.add(key)

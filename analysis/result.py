"""What a tool returns, in a form that the terminal, the window and a file can each show."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Headline:
    label: str
    text: str
    help: str = ""


@dataclass(frozen=True)
class ResultTable:
    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[str | int | float | None, ...], ...]


@dataclass(frozen=True)
class Line:
    label: str
    x: Sequence[float]
    y: Sequence[float]
    emphasised: bool = False


@dataclass(frozen=True)
class Band:
    """The area between two curves."""

    label: str
    x: Sequence[float]
    low: Sequence[float]
    high: Sequence[float]


@dataclass(frozen=True)
class Bars:
    """Stacked on the plot's earlier bars, which have the same categories."""

    label: str
    categories: Sequence[str]
    heights: Sequence[float]


@dataclass(frozen=True)
class Marker:
    """A vertical line."""

    label: str
    x: float


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str
    y_label: str
    layers: tuple[Line | Band | Bars | Marker, ...]


@dataclass(frozen=True)
class Result:
    values: dict[str, Any]  # the `results` of the JSON output; None where the data give no answer
    headlines: tuple[Headline, ...] = ()
    tables: tuple[ResultTable, ...] = ()
    plots: tuple[Plot, ...] = ()
    warnings: tuple[str, ...] = ()

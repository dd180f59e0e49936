"""Numbers and lists in plain English."""

import re
from collections.abc import Sequence


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def some_of(names: Sequence[str], most: int = 5) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def percent(probability: float) -> str:
    """Never 0% or 100%, which no match deserves."""
    return "<1%" if probability < 0.01 else ">99%" if probability > 0.99 else f"{probability:.0%}"


def cell_text(value: object) -> str:
    """A result table's value, for reading."""
    if isinstance(value, float):
        return f"{value:,.7g}" if abs(value) < 1e6 else f"{value:,.0f}"
    return "" if value is None else f"{value:,}" if isinstance(value, int) else str(value)


def without_flags(message: str) -> str:
    """For a reader who has no command line: "Draws (--draws)" becomes "Draws"."""
    return re.sub(r" \(--[a-z0-9-]+\)", "", message)

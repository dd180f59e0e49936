"""Tables for the worked examples. Each tool's `Example` names its table's source."""

import csv
from pathlib import Path
from typing import Any


def example_table(name: str) -> dict[str, list[Any]]:
    with Path(__file__).with_name(f"{name}.csv").open(encoding="utf-8", newline="") as file:
        headings, *rows = csv.reader(file)
    return {
        heading: [_value(heading, row[at]) for row in rows] for at, heading in enumerate(headings)
    }


def _value(heading: str, text: str) -> str | float | None:
    if text in ("", "NA"):
        return None
    return text if heading in ("id", "sex", "species", "area", "stratum") else float(text)

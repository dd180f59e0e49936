"""Where, when and how tags came back (Smith and Abramson 1990)."""

import calendar
from collections import Counter
from typing import Any

import numpy as np

from analysis import AnalysisError
from analysis.data import Column, Data
from analysis.examples import example_table
from analysis.result import Bars, Headline, Plot, Result, ResultTable
from analysis.tool import Example, Option, Tool, checked_by

_COLUMNS = (
    Column("year", "of recovery.", "integer", required=False, blanks=True, maximum=3000),
    Column("month", "1 to 12.", "integer", required=False, blanks=True, minimum=1, maximum=12),
    Column("area", "where it was recovered.", "text", required=False, blanks=True),
    Column("method", "the gear or fishery.", "text", required=False, blanks=True),
    Column(
        "count",
        "how many tags the row stands for; by default, one.",
        "integer",
        required=False,
        maximum=1e9,
    ),
)
RELEASED = Option(
    "released",
    "Released",
    "How many tagged animals were released.",
    "integer",
    minimum=1,
    maximum=1e9,
)
_MOST_STACKED = 6


@checked_by((RELEASED,), _COLUMNS)
def tag_returns(table: Data, *, released: int | None = None) -> Result:
    """Counts under `by_year`, `by_month`, `by_area` and `by_method`, and the return rate."""
    from scipy.special import betaincinv  # slow to import

    counts = (
        (table.numbers("count") if "count" in table else np.ones(len(table))).astype(int).tolist()
    )
    total = sum(counts)
    if released and total > released:
        raise AnalysisError(
            f"There are {total:,} recoveries, but Released (--released) is {released:,}. "
            "Correct one of them."
        )
    labels = {
        column.name: _labels(table, column) for column in _COLUMNS[:4] if column.name in table
    }
    values: dict[str, Any] = {"total": total, "return_rate": None, "return_rate_95": None}
    headlines, tables, plots = [Headline("Recoveries", f"{total:,}")], [], []
    if released:
        limits = [
            betaincinv(total, released - total + 1, 0.025) if total else 0,
            betaincinv(total + 1, released - total, 0.975) if total < released else 1,
        ]
        values.update(return_rate=total / released, return_rate_95=limits)
        headlines += [
            Headline("Return rate", f"{total / released:.1%}"),
            Headline("95% interval", "{:.1%} to {:.1%}".format(*limits)),
        ]
    areas = labels.get("area", [""] * len(table))
    for name, each in labels.items():
        tally = Counter[tuple[str, str]]()
        for label, area, count in zip(each, areas, counts, strict=True):
            tally[label, area if name != "area" and len(set(areas)) <= _MOST_STACKED else ""] += (
                count
            )
        kinds = sorted(set(each), key=lambda text: text.zfill(4) if text.isdigit() else text)
        parts = sorted({part for _, part in tally})
        sums = values[f"by_{name}"] = {
            kind: sum(tally[kind, part] for part in parts) for kind in kinds
        }
        shown = [
            calendar.month_abbr[int(kind)] if name == "month" and kind.isdigit() else kind
            for kind in kinds
        ]
        by_area = {part: [tally[kind, part] for kind in kinds] for part in parts}
        columns: dict[str, Any] = {
            name.capitalize(): shown,
            **{f"In {part}": row for part, row in by_area.items() if part},
            "Recoveries": sums.values(),
        }
        tables.append(
            ResultTable.of(
                f"By {name}",
                columns | {"Percent": [round(100 * n / max(total, 1), 1) for n in sums.values()]},
            )
        )
        plots.append(
            Plot(
                f"Recoveries by {name}",
                name.capitalize(),
                "Recoveries",
                tuple(Bars(part, shown, row) for part, row in by_area.items()),
            )
        )
    return Result(values, tuple(headlines), tuple(tables), tuple(plots))


def _labels(table: Data, column: Column) -> list[str]:
    if column.kind == "text":
        spellings: dict[str, str] = {}
        return [
            spellings.setdefault(text.casefold(), text)
            for text in table.texts(column.name, "unknown")
        ]
    return [
        "unknown" if np.isnan(value) else f"{value:.0f}" for value in table.numbers(column.name)
    ]


TOOL = Tool(
    name="tag-returns",
    title="Tag returns",
    summary="Recoveries by year, month, area and method, and the return rate.",
    method="Tag recoveries were tallied by time, area and method. "
    "The return rate has an exact binomial 95% interval.",
    citation="Smith and Abramson 1990",
    group="Fishery",
    input="table",
    columns=_COLUMNS,
    options=(RELEASED,),
    run=tag_returns,
    example=Example(
        "Leopard sharks of San Francisco Bay (Smith and Abramson 1990, table 4)",
        example_table("leopard_shark_returns_by_area"),
        {"released": 948},
    ),
)

"""Put analyses together as a report that a referee can follow."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from analysis import AnalysisError
from analysis.abundance.captures import Counts, Histories, as_counts
from analysis.data import Data
from analysis.references import REFERENCES
from analysis.result import ResultTable
from db.catalog import Catalog
from formats.reports import Block, Text, report_kind, write_report
from formats.words import counted
from workflows import Job
from workflows.estimating._running import Run, run_tool
from workflows.estimating._saving import save_run
from workflows.logs import program_version
from workflows.selecting import Selection

_STANDARD = ("bayes", "assumptions", "sensitivity", "closed", "cjs", "popan", "fit-tests")
_MOST_DATA_ROWS = 120


def standard_report(
    catalog: Catalog, out: Path, *, reviewer: str, selection: Selection | None = None
) -> Job[list[Run]]:
    """Run and save the usual analyses of abundance, and report them."""
    report_kind(out)
    runs, remarks = [], []
    for name in _STANDARD:
        try:
            runs.append(
                save_run(
                    catalog,
                    (yield from run_tool(name, catalog, selection=selection)),
                    reviewer=reviewer,
                )
            )
        except AnalysisError as error:
            if not runs:
                raise
            remarks.append(f"{name} was not run. {error}")
    report(runs, out, remarks)
    return runs


def report(runs: Sequence[Run], out: Path | str, remarks: Sequence[str] = ()) -> None:
    """As PDF or HTML, by the extension of `out`."""
    blocks: list[Block] = [
        Text("Finmark report", "title"),
        Text(f"Made on {dt.date.today()} with Finmark {program_version()}."),
    ]
    blocks += [Text(remark, "note") for remark in remarks]
    described: list[object] = []
    for run in runs:
        result = run.result
        if run.data is not None and (run.source, run.notes) not in described:
            described.append((run.source, run.notes))
            blocks += [
                Text("Data", "section"),
                Text(" ".join([f"{run.source or 'Data entered in Finmark'}.", *run.notes])),
                *_data_summary(run.data),
            ]
        blocks += [
            Text(run.tool.title, "section"),
            Text(f"{run.tool.summary} Settings: {_settings(run)}. Run {run.id[:8]}."),
        ]
        if result.headlines:
            blocks.append(
                ResultTable(
                    "Results",
                    ("Quantity", "Value"),
                    tuple((line.label, line.text) for line in result.headlines),
                )
            )
        blocks += [Text(warning, "note") for warning in result.warnings if warning not in run.notes]
        for finding in result.findings:
            blocks += [
                Text(f"{finding.topic}: {finding.verdict}", "heading"),
                Text(f"Tested: {finding.tested} {finding.found} {finding.advice}"),
            ]
        blocks += [*result.plots, *result.tables]
    tools = list({run.tool.name: run.tool for run in runs}.values())
    methods = " ".join(f"{tool.method.removesuffix('.')} ({tool.citation})." for tool in tools)
    blocks += [
        Text("Methods", "section"),
        Text(f"{methods} All computations were made with Finmark {program_version()}."),
    ]
    cited = sorted({key for tool in tools for key in tool.citation.split("; ")})
    write_report(
        [*blocks, Text("References", "section"), *(Text(REFERENCES[key]) for key in cited)],
        Path(out),
    )


def _settings(run: Run) -> str:
    def told(value: Any) -> str:
        if isinstance(value, Data):
            return f"a table of {counted(len(value), 'row')}"
        if isinstance(value, tuple):
            return ", ".join(map(told, value))
        if isinstance(value, float):
            return f"{value:g}"
        return "yes" if value is True else str(value)

    chosen = ((option, run.settings[option.name]) for option in run.tool.options)
    return (
        "; ".join(
            f"{o.label} {told(value)} {o.unit}".strip()
            for o, value in chosen
            if value is not None and value is not False
        )
        or "the defaults"
    )


def _data_summary(data: Any) -> list[Block]:
    if isinstance(data, Counts | Histories):
        counts = as_counts(data)
        totals = (
            f"{counted(counts.individuals, 'animal')} on "
            f"{counted(len(counts.occasions), 'occasion')}, with "
            f"{counted(sum(counts.recaptured), 'recapture')}."
        )
        return [
            Text(totals),
            ResultTable.of(
                "Animals seen",
                {
                    "Occasion": counts.occasions,
                    "Seen": counts.caught,
                    "Seen before": counts.recaptured,
                },
            ),
        ]
    if isinstance(data, Data):
        shown = {name: data.columns[name][:_MOST_DATA_ROWS] for name in data.columns}
        part = (
            f", first {_MOST_DATA_ROWS} of {len(data):,} rows"
            if len(data) > _MOST_DATA_ROWS
            else ""
        )
        return [
            ResultTable(
                f"The input{part}",
                tuple(shown),
                tuple(
                    zip(
                        *(
                            [
                                "" if v is None else f"{v:.10g}" if isinstance(v, float) else v
                                for v in each
                            ]
                            for each in shown.values()
                        ),
                        strict=True,
                    )
                ),
            )
        ]
    return []

"""Put analyses together as a report that a referee can follow."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from analysis import AnalysisError
from analysis.abundance.captures import Counts, Histories, as_counts
from analysis.data import Data
from analysis.registry import TOOLS
from analysis.result import Finding, Plot, ResultTable
from db.catalog import Catalog
from formats.reports import report_kind, write_report
from formats.words import counted
from workflows import Job
from workflows.estimating._manuscript import Manuscript
from workflows.estimating._photo_methods import PhotoMethods, discovery_curve, photo_methods
from workflows.estimating._running import Run, run_tool
from workflows.estimating._saving import save_run
from workflows.logs import program_version
from workflows.selecting import Selection

_STANDARD = (
    *("recommend", "bayes", "bayes-unequal", "assumptions", "sensitivity"),
    *("closed", "cjs", "popan", "fit-tests"),
)
_MOST_DATA_ROWS = 120


def standard_report(
    catalog: Catalog, out: Path, *, reviewer: str, selection: Selection | None = None
) -> Job[list[Run]]:
    """Run and save the usual analyses of abundance, and report them."""
    report_kind(out)
    runs, remarks = list[Run](), list[str]()
    for name in _STANDARD:
        try:
            run = yield from run_tool(name, catalog, selection=selection)
        except AnalysisError as error:
            if not runs:
                raise
            remarks.append(f"{TOOLS[name].title}: {error}")
        else:
            runs.append(save_run(catalog, run, reviewer=reviewer))
    _write(runs, Path(out), remarks, photo_methods(catalog, selection or Selection()))
    return runs


def report(runs: Sequence[Run], out: Path | str, remarks: Sequence[str] = ()) -> None:
    """As PDF, Word or HTML, by the extension of `out`."""
    _write(runs, Path(out), remarks, None)


def _write(
    runs: Sequence[Run], out: Path, remarks: Sequence[str], photos: PhotoMethods | None
) -> None:
    given = [run for run in runs if _has_answer(run)]
    paper, is_abundance = Manuscript(), all(run.tool.group == "Abundance" for run in runs)
    paper.say(
        "Mark-recapture analysis" if is_abundance else "Shark population analysis", style="title"
    )
    today = dt.date.today()
    paper.say(f"Made with Finmark {program_version()} on {today.day} {today:%B %Y}.")
    _summary(paper, runs, given)
    paper.say("Methods", style="section")
    _data(paper, runs, photos)
    if given:
        paper.say("Analysis", style="heading")
    for tool in {run.tool.name: run.tool for run in given}.values():
        settings = " ".join(dict.fromkeys(_settings(run) for run in given if run.tool is tool))
        paper.say(
            f"{tool.title}. {tool.method.removesuffix('.')} {paper.cite(tool.citation)}.", settings
        )
    paper.say("Results", style="section")
    said = {note for run in runs for note in run.notes}
    checked = any(run.tool.name == "assumptions" for run in given)
    for run in given:
        _results(paper, run, said, with_findings=run.tool.name == "assumptions" or not checked)
    lacking = [
        f"{run.tool.title}: {' '.join(run.result.warnings[:1])}" for run in runs if run not in given
    ]
    if lacking or remarks:
        paper.say("Analyses that the data did not allow", style="heading")
        for reason in (*lacking, *remarks):
            paper.say(reason, style="note")
    if given:
        saved = "; ".join(f"{run.tool.title}, {run.id[:8]}" for run in given)
        paper.say("Reproducibility", style="heading")
        paper.say(
            "A run that is saved in a catalog can be repeated from its exact input, by its ID: "
            f"{saved}."
        )
        paper.references()
    write_report(paper.blocks, out)


def _has_answer(run: Run) -> bool:
    result = run.result
    if run.tool.name == "recommend":
        return result.values["n"] is not None
    if run.tool.name == "fit-tests":
        return bool(result.values["overall"]["df"])
    told = [each for each in result.findings if each.verdict != "too few data to tell"]
    return bool(result.headlines or told or result.plots)


def _summary(paper: Manuscript, runs: Sequence[Run], given: Sequence[Run]) -> None:
    paper.say("Summary", style="section")
    lead = next((run for run in runs if run.tool.name == "recommend"), None)
    if lead is None:
        for run in runs:
            paper.say(
                f"{run.tool.title}.",
                _headlines(run) if run in given else "The data gave no result.",
            )
    elif (values := lead.result.values)["n"] is None:
        paper.say(_totals(lead.data), "There is no recommended estimate.", values["basis"])
    else:
        low, high = values["interval_95"]
        estimate = (
            f"The recommended estimate is {values['n']:,} animals (95% credible interval "
            f"{low:,} to {high:,})."
        )
        paper.say(_totals(lead.data), estimate, values["population"])
        paper.say(
            values["basis"], *(each for each in lead.result.warnings if each not in lead.notes)
        )
    findings = {each.topic: each for run in given for each in run.result.findings}.values()
    if concerns := [
        f"{each.topic}: {each.found}" for each in findings if each.verdict == "a concern"
    ]:
        paper.say("The checks of assumptions raised these concerns.", *concerns)
    grave = (note for run in runs for note in run.notes if "simulated" in note or "too low" in note)
    paper.say(*dict.fromkeys(grave))


def _data(paper: Manuscript, runs: Sequence[Run], photos: PhotoMethods | None) -> None:
    if photos and photos.paragraphs:
        paper.say("Photo-identification", style="heading")
        pointer, blocks = paper.shown(photos.exhibits)
        for paragraph in photos.paragraphs:
            paper.say(paragraph)
        paper.say(
            "The method follows that of the central California study "
            f"{paper.cite('Chapple 2009')}. See {pointer}."
        )
        paper.blocks += blocks
    sources: dict[tuple[str, tuple[str, ...]], Run] = {}
    for run in runs:
        if run.data is not None:
            sources.setdefault((run.source, run.notes), run)
    for run in sources.values():
        paper.say("Data", style="heading")
        pointer, blocks = paper.shown(_exhibits(run.data, with_curve=not photos))
        source = f"Source: {run.source or 'data entered in Finmark'}."
        paper.say(source, _totals(run.data), *run.notes, f"See {pointer}." if pointer else "")
        paper.blocks += blocks


def _results(paper: Manuscript, run: Run, said: set[str], *, with_findings: bool) -> None:
    """`said` gains the warnings, so that each is given once."""
    result = run.result
    checks = [_checks(result.findings)] if result.findings and with_findings else []
    pointer, blocks = paper.shown([*result.plots, *result.tables, *checks], run.tool.title)
    paper.say(run.tool.title, style="heading")
    explained = () if run.tool.name == "recommend" else result.explanation  # the summary has that
    paper.say(_headlines(run), *explained, f"See {pointer}." if pointer else "")
    paper.say(*(warning for warning in result.warnings if warning not in said), style="note")
    said.update(result.warnings)
    paper.blocks += blocks


def _headlines(run: Run) -> str:
    return " ".join(
        f"{line.label}: {line.text}." for line in run.result.headlines if line.text != "no estimate"
    )


def _checks(findings: Sequence[Finding]) -> ResultTable:
    rows = tuple(
        (each.topic, each.verdict.capitalize(), f"{each.tested} {each.found}") for each in findings
    )
    return ResultTable(
        "Checks of what a closed-population estimate assumes",
        ("Check", "Verdict", "Test and finding"),
        rows,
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
    listed = "; ".join(
        f"{o.label} {told(value)} {o.unit}".strip()
        for o, value in chosen
        if value is not None and value is not False and o.name not in _idle(run)
    )
    return f"Settings: {listed}." if listed else ""


def _idle(run: Run) -> list[str]:
    """The settings that had no effect."""
    return ["prior_cv"] * (run.settings.get("prior") != "lognormal") + ["unknown_sex"] * (
        "by_group" not in run.result.values
    )


def _totals(data: Any) -> str:
    if not isinstance(data, Counts | Histories):
        return ""
    counts = as_counts(data)
    return (
        f"The data hold {counted(counts.individuals, 'animal')} on "
        f"{counted(len(counts.occasions), 'occasion')}, with "
        f"{counted(sum(counts.recaptured), 'recapture')}."
    )


def _exhibits(data: Any, *, with_curve: bool) -> list[ResultTable | Plot]:
    if isinstance(data, Counts | Histories):
        counts = as_counts(data)
        new = np.subtract(counts.caught, counts.recaptured)
        columns: dict[str, Any] = {
            "Occasion": counts.occasions,
            "Seen": counts.caught,
            "New": new,
            "Seen before": counts.recaptured,
        }
        if isinstance(data, Histories) and "effort" in data.conditions:
            columns["Survey hours"] = data.conditions["effort"]
        curve = discovery_curve(np.cumsum([0, *counts.caught]), np.cumsum([0, *new]), "Captures")
        return [
            ResultTable.of("Animals seen on each occasion", columns),
            *([curve] if with_curve and new.any() else []),
        ]
    if not isinstance(data, Data):
        return []
    cells = (
        [
            "" if v is None else f"{v:.10g}" if isinstance(v, float) else v
            for v in each[:_MOST_DATA_ROWS]
        ]
        for each in data.columns.values()
    )
    part = f", first {_MOST_DATA_ROWS} of {len(data):,} rows" * (len(data) > _MOST_DATA_ROWS)
    headings = tuple(name.replace("_", " ").capitalize() for name in data.columns)
    return [ResultTable(f"The input{part}", headings, tuple(zip(*cells, strict=True)))]

"""Run an analysis tool on a catalog, a file or data, and keep the run to be repeated."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from analysis import AnalysisError
from analysis.abundance.captures import Counts, Histories, as_histories
from analysis.abundance.sensitivity import Evidence
from analysis.data import Data
from analysis.registry import TOOLS
from analysis.result import Result
from analysis.tool import Tool
from db import CatalogError, queries
from db.catalog import Catalog
from db.journal import derived_id, insert_row, utc_now
from db.records import Sighting
from formats import Reading
from formats.capture_tables import read_captures
from formats.runs import from_json, to_json
from formats.tool_tables import read_data
from workflows import Job, Progress, finish
from workflows._evidence import evidence_of
from workflows.logs import program_version
from workflows.selecting import Selection, select_from_rows, select_histories


@dataclass(frozen=True)
class Run:
    """One analysis, with all that it took."""

    tool: Tool
    settings: dict[str, Any]
    data: Any
    source: str  # where the data came from, in words
    notes: tuple[str, ...]  # on the data
    left_out: dict[str, int] | None  # sightings, by the reason
    result: Result

    @property
    def id(self) -> str:
        return derived_id(
            "run",
            self.tool.name,
            to_json([self.settings, self.data]),
            self.source,
            self.notes,
            program_version(),
        )


@dataclass(frozen=True)
class SavedRun:
    id: str
    tool: str
    made_at: str
    reviewer: str
    version: str
    source: str
    headline: str


def analyze(
    tool: str,
    source: Any = None,
    settings: Mapping[str, Any] | None = None,
    *,
    selection: Selection | None = None,
    reading: Reading | None = None,
) -> Result:
    """Run the tool of that name on a catalog, a catalog's folder, a file or data.

    Nothing is saved.
    """
    return finish(run_tool(tool, source, settings, selection=selection, reading=reading)).result


def run_tool(
    name: str,
    source: Any = None,
    settings: Mapping[str, Any] | None = None,
    *,
    selection: Selection | None = None,
    reading: Reading | None = None,
    title: str = "",
) -> Job[Run]:
    """As `analyze`. `title` names data that come from no file. A table option may be a path."""
    if name not in TOOLS:
        raise AnalysisError(f"There is no tool named “{name}”. Choose from {', '.join(TOOLS)}.")
    if is_catalog(source):
        with Catalog.open(source) as catalog:
            return (
                yield from run_tool(name, catalog, settings, selection=selection, reading=reading)
            )
    tool, selection, given = TOOLS[name], selection or Selection(), dict(settings or {})
    notes: list[str] = []
    for option in tool.options:
        if option.kind == "table" and isinstance(given.get(option.name), Path | str):
            given[option.name] = read_data(given[option.name], option.columns, reading, notes=notes)
    checked = tool.settings(given)
    if source is None and tool.input and not tool.input_optional:
        raise AnalysisError(
            f"{tool.title} needs data. Give a "
            f"{'table' if tool.input == 'table' else 'catalog or a file'}."
        )
    yield Progress(tool.title, 0, 0)
    data, left_out = source, None
    if isinstance(source, Path | str):
        title = Path(source).name
        data = (
            read_data(source, tool.columns, reading, notes=notes)
            if tool.input == "table"
            else read_captures(source, reading, notes=notes)
        )
    elif isinstance(source, Catalog):
        title = f"The catalog {source.folder.name}"
        if source.settings.simulated:
            notes.append("The photos in this catalog are simulated.")
    if tool.input in ("table", None):
        if isinstance(source, Catalog) and tool.takes_catalog:
            data = repeated_lengths(source)
        elif isinstance(source, Catalog):
            raise AnalysisError(
                f"{tool.title} takes a table, not a catalog. Give one with: "
                f"{', '.join(c.name for c in tool.columns)}."
            )
    elif isinstance(data, Catalog | list):
        wants_evidence = tool.input == "evidence"
        catalog_given = data if isinstance(data, Catalog) else None
        selected = (
            select_histories(data, selection, with_quality=wants_evidence)
            if isinstance(data, Catalog)
            else select_from_rows(data, selection)
        )
        data = (
            (yield from evidence_of(selected, selection, catalog_given))
            if wants_evidence
            else selected.histories
        )
        notes.append(selected.note)
        left_out = selected.left_out
        if selection != Selection():
            title += f" ({selection.in_words()})"
    elif selection != Selection():
        raise AnalysisError(
            "Occasions and filters can be chosen only for a catalog or dated sightings. "
            "Leave them out."
        )
    if tool.input == "evidence" and isinstance(data, Counts | Histories):
        data = Evidence.of(as_histories(data, most_occasions=2000))
    try:
        return _computed(tool, checked, data, title, tuple(notes), left_out)
    except AnalysisError as error:
        if isinstance(source, Path | str) and str(error).startswith("Row "):
            raise AnalysisError(f"{title}, r{str(error)[1:]}") from None
        raise


def repeated_lengths(catalog: Catalog) -> Data:
    """The first and the last length of each shark that was measured on two days."""
    measured: dict[str | None, list[Sighting]] = {}
    sexes: dict[str | None, set[str]] = {}
    for sighting in queries.sightings(catalog):
        sexes.setdefault(sighting.individual_name, set()).update(filter(None, [sighting.sex]))
        if sighting.individual_name and sighting.date and sighting.length_cm:
            measured.setdefault(sighting.individual_name, []).append(sighting)
    rows = [
        (
            name,
            min(sexes[name]) if len(sexes[name]) == 1 else None,
            first.length_cm,
            last.length_cm,
            (last.date - first.date).days / 365.25,
        )
        for name, first, last in ((name, each[0], each[-1]) for name, each in measured.items())
        if first.date and last.date and first.date < last.date
    ]
    if not rows:
        raise AnalysisError(
            "No shark in the catalog has a length from two different days. "
            "Enter some lengths first."
        )
    return Data(
        dict(
            zip(
                ("id", "sex", "length_tagged", "length_recaptured", "years"),
                zip(*rows, strict=True),
                strict=True,
            )
        )
    )


def is_catalog(source: object) -> bool:
    return isinstance(source, Path | str) and (
        Path(source).is_dir() or Path(source).suffix == ".sqlite"
    )


def save_run(catalog: Catalog, run: Run, *, reviewer: str) -> Run:
    """Keep the run in the catalog, once. If that cannot be done, its result says so."""
    stored = {
        "id": run.id,
        "tool": run.tool.name,
        "made_at": utc_now(),
        "reviewer": reviewer,
        "version": program_version(),
        "source": run.source,
        "headline": "; ".join(f"{line.label} {line.text}" for line in run.result.headlines[:2]),
        "input": to_json(
            {
                "settings": run.settings,
                "data": run.data,
                "notes": run.notes,
                "left_out": run.left_out,
            }
        ),
        "results": json.dumps(run.result.values),
    }
    try:
        if not catalog.has("runs", stored["id"]):
            with catalog.transaction() as database:
                if not catalog.has("runs", stored["id"]):
                    insert_row(database, "runs", stored)
    except CatalogError as error:
        return replace(
            run,
            result=replace(
                run.result, warnings=(*run.result.warnings, f"This run was not saved. {error}")
            ),
        )
    return run


def saved_runs(catalog: Catalog) -> list[SavedRun]:
    """Newest first."""
    sql = (
        "SELECT id, tool, made_at, reviewer, version, source, headline FROM runs ORDER BY "
        "made_at DESC"
    )
    return [SavedRun(**row) for row in catalog.rows(sql)]


def repeat_run(catalog: Catalog, run_id: str) -> Run:
    """Compute a saved run again from its own input. The start of its ID is enough."""
    rows = catalog.rows(
        "SELECT * FROM runs WHERE substr(id, 1, ?) = ? LIMIT 2", [len(run_id), run_id]
    )
    if len(rows) != 1 or rows[0]["tool"] not in TOOLS:
        raise CatalogError(
            f"“{run_id}” is not one saved run that this version can repeat. "
            "See `finmark runs` for their IDs."
        )
    row, stored = rows[0], from_json(rows[0]["input"])
    tool = TOOLS[row["tool"]]
    run = _computed(
        tool,
        tool.settings(stored["settings"]),
        stored["data"],
        row["source"],
        stored["notes"],
        stored["left_out"],
    )
    note = f"Repeated from the input saved on {row['made_at'][:10]} by {row['reviewer']}"
    same = _rounded(json.dumps(run.result.values)) == _rounded(row["results"])
    note += (
        ", with the same results."
        if same
        else f". The results differ from those of Finmark {row['version']} then "
        f"({row['headline']})."
    )
    return replace(run, result=replace(run.result, warnings=(*run.result.warnings, note)))


def _computed(
    tool: Tool,
    settings: dict[str, Any],
    data: Any,
    source: str,
    notes: tuple[str, ...],
    left_out: dict[str, int] | None,
) -> Run:
    result = tool(data, settings)
    values = result.values if left_out is None else result.values | {"left_out": left_out}
    return Run(
        tool,
        settings,
        data,
        source,
        notes,
        left_out,
        replace(result, values=values, warnings=(*result.warnings, *notes)),
    )


def _rounded(text: str) -> Any:
    """Another computer may differ in the last digits."""
    return json.loads(text, parse_float=lambda number: f"{round(float(number), 8):.4g}")

"""Keep runs in the catalog, and repeat them."""

import json
from dataclasses import replace
from typing import Any

from analysis.registry import TOOLS
from db import CatalogError, queries
from db.catalog import Catalog
from db.journal_writer import utc_now
from formats.runs import from_json, to_json
from workflows.estimating._running import Run, compute_run
from workflows.versions import STORED_VERSION, readable_version


def save_run(catalog: Catalog, run: Run, *, reviewer: str) -> Run:
    """Keep the run in the catalog, once. If that cannot be done, its result says so."""
    stored = {
        "id": run.id,
        "tool": run.tool.name,
        "made_at": utc_now(),
        "reviewer": reviewer,
        "version": STORED_VERSION,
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
            catalog.add_all("runs", [stored], if_new=True)
    except CatalogError as error:
        return replace(
            run,
            result=replace(
                run.result, warnings=(*run.result.warnings, f"This run was not saved. {error}")
            ),
        )
    return run


def repeat_run(catalog: Catalog, run_id: str) -> Run:
    """Compute a saved run again from its own input. The start of its ID is enough."""
    row = queries.saved_run_with_prefix(catalog, run_id)
    if row is None or row["tool"] not in TOOLS:
        raise CatalogError(
            f"“{run_id}” is not one saved run that this version can repeat. "
            "See `finmark runs` for their IDs."
        )
    stored = from_json(row["input"])
    tool = TOOLS[row["tool"]]
    earlier = {option.name: option.before_it_existed for option in tool.options}
    run = compute_run(
        tool,
        tool.settings(earlier | stored["settings"]),
        stored["data"],
        row["source"],
        stored["notes"],
        stored["left_out"],
    )
    note = (
        f"Repeated from the input saved on {row['made_at'][:10]} by {row['reviewer']} "
        f"in Finmark {readable_version(row['version'])}"
    )
    same = _results_agree(_rounded(json.dumps(run.result.values)), _rounded(row["results"]))
    note += (
        ", with the same results."
        if same
        else f". The results differ from those it gave then ({row['headline']})."
    )
    return replace(run, result=replace(run.result, warnings=(*run.result.warnings, note)))


def _results_agree(now: Any, then: Any) -> bool:
    """Whether every earlier result stands. A later version may give more of them."""
    if isinstance(now, dict) and isinstance(then, dict):
        return all(key in now and _results_agree(now[key], each) for key, each in then.items())
    if isinstance(now, list) and isinstance(then, list):
        return len(now) == len(then) and all(map(_results_agree, now, then))
    return bool(now == then)


def _rounded(text: str) -> Any:
    """Another computer may differ in the last digits."""
    return json.loads(text, parse_float=lambda number: f"{round(float(number), 8):.4g}")

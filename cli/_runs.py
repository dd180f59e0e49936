from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from analysis.data import Data
from analysis.result import ResultTable
from cli._options import FILE_TO_WRITE, catalog_argument, json_option
from cli._output import print_json, print_message, print_result, print_table
from db.catalog import Catalog
from db.queries import saved_runs
from formats.plots.drawing import save_plot
from workflows.estimating import Run, repeat_run, reporting
from workflows.selecting import Selection
from workflows.versions import STORED_VERSION, readable_version


def file_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add --plot and --report to a command."""
    plot = click.option(
        "--plot",
        type=FILE_TO_WRITE,
        metavar="FILE",
        help="Save the plot as .png, .svg or .pdf. Further plots get -2, -3 and so on.",
    )
    return plot(
        click.option(
            "--report",
            type=FILE_TO_WRITE,
            metavar="FILE",
            help="Save a report as .pdf, .docx or .html.",
        )(function)
    )


def print_run(
    run: Run,
    plot: Path | None,
    report: Path | None,
    as_json: bool,
    selection: Selection | None = None,
) -> None:
    """Print a run's result, as text or JSON, and save its plots and report where asked."""
    result = run.result
    if plot:
        for number, each in enumerate(result.plots, 1):
            save_plot(each, plot if number == 1 else plot.with_stem(f"{plot.stem}-{number}"))
        if not result.plots:
            print_message("There is nothing to plot, so no plot was saved.")
    if report:
        reporting.report([run], report)
    if as_json:
        settings = {
            name.rstrip("_"): value.columns if isinstance(value, Data) else value
            for name, value in run.settings.items()
        }
        settings |= vars(selection) if selection not in (None, Selection()) else {}
        print_json(
            {
                "tool": run.tool.name,
                "settings": settings,
                "results": result.values,
                "warnings": result.warnings,
                "run": run.id,
                "version": STORED_VERSION,
            }
        )
    else:
        print_result(result)


@click.command("runs")
@catalog_argument
@click.argument("run_id", metavar="[RUN]", required=False)
@file_options
@json_option
def command(
    folder: Path, run_id: str | None, plot: Path | None, report: Path | None, as_json: bool
) -> None:
    """List the saved analyses, or repeat one from its saved input.

    \b
    finmark runs survey
    """
    with Catalog.open(folder) as catalog:
        if run_id:
            print_run(repeat_run(catalog, run_id), plot, report, as_json)
        elif as_json:
            print_json([asdict(run) for run in saved_runs(catalog)])
        else:
            rows = (
                (
                    run.id[:8],
                    run.made_at[:10],
                    run.tool,
                    run.headline,
                    run.source,
                    readable_version(run.version),
                )
                for run in saved_runs(catalog)
            )
            headings = ("Run", "Date", "Tool", "Result", "Data", "Version")
            print_table(ResultTable("Saved runs", headings, tuple(rows)))

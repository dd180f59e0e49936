from pathlib import Path

import click

from cli._options import FILE_TO_WRITE, catalog_argument, reviewer_option, selection_options
from cli._output import show, watch
from db.catalog import Catalog
from workflows.estimating import repeat_run
from workflows.estimating.reporting import report, standard_report
from workflows.selecting import Selection


@click.command("report")
@catalog_argument
@click.argument("out", type=FILE_TO_WRITE)
@click.option(
    "--run",
    "run_ids",
    multiple=True,
    metavar="RUN",
    help="Report this saved run. Repeat it for more.",
)
@selection_options
@reviewer_option
def command(
    folder: Path, out: Path, run_ids: tuple[str, ...], selection: Selection, reviewer: str
) -> None:
    """Write the whole analysis of abundance, or chosen runs, as .pdf, .docx or .html.

    \b
    finmark report survey abundance.pdf
    """
    if run_ids and selection != Selection():
        raise click.UsageError(
            "A saved run keeps its own filters. Leave them out, or leave out --run."
        )
    with Catalog.open(folder) as catalog:
        if run_ids:
            report([repeat_run(catalog, run_id) for run_id in run_ids], out)
        else:
            watch(standard_report(catalog, out, reviewer=reviewer, selection=selection))
    show(f"Wrote {out}.")

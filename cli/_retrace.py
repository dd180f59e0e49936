from pathlib import Path

import click

from cli._options import catalog_argument, changing, reviewer_option
from cli._output import show, watch
from workflows.tracing import retrace


@click.command("retrace")
@catalog_argument
@reviewer_option
def command(folder: Path, reviewer: str) -> None:
    """Run the tracer again on every photo. Corrected traces are kept.

    \b
    finmark retrace survey
    """
    with changing(folder) as catalog:
        show(f"{watch(retrace(catalog, reviewer=reviewer)).summary}.")

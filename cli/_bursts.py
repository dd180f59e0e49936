from pathlib import Path

import click

from cli._options import catalog_argument, changing, reviewer_option
from cli._output import show, watch
from workflows.importing import join_bursts


@click.command("bursts")
@catalog_argument
@reviewer_option
def command(folder: Path, reviewer: str) -> None:
    """Join waiting sightings that are pieces of one burst, as in an older catalog.

    \b
    finmark bursts survey
    """
    with changing(folder) as catalog:
        show(f"{watch(join_bursts(catalog, reviewer=reviewer)).summary}.")

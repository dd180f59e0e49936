from pathlib import Path

import click

from cli._options import catalog_argument
from cli._output import show, watch
from db.catalog import Catalog
from workflows.recording import free_space, unused_space


@click.command("free")
@catalog_argument
@click.option("--yes", is_flag=True, help="Delete them. This cannot be undone.")
def command(folder: Path, yes: bool) -> None:
    """Delete the catalog's copies of removed photos. Your originals are never touched.

    \b
    finmark free survey --yes
    """
    with Catalog.open(folder) as catalog:
        if yes:
            show(f"Deleted {watch(free_space(catalog)).in_words}.")
        elif (space := unused_space(catalog)).photos:
            show(f"The catalog holds {space.in_words}. To delete them for good, add --yes.")
        else:
            show("The catalog holds no removed photo.")

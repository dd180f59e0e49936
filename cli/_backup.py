from dataclasses import asdict
from pathlib import Path

import click

from cli._options import FILE_TO_WRITE, catalog_argument, json_option
from cli._output import say, show, show_json, watch
from db.catalog import Catalog
from formats.words import counted
from workflows.backups import backup


@click.command("backup")
@catalog_argument
@click.argument("out", type=FILE_TO_WRITE)
@json_option
def command(folder: Path, out: Path, as_json: bool) -> None:
    """Copy the whole catalog into one zip file. Keep that on another disk.

    \b
    finmark backup survey survey-backup.zip
    """
    with Catalog.open(folder) as catalog:
        report = watch(backup(catalog, out))
    for note in report.notes:
        say(note)
    if as_json:
        show_json(asdict(report))
    else:
        show(f"Wrote the database and {counted(report.photos, 'photo')} to {report.file}.")

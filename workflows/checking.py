"""Verify a catalog's database and every photo."""

import hashlib
from dataclasses import dataclass

from db import queries
from db.catalog import Catalog
from db.records import Counts
from formats.words import counted
from workflows import Job, Progress


@dataclass(frozen=True)
class Checked:
    counts: Counts
    problems: list[str]

    @property
    def ok(self) -> bool:
        return not self.problems

    @property
    def summary(self) -> str:
        if self.problems:
            return f"The check found {counted(len(self.problems), 'problem')}."
        held = zip(vars(self.counts).values(), ("photo", "sighting", "shark"), strict=False)
        return f"The catalog is whole: {', '.join(counted(*count) for count in held)}."


def check(catalog: Catalog) -> Job[Checked]:
    """Changes nothing."""
    yield Progress("Checking the database", 0, 0)
    faults = queries.database_faults(catalog)
    problems = [
        f"The database is damaged ({fault}). Restore a snapshot or a backup." for fault in faults
    ]
    photos = queries.photos_in_use(catalog)
    for done, photo in enumerate(photos):
        yield Progress("Checking photos", done, len(photos))
        try:
            with (catalog.folder / photo["path"]).open("rb") as file:
                fault = (
                    ""
                    if hashlib.file_digest(file, "sha256").hexdigest() == photo["sha256"]
                    else "was altered"
                )
        except OSError as error:
            fault = (
                "is missing"
                if isinstance(error, FileNotFoundError)
                else f"cannot be read ({error.strerror})"
            )
        if fault:
            problems.append(
                f"{photo['original_name']} ({photo['path']}) {fault}. "
                "Import the original again to restore it."
            )
    return Checked(queries.counts(catalog), problems)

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
    faults = [fault for fault in catalog.column("PRAGMA integrity_check(5)") if fault != "ok"]
    faults += [
        f"{table} names a row that is gone"
        for table in dict.fromkeys(catalog.column("PRAGMA foreign_key_check"))
    ]
    if queries.uses_former_id(catalog):
        faults.append("a merged shark still has sightings")
    if catalog.column("SELECT id FROM fins EXCEPT SELECT id FROM outlines"):
        faults.append("a fin has lost its outline")
    problems = [
        f"The database is damaged ({fault}). Restore a snapshot or a backup." for fault in faults
    ]
    photos = catalog.rows("SELECT * FROM photos WHERE id IN (SELECT photo_id FROM appearances)")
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

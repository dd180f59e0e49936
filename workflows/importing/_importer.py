"""What the stages of one import share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from db.catalog import Catalog
from db.journal import Change, change
from formats.name_patterns import NamePattern
from workflows.importing._facts import Facts
from workflows.importing._retractions import Retractions
from workflows.importing._terms import Imported, ImportOptions
from workflows.recording.entries import checked_details


class Importer:
    def __init__(self, catalog: Catalog, options: ImportOptions, reviewer: str) -> None:
        self.catalog, self.options, self.reviewer = catalog, options, reviewer
        self.pattern = NamePattern(options.name_pattern) if options.name_pattern else None
        self.report = Imported()
        self.past = Retractions(catalog)

    @contextmanager
    def step(self) -> Iterator[Change]:
        """One transaction, so that a stopped import keeps what it has finished."""
        with change(self.catalog, "import", self.reviewer) as made:
            yield made

    def is_removed(self, table: str, key: str) -> bool:
        return not self.options.with_removed and self.past.removed(table, key)

    def details(self, facts: Facts) -> dict[str, Any]:
        """Checked, and with the site's present name."""
        details = facts.details
        if details.get("site"):
            details["site"] = self.past.site_now(details["site"])
        return checked_details(self.catalog, details)

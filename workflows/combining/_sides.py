"""One catalog's rows, and what it has done to them that the other has not heard of."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from db.catalog import Catalog
from db.journal import TABLES

Row = dict[str, Any]
Tables = dict[str, dict[str, Row]]


@dataclass
class Side:
    tables: Tables
    decisions: list[Row]  # those that the other side lacks, oldest first
    _before: dict[tuple[str, str], Row] = field(default_factory=dict)
    _affirmed: set[tuple[str, str, str]] = field(default_factory=set)
    _inserted: set[tuple[str, str]] = field(default_factory=set)
    _deleted: set[tuple[str, str]] = field(default_factory=set)

    @classmethod
    def read(cls, catalog: Catalog, known_elsewhere: set[str]) -> "Side":
        tables = {
            t: {row["id"]: row for row in catalog.rows(f"SELECT * FROM {t} ORDER BY rowid")}
            for t in TABLES
        }
        decisions = catalog.rows("SELECT * FROM decisions ORDER BY sequence")
        side = cls(tables, [row for row in decisions if row["id"] not in known_elsewhere])
        for decision in side.decisions:
            for table, row_id, before, after in json.loads(decision["changes"]):
                side._note(table, row_id, before, after)
        return side

    def changed(self, table: str, row: Row, names: Iterable[str]) -> bool:
        """A change that was undone again is none."""
        before = self._before.get((table, row["id"]), {})
        return any(
            before.get(name, row[name]) != row[name] or (table, row["id"], name) in self._affirmed
            for name in names
        )

    def started_from(
        self, table: str, row: Row, names: Iterable[str], values: Mapping[str, Any]
    ) -> bool:
        """Whether its changes to `row` began at `values`."""
        before = self._before.get((table, row["id"]), {})
        return all(before.get(name, row[name]) == values[name] for name in names)

    def inserted(self, table: str, row_id: str) -> bool:
        return (table, row_id) in self._inserted

    def deleted(self, table: str, row_id: str) -> bool:
        return (table, row_id) in self._deleted and row_id not in self.tables[table]

    def _note(self, table: str, row_id: str, before: Row | None, after: Row | None) -> None:
        if after is None:
            self._deleted.add((table, row_id))
        if before is None and (table, row_id) not in self._before:
            self._inserted.add((table, row_id))
        first = self._before.setdefault((table, row_id), {})
        for name, value in (before or dict.fromkeys(after or ())).items():
            first.setdefault(name, value)
            if before == after:
                self._affirmed.add((table, row_id, name))

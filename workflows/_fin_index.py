"""The descriptions of a catalog's fins, kept in its cache.

Fins never change, so none goes stale.
"""

import json
import sqlite3
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from db import queries
from db.catalog import Catalog
from imaging import Floats
from imaging.matching.describing import DESCRIPTION_BYTES, DESCRIPTOR_VERSION, Description, describe
from workflows._fins import as_trace

_TABLE = "CREATE TABLE IF NOT EXISTS descriptions (fin_id TEXT PRIMARY KEY, places BLOB NOT NULL)"


class FinIndex:
    """A cache that is missing, damaged, locked or read-only costs time, and nothing else."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._path = catalog.cache / f"index-{DESCRIPTOR_VERSION}.sqlite"
        self._connection: sqlite3.Connection | None = None

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None

    def store(self, descriptions: Iterable[tuple[str, Description]]) -> None:
        rows = [(fin_id, description.to_bytes()) for fin_id, description in descriptions]
        try:
            if rows:
                with self._connected() as connection:
                    connection.executemany(
                        "INSERT OR REPLACE INTO descriptions VALUES (?, ?)", rows
                    )
        except (sqlite3.Error, OSError) as error:
            self._discard_if_damaged(error)

    def places(self, fin_ids: Sequence[str]) -> Floats:
        """(fins, places, width) descriptions, made now where the cache lacks them."""
        found: dict[str, Description] = {}
        try:
            sql = "SELECT * FROM descriptions WHERE fin_id IN (SELECT value FROM json_each(?))"
            for fin_id, content in (
                self._connected().execute(sql, [json.dumps(list(fin_ids))]).fetchall()
            ):
                if isinstance(content, bytes) and len(content) == DESCRIPTION_BYTES:
                    found[fin_id] = Description.from_bytes(content)
        except (sqlite3.Error, OSError) as error:
            self._discard_if_damaged(error)
        if lacking := [fin_id for fin_id in fin_ids if fin_id not in found]:
            made = {fin.id: describe(as_trace(fin)) for fin in queries.fins(self._catalog, lacking)}
            self.store(made.items())
            found |= made
        return np.array([found[fin_id].places for fin_id in fin_ids])

    def _connected(self) -> sqlite3.Connection:
        if self._connection is None:
            self._path.parent.mkdir(exist_ok=True)
            self._connection = sqlite3.connect(self._path, timeout=2)
            self._connection.execute("PRAGMA synchronous = NORMAL")
            self._connection.execute(_TABLE)
        return self._connection

    def _discard_if_damaged(self, error: Exception) -> None:
        self.close()
        if getattr(error, "sqlite_errorcode", 0) & 0xFF in (
            sqlite3.SQLITE_CORRUPT,
            sqlite3.SQLITE_NOTADB,
        ):
            with suppress(OSError):
                self._path.unlink()

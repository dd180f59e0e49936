"""The descriptions of a catalog's fins and of its sightings' fused edges, kept in its cache.

Fins never change, so none goes stale.
"""

import json
import sqlite3
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from db import queries
from db.catalog import Catalog
from db.records import Frame, TracedSighting
from imaging.matching.descriptors import Description, describe
from imaging.matching.frame_fusion import fuse, select_frames
from imaging.trace import Trace
from imaging.versions import DESCRIPTOR_VERSION
from workflows.fins.packing import unpack_trace

_TABLE = "CREATE TABLE IF NOT EXISTS descriptions (fins TEXT PRIMARY KEY, content BLOB NOT NULL)"


@dataclass(frozen=True, eq=False)
class Edge:
    """A sighting's trailing edge for searching, fused from its useful frames."""

    best: Frame  # the first by `select_frames`
    key: str  # the IDs of the fins that it is made of, the best one first
    description: Description


class FinIndex:
    """A cache of descriptors.

    If it is missing, damaged, locked or read-only, that only costs time.
    """

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._path = catalog.cache / f"index-{DESCRIPTOR_VERSION}.sqlite"
        self._connection: sqlite3.Connection | None = None

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None

    def store(self, descriptions: Iterable[tuple[str, Description]]) -> None:
        """Cache descriptions, each under a fin's ID or an edge's key."""
        rows = [(key, description.to_bytes()) for key, description in descriptions]
        try:
            if rows:
                with self._connected() as connection:
                    connection.executemany(
                        "INSERT OR REPLACE INTO descriptions VALUES (?, ?)", rows
                    )
        except (sqlite3.Error, OSError) as error:
            self._discard_if_damaged(error)

    def edges(self, sightings: Sequence[TracedSighting]) -> list[Edge]:
        """Return each sighting's edge. A doubtful trace is used only where there is no other."""
        usable = [
            sorted([f for f in s.frames if f.shows_fin] or s.frames, key=lambda f: f.fin_id)
            for s in sightings
        ]
        single = self._load_or_compute([frame.fin_id for frames in usable for frame in frames])
        useful = [
            [
                frames[at]
                for at in select_frames(
                    [single[frame.fin_id] for frame in frames], [frame.checked for frame in frames]
                )
            ]
            for frames in usable
        ]
        keys = [" ".join(frame.fin_id for frame in frames) for frames in useful]
        found = single | self._load_or_compute([key for key in keys if key not in single])
        return [Edge(frames[0], key, found[key]) for frames, key in zip(useful, keys, strict=True)]

    def edges_of(self, sighting_ids: Sequence[str]) -> dict[str, Edge]:
        """Return the edges of those of the sightings that have a trace, by sighting ID."""
        traced = queries.traced_sightings(self._catalog, ids=sighting_ids)
        return dict(zip((sighting.id for sighting in traced), self.edges(traced), strict=True))

    def clearest(self, sighting_ids: Sequence[str], most: int) -> list[Edge]:
        """Return up to `most` of these sightings' edges, the clearest first."""
        edges = self.edges_of(sighting_ids).values()
        return sorted(edges, key=lambda edge: (-edge.description.clarity, edge.key))[:most]

    def descriptions(self, keys: Sequence[str]) -> list[Description]:
        """Return the description for each fin ID or edge key."""
        found = self._load_or_compute(keys)
        return [found[key] for key in keys]

    def trace_of(self, key: str) -> Trace:
        """Return the trace for a fin ID, or the fused trace for an edge key."""
        fin_ids = key.split()
        traces = {fin.id: unpack_trace(fin) for fin in queries.fins(self._catalog, fin_ids)}
        best, *others = (traces[fin_id] for fin_id in fin_ids)
        return fuse(best, self.descriptions(fin_ids[:1])[0], others) if others else best

    def _load_or_compute(self, keys: Sequence[str]) -> dict[str, Description]:
        """Return descriptions by key, computing and caching those that the cache lacks."""
        found: dict[str, Description] = {}
        try:
            sql = "SELECT * FROM descriptions WHERE fins IN (SELECT value FROM json_each(?))"
            for key, content in self._connected().execute(sql, [json.dumps(list(keys))]).fetchall():
                with suppress(TypeError, ValueError):  # a damaged one is computed again
                    found[key] = Description.from_bytes(content)
        except (sqlite3.Error, OSError) as error:
            self._discard_if_damaged(error)
        computed = {key: describe(self.trace_of(key)) for key in set(keys) - found.keys()}
        self.store(computed.items())
        return found | computed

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

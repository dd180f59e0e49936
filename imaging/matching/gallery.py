"""The edges that a fin is searched for among."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from imaging import Floats
from imaging.matching.describing import (
    PLACES,
    REACH,
    STEPS,
    Description,
    Query,
    describe,
    describe_query,
)
from imaging.trace import Trace

Indices = NDArray[np.intp]

QUERIES_KEPT = 80
"""Of a gallery's own edges. Each takes nearly a megabyte."""

_SKETCHED = np.arange(2, PLACES, 4)
_SKETCH_SCALES = slice(1, None, 2)
_BLOCK = 512


class Sketches:
    """A quarter of each fin's places, for the quick first pass. Adding a fin touches no other."""

    def __init__(self) -> None:
        self._blocks: list[Floats] = []
        self._count = 0
        self._rough: WeakKeyDictionary[Query, Floats] = WeakKeyDictionary()
        # What `scoring` has worked out for each query, so that asking again costs little.
        self.compared: WeakKeyDictionary[Query, dict[tuple[int, float], float]]
        self.compared_back: WeakKeyDictionary[Query, dict[tuple[int, float], float]]
        self.compared, self.compared_back = WeakKeyDictionary(), WeakKeyDictionary()

    def add(self, places: Floats) -> int:
        """Returns the fin's row."""
        if self._count % _BLOCK == 0:
            self._blocks.append(np.zeros((len(_SKETCHED), _BLOCK, places.shape[1] - 1), np.float32))
        self._blocks[-1][:, self._count % _BLOCK] = places[_SKETCHED, :-1]
        self._count += 1
        return self._count - 1

    def rough_scores(self, query: Query) -> Floats:
        """For each row. Each place takes its best shift alone, where `compare` needs a path."""
        steps = query.steps[:, _SKETCH_SCALES, :-1]
        windows = [
            steps[p * STEPS : p * STEPS + 2 * REACH + 1 : 2].reshape(-1, steps.shape[2])
            for p in _SKETCHED
        ]
        known = self._rough.get(query, np.zeros(0, np.float32))
        whole_blocks = len(known) // _BLOCK
        scores = [known[: whole_blocks * _BLOCK]]
        for block in self._blocks[whole_blocks:]:
            totals = np.zeros((steps.shape[1], _BLOCK), np.float32)
            for window, places in zip(windows, block, strict=True):
                totals += (window @ places.T).reshape(-1, *totals.shape).max(axis=0)
            scores.append(totals.max(axis=0))
        self._rough[query] = np.concatenate(scores)[: self._count]
        return self._rough[query]


@dataclass(frozen=True, eq=False)
class Gallery:
    """The edges to search. The arrays have one entry for each sighting."""

    animals: Indices  # any numbering
    days: Floats  # any day number; NaN if unknown
    clarities: Floats
    rows: Indices  # in `sketches`
    sketches: Sketches
    describe: Callable[[Indices], Sequence[Description]]  # these rows
    as_query: Callable[[int], Query]  # this row

    @classmethod
    def of(
        cls, traces: Sequence[Trace], animals: Sequence[int], days: Sequence[float]
    ) -> "Gallery":
        """Held in memory, with one sighting for each trace."""
        edges, sketches = [describe(trace) for trace in traces], Sketches()
        return cls(
            np.array(animals, np.intp),
            np.array(days, float),
            np.array([edge.clarity for edge in edges]),
            np.array([sketches.add(edge.places) for edge in edges], np.intp),
            sketches,
            lambda rows: [edges[row] for row in rows],
            lru_cache(QUERIES_KEPT)(lambda row: describe_query(traces[row])),
        )

    def without(self, left_out: NDArray[np.bool_]) -> "Gallery":
        kept = ~left_out
        return replace(
            self,
            animals=self.animals[kept],
            days=self.days[kept],
            clarities=self.clarities[kept],
            rows=self.rows[kept],
        )

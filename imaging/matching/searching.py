"""Rank the animals of a catalog against the fins of one sighting."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from imaging import Floats
from imaging.matching import probabilities
from imaging.matching.aligning import compare
from imaging.matching.describing import PLACES, REACH, STEPS, Query

Indices = NDArray[np.intp]

_SKETCHED = np.arange(2, PLACES, 4)
_SKETCH_SCALES = slice(1, None, 2)
SHORTLIST = 160
_MOST_PER_ANIMAL = 8
_MOST_ROUGH_QUERIES = 3
_BLOCK = 512


class Sketches:
    """A quarter of each fin's places, for the quick first pass. Adding a fin touches no other."""

    def __init__(self) -> None:
        self._blocks: list[Floats] = []
        self._count = 0
        self._rough: WeakKeyDictionary[Query, Floats] = WeakKeyDictionary()
        self.compared: WeakKeyDictionary[Query, dict[tuple[int, float], float]] = (
            WeakKeyDictionary()
        )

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
    """The fins to search. The arrays have one entry for each."""

    animals: Indices  # any numbering
    days: Floats  # any day number; NaN if unknown
    rows: Indices  # in `sketches`
    sketches: Sketches
    places_of: Callable[[Indices], Floats]  # the whole descriptions of these rows

    def without(self, left_out: NDArray[np.bool_]) -> "Gallery":
        kept = ~left_out
        return Gallery(
            self.animals[kept], self.days[kept], self.rows[kept], self.sketches, self.places_of
        )


@dataclass(frozen=True)
class Ranked:
    animal: int
    score: float
    probability: float
    row: int  # of the animal's best-matching fin
    query: int  # which of the queries matched it


@dataclass(frozen=True)
class Ranking:
    candidates: list[Ranked]  # best first; in a large gallery, only the shortlisted animals
    new_probability: float


def rank(
    queries: Sequence[Query], day: float, gallery: Gallery, *, shortlist: int | None = SHORTLIST
) -> Ranking:
    """`queries` are photos of one fin, taken on `day`, which is NaN if unknown.

    Only the `shortlist` likeliest fins are aligned in full. With None, all are.
    """
    if not len(gallery.rows):
        return Ranking([], 1.0)
    chosen = np.arange(len(gallery.rows))
    if shortlist and len(chosen) > shortlist:
        chosen = _shortlist(queries, gallery, shortlist)
    later = np.nan_to_num(np.sign(day - gallery.days[chosen])) / 2 + 0.5
    scores = np.array([_scores(query, gallery, gallery.rows[chosen], later) for query in queries])

    animals, fin_counts = np.unique(gallery.animals, return_counts=True)
    found = []
    for animal in np.unique(gallery.animals[chosen]):
        own = np.flatnonzero(gallery.animals[chosen] == animal)
        query, fin = np.unravel_index(scores[:, own].argmax(), (len(queries), len(own)))
        tried = len(queries) * int(fin_counts[np.searchsorted(animals, animal)])
        score = probabilities.animal_score(scores[:, own], tried)
        found.append((score, int(animal), int(gallery.rows[chosen[own[fin]]]), int(query)))
    found.sort(key=lambda entry: -entry[0])
    distinctness = max(query.distinctness for query in queries)
    chances, new = probabilities.chances(
        np.array([entry[0] for entry in found]), len(animals), distinctness
    )
    return Ranking(
        [
            Ranked(animal, score, float(chance), row, query)
            for (score, animal, row, query), chance in zip(found, chances, strict=True)
        ],
        new,
    )


def _scores(query: Query, gallery: Gallery, rows: Indices, later: Floats) -> list[float]:
    known = gallery.sketches.compared.setdefault(query, {})
    keys = list(zip(rows.tolist(), later.tolist(), strict=True))
    if lacking := [at for at, key in enumerate(keys) if key not in known]:
        fresh = compare(query, gallery.places_of(rows[lacking]), later[lacking])
        known.update(zip((keys[at] for at in lacking), fresh.tolist(), strict=True))
    return [known[key] for key in keys]


def _shortlist(queries: Sequence[Query], gallery: Gallery, size: int) -> Indices:
    rough = np.max(
        [gallery.sketches.rough_scores(query) for query in queries[:_MOST_ROUGH_QUERIES]], axis=0
    )[gallery.rows]
    chosen, taken = [], dict[int, int]()
    for fin in np.argsort(-rough):
        animal = int(gallery.animals[fin])
        taken[animal] = taken.get(animal, 0) + 1
        if taken[animal] <= _MOST_PER_ANIMAL:
            chosen.append(fin)
            if len(chosen) == size:
                break
    return np.array(chosen)

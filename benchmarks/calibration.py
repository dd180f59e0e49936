"""Probabilities refitted to half of the orcas, against the truth for the other half.

Usage: python -m benchmarks.calibration PHOTOS [SPECIES]

Each held-out sighting is searched for twice, with its animal in the gallery and without.
"""

import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from benchmarks._edges import photos_folder, real_fins
from imaging.matching.calibration import FITTED, Calibration
from imaging.matching.gallery import Gallery
from workflows import finish
from workflows.evaluating import build_gallery
from workflows.evaluating._accuracy import measure_accuracy
from workflows.evaluating._catalog import catalog_protocol
from workflows.evaluating._protocols import Protocol
from workflows.evaluating._refitting import refit
from workflows.evaluating._searching import Outcome, outcome_of, search_each
from workflows.evaluating._types import Details

_SPLITS = 20
_MIN_SEARCHES = 20  # in a band; with fewer, one search moves its share by over 5 points
_TARGET = 0.1


class _WithoutOwnAnimal(Protocol):
    def searched(self, query: int) -> NDArray[np.bool_]:
        return self._animals != self._animals[query]


class _Searched:
    """A gallery, and the searches for each of its resightings."""

    def __init__(self, gallery: Gallery) -> None:
        animals = np.unique(gallery.animals, return_inverse=True)[1]
        self.gallery = replace(gallery, animals=animals)
        self.protocol = catalog_protocol("other-days", self.gallery)
        absent = _WithoutOwnAnimal("other-days", animals, np.arange(len(animals), dtype=float))
        absent.queries = self.protocol.queries
        self.present = finish(search_each(self.gallery, self.protocol))
        self.absent = finish(search_each(self.gallery, absent))
        self.owners = animals[self.protocol.queries]

    def fit(self, kept: NDArray[np.bool_]) -> Calibration:
        """The calibration that a team would have after trying to adopt a refit to these."""
        searches = [self.present[at] for at in np.flatnonzero(kept)]
        found = finish(refit(searches, self.gallery, self.protocol, lambda _: Details({}, [])))
        if found.refusal or not found.calibration:
            print(f"Refused: {found.refusal}")
            return FITTED
        return found.calibration

    def outcomes(self, fit: Calibration, *, search_again: bool = True) -> list[Outcome]:
        scope = self.gallery, self.protocol, fit
        return [
            outcome_of(present, *scope)._replace(
                absent=outcome_of(absent if search_again else present, *scope).absent
            )
            for present, absent in zip(self.present, self.absent, strict=True)
        ]


def _worst_gap(outcomes: Sequence[Outcome]) -> float:
    bands = measure_accuracy(outcomes).bands
    return max(abs(b.stated - b.true.value) for b in bands if b.true.total >= _MIN_SEARCHES)


def _report(title: str, outcomes: Sequence[Outcome]) -> None:
    accuracy = measure_accuracy(outcomes)
    counts = {name: each.count for name, each in vars(accuracy).items() if name != "bands"}
    likelier_new = sum(each.present.new_probability > 0.5 for each in outcomes)
    print(f"\n{title}\n  {len(outcomes)} sightings: {counts}; likelier new {likelier_new}")
    for band in accuracy.bands:
        name = f"{band.statement}, {band.low} to {band.high}"
        print(
            f"  {name:28} {band.true.total:5} searches, stated {band.stated:4.0%}, true {band.true}"
        )
    print(f"  Widest gap in a band of {_MIN_SEARCHES} or more: {100 * _worst_gap(outcomes):.0f}")


def separate_halves(gallery: Gallery) -> None:
    """Alternate animals make two catalogs, and each is judged by the other's refit."""
    halves = [_Searched(gallery.without(gallery.animals % 2 != half)) for half in (0, 1)]
    fits = [half.fit(np.ones(len(half.owners), bool)) for half in halves]
    for number, (half, fit) in enumerate(zip(halves, reversed(fits), strict=True), 1):
        _report(f"Catalog {number}, default", half.outcomes(FITTED))
        _report(f"Catalog {number}, refitted to the other", half.outcomes(fit))


def random_halves(whole: _Searched) -> None:
    """All animals are in the gallery, and a random half of them are the queries of each fit."""
    rng, gaps, default_gaps = np.random.default_rng(0), [], []
    default, every = whole.outcomes(FITTED), list[Outcome]()
    for _ in range(_SPLITS):
        animals = rng.permutation(np.unique(whole.owners))
        fitted = np.isin(whole.owners, animals[: len(animals) // 2])
        outcomes, held = whole.outcomes(whole.fit(fitted)), np.flatnonzero(~fitted)
        every += [outcomes[at] for at in held]
        gaps.append(_worst_gap([outcomes[at] for at in held]))
        default_gaps.append(_worst_gap([default[at] for at in held]))
    _report(f"Held-out halves of {_SPLITS} random splits, pooled", every)
    for name, each in (("Default", default_gaps), ("Refitted", gaps)):
        print(
            f"{name}: every band is within {100 * _TARGET:.0f} points in "
            f"{sum(gap <= _TARGET for gap in each)} of {_SPLITS} splits. The widest gap has a "
            f"median of {100 * np.median(each):.0f}, and is at most {100 * max(each):.0f}."
        )


def main() -> None:
    gallery, _ = build_gallery(real_fins(photos_folder(), *sys.argv[2:3] or ["orcas"]))
    gallery = replace(gallery, as_query=cache(gallery.as_query))
    separate_halves(gallery)
    whole = _Searched(gallery)
    _report("All, default", whole.outcomes(FITTED))
    _report("The same with no second search", whole.outcomes(FITTED, search_again=False))
    random_halves(whole)


if __name__ == "__main__":
    main()

"""Turn match scores into probabilities, and those into advice.

Beforehand, a sighting is as likely new as known, and each known animal is as likely as the next.
Each animal's photos then multiply its odds by a likelihood ratio. Two clear edges that differ give
a ratio far below 1. The poorer either photo is, the nearer to 1 the ratio stays.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from imaging import Floats

Advice = Literal["match", "new", "cannot tell"]

POOR = 0.35
"""A photo with less clarity rules no shark out, and is never called new."""

SURE_MATCH, SURE_NEW = 0.8, 0.75
_SUREST = 0.999


@dataclass(frozen=True)
class Calibration:
    slope: float  # of the log likelihood ratio, against the score
    even_score: float  # the score that favours neither answer, for two photos with no clarity
    even_rise: float  # and its rise with the product of their clarities: clear photos promise more
    half_seen: float  # the clarity at which half of the true matches score like strangers
    fading: float  # how quickly that share falls with clarity, in log odds
    least_unseen: float  # the share that do so even in clear photos


FITTED = Calibration(0.75, -1.2, 11.5, 0.35, 21, 0.008)
"""By training/fit_probabilities.py."""


def log_ratios(
    scores: Floats, ours: Floats | float, theirs: Floats, fit: Calibration = FITTED
) -> Floats:
    """For pairs of photos, given the clarity of each side."""
    seen = (1 - fit.least_unseen) / (
        1 + np.exp(fit.fading * (fit.half_seen - np.minimum(ours, theirs)))
    )
    evidence = fit.slope * (scores - fit.even_score - fit.even_rise * ours * theirs)
    return np.log1p(seen * np.expm1(np.minimum(evidence, 200)))


def pooled(pairs: Floats, clarity: Floats, owners: NDArray[np.intp]) -> Floats:
    """One log ratio for each animal, from (queries, sightings) `pairs` and each sighting's owner.

    It is a mean, and no sum or maximum: photos of one fin all share any chance likeness to another,
    so more of them are no more chances to match. The clear ones count most.
    """
    weights = np.maximum(clarity, 0.01) ** 2
    totals = np.bincount(owners, (weights * np.exp(pairs)).sum(axis=0))
    return np.log(totals / np.bincount(owners, weights.sum(axis=0)))


def chances(pooled_ratios: Floats) -> tuple[Floats, float]:
    """The probability of each animal, from every animal's log ratio, and that of a new one."""
    ratios = np.exp(pooled_ratios)
    total = len(ratios) + ratios.sum()
    # No photo is proof, so a sliver always stays with "a new shark".
    return _SUREST * ratios / total, float(1 - _SUREST + _SUREST * len(ratios) / total)


def advice(best_probability: float, new_probability: float, clarity: float) -> Advice:
    """A poor photo is never new, as its shark could not be known again."""
    if best_probability >= SURE_MATCH:
        return "match"
    return "new" if new_probability >= SURE_NEW and clarity >= POOR else "cannot tell"

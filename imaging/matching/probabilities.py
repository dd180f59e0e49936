"""Turn match scores into probabilities, and those into advice.

Beforehand, a sighting is about as likely new as known, and each known animal is as likely as the
next. Each animal's photos then multiply its odds by a likelihood ratio. Two clear edges that differ
give a ratio far below 1. The poorer either photo is, the nearer to 1 the ratio stays.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from imaging import Floats

Advice = Literal["match", "new", "cannot tell"]

POOR = 0.35
"""A photo with less clarity rules no shark out, and is never called new."""

SURE_MATCH, SURE_NEW = 0.8, 0.65
_SUREST = 0.999
# At this clarity a photo is half trusted. The trust falls away quickly below it.
_HALF_SEEN, _FADING = 0.24, 20
_BLINDNESS = (0.1, 0.3), (0.05, 1)  # between these clarities, a good score stops being mere chance
HEAD_START = 4
"""Of "new", in animals: a young catalog has yet to meet most of its sharks."""


@dataclass(frozen=True)
class Calibration:
    slope: float  # of the log likelihood ratio, against the score
    even_score: float  # the score that favours neither answer, for two photos with no clarity
    even_rise: float  # and its rise with the product of their clarities: clear photos promise more
    least_unseen: float  # the share of true matches that score like strangers even in clear photos


FITTED = Calibration(slope=0.9, even_score=-1.0, even_rise=11, least_unseen=0.005)
"""By training/fit_probabilities.py, rounded."""


def log_ratios(
    scores: Floats, ours: Floats | float, theirs: Floats, fit: Calibration = FITTED
) -> Floats:
    """For pairs of photos, given the clarity of each side."""
    poorer = np.minimum(ours, theirs)
    seen = (1 - fit.least_unseen) / (1 + np.exp(_FADING * (_HALF_SEEN - poorer)))
    evidence = fit.slope * (scores - fit.even_score - fit.even_rise * ours * theirs)
    evidence *= np.interp(poorer, *_BLINDNESS)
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
    new = len(ratios) + HEAD_START
    total = new + ratios.sum()
    # No photo is proof, so a sliver always stays with "a new shark".
    return _SUREST * ratios / total, float(1 - _SUREST + _SUREST * new / total)


def advice(best_probability: float, new_probability: float, *, distinct: bool) -> Advice:
    """An edge that is not `distinct` is never new, as its shark could not be known again."""
    if best_probability >= SURE_MATCH:
        return "match"
    return "new" if new_probability >= SURE_NEW and distinct else "cannot tell"

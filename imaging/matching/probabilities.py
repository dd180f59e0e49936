"""Turn match scores into probabilities.

Beforehand, a sighting is as likely new as known, and each known animal is as likely as the next.
An animal's score then multiplies its odds by a likelihood ratio. That ratio never falls to 0, as a
poor photo can hide a true match: the less distinct the query's edge, the likelier that is.
"""

from dataclasses import dataclass

import numpy as np

from imaging import Floats

_SOFTNESS = 3.0  # a further photo that scores within about this of the best adds to the evidence
_SUREST = 0.999


@dataclass(frozen=True)
class Calibration:
    """Fitted by training/fit_probabilities.py."""

    slope: float = 0.8  # of the log likelihood ratio, against the score
    even_score: float = 5.43  # the score that favours neither answer
    unseen_match: float = -3.6  # log odds that a true match scores like a stranger
    per_distinctness: float = -1.08  # the change in those odds


def animal_score(scores: Floats, tried: int) -> float:
    """One score from those of an animal's photos. `tried` counts every pair, shortlisted or not."""
    best = float(scores.max())
    return (
        best
        + _SOFTNESS * float(np.log(np.exp((scores - best) / _SOFTNESS).sum()))
        - float(np.log(tried))
    )


def chances(
    scores: Floats, animals: int, distinctness: float, calibration: Calibration | None = None
) -> tuple[Floats, float]:
    """The probability of each scored animal, out of `animals` in all, and that of a new one."""
    fit = calibration or Calibration()
    unseen = 1 / (1 + np.exp(-fit.unseen_match - fit.per_distinctness * (distinctness - 7)))
    ratios = unseen + (1 - unseen) * np.exp(np.minimum(fit.slope * (scores - fit.even_score), 60))
    total = animals + ratios.sum() + unseen * (animals - len(scores))
    # No photo is proof, so a sliver always stays with "a new shark".
    return _SUREST * ratios / total, float(1 - _SUREST + _SUREST * animals / total)


def same_fin_probability(score: float) -> float:
    """For one pair of photos, from even odds."""
    fit = Calibration()
    return float(1 / (1 + np.exp(-np.clip(fit.slope * (score - fit.even_score), -60, 60))))

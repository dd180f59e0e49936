"""How much a traced edge can tell: the share of a perfect photo's score that it may hope for."""

import numpy as np

from imaging import Floats
from imaging.matching._relief import relief

WEIGHTS = np.array([-4.37, -0.92, 1.29, 0.7])
"""Of `signs`, by training/fit_clarity.py."""

_ENOUGH_PIXELS = 500  # from tip to base
_SMOOTHEST = 0.2  # samples. A smooth edge that is well seen still rules out every ragged one
_ENDS = 30  # samples, where the tip and the base curl


def signs(points: Floats, reliability: Floats) -> Floats:
    """For an `even_edge`: 1, and the logs of the tracer's doubt, the relief and the length."""
    shown = reliability > 0
    inner = np.abs(relief(points, 1)[1, _ENDS:-_ENDS])[shown[_ENDS:-_ENDS]]
    return np.log(
        [
            np.e,
            1.02 - reliability.sum() / max(shown.sum(), 1),
            max(inner.sum() / max(len(inner), 1), _SMOOTHEST),
            np.clip(np.linalg.norm(points[0] - points[-1]), 1, _ENOUGH_PIXELS),
        ]
    )


def clarity_of(points: Floats, reliability: Floats) -> float:
    """From 0 to 1. A masked stretch tells nothing."""
    return float(np.mean(reliability > 0) / (1 + np.exp(-signs(points, reliability) @ WEIGHTS)))

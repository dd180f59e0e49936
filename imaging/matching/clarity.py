"""Clarity: how informative a traced edge is, as the share of a perfect score that it can reach."""

import numpy as np

from imaging import Floats
from imaging.matching.edge_signals import relief, resample_edge
from imaging.trace import Trace

WEIGHTS = np.array([-5.04, -1.14, 1.0, 0.73, 0.63])
"""Logistic weights of `clarity_features`, fitted by training/fit_clarity.py."""

_SATURATING_LENGTH = 500  # pixels from tip to base
_MIN_RELIEF = 0.08  # samples; less relief than this is the tracer's own noise
_END_MARGIN = 30  # samples, where the tip and the base curl


def clarity_features(trace: Trace, visible_share: float) -> Floats:
    """Return 5 features: a constant 1, then the logs of four measurements.

    They are the edge's unreliability, its mean relief, its length in pixels, and the visible share
    of the fin, from `quality.estimate_visible_share`.
    """
    points, reliability = resample_edge(trace)
    shown = reliability > 0
    inner = np.abs(relief(points, 1)[1, _END_MARGIN:-_END_MARGIN])[shown[_END_MARGIN:-_END_MARGIN]]
    return np.log(
        [
            np.e,
            1.02 - reliability.sum() / max(shown.sum(), 1),
            max(inner.sum() / max(len(inner), 1), _MIN_RELIEF),
            np.clip(np.linalg.norm(points[0] - points[-1]), 1, _SATURATING_LENGTH),
            visible_share,
        ]
    )


def estimate_clarity(trace: Trace, visible_share: float) -> float:
    """Return the clarity from 0 to 1. It is scaled by the share of the edge that is unmasked."""
    log_odds = clarity_features(trace, visible_share) @ WEIGHTS
    return float(np.mean(trace.reliability > 0) / (1 + np.exp(-log_odds)))

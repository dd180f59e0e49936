"""A trace that runs on past the fin's base."""

from dataclasses import replace

import numpy as np
import pytest

from imaging.curves import distances_to, resample
from imaging.tracing._overrun import trim_overrun
from tests.support import bitten, exact_trace, fin_of, without_tip

POSES = [{}, {"mirrored": True, "roll": 70}]


@pytest.mark.parametrize("pose", POSES)
@pytest.mark.parametrize("shark", range(4))
def test_a_straight_run_down_the_body_is_cut_off(shark, pose):
    true = exact_trace(fin_of(shark), **pose)
    edge = true.trailing_edge
    down = (edge[-1] + true.leading_edge[0]) / 2 - edge[0]
    back = edge[-1] - true.leading_edge[0]
    flare = edge[-1] + 0.2 * back
    overrun = resample(np.vstack([edge, flare, flare + 0.4 * down - 0.1 * back]), len(edge))
    trimmed = trim_overrun(replace(true, trailing_edge=overrun))
    assert np.linalg.norm(trimmed.trailing_edge[-1] - flare) < 0.02 * np.linalg.norm(down)
    assert distances_to(edge, trimmed.trailing_edge).mean() < 1
    assert len(trimmed.reliability) == len(trimmed.trailing_edge) == len(edge)


@pytest.mark.parametrize("pose", POSES)
@pytest.mark.parametrize(
    "harm", [lambda fin: fin, bitten, lambda fin: bitten(fin, 0.75, 0.12), without_tip]
)
def test_a_right_trace_is_left_alone(harm, pose):
    for shark in range(20):
        trace = exact_trace(harm(fin_of(shark)), **pose)
        assert trim_overrun(trace) is trace

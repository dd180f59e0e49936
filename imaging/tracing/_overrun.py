"""Cut back a trace that has run on past the fin's base.

The outline network is trained to follow an edge round a bite, so it sometimes takes the flare of
the base for one, and goes on along a waterline or the body. Any two traces that do so share a
large corner, which the matcher would count as evidence of one animal.
"""

from dataclasses import replace

import numpy as np

from imaging import Floats
from imaging.curves import arc_lengths, interpolate, resample
from imaging.trace import Trace

_CORNER_RANGE = (0.35, 0.93)  # of the trailing edge's points
_MIN_TURN_DEGREES = 33  # below a bite, the edge keeps its old course
# Each of these is a share of its own stretch's chord.
_MIN_CORNER_HEIGHT, _MIN_FLARE, _MAX_TAIL_DEVIATION = 0.04, 0.06, 0.07


def trim_overrun(trace: Trace) -> Trace:
    """Return the trace without a straight tail that turns back from the flare of the base.

    Such a tail has no notch, so cutting it loses no evidence, even if it is part of the fin.
    """
    edge, side = trace.trailing_edge, trace.water_side
    first, last = (round(share * len(edge)) for share in _CORNER_RANGE)
    heights = _heights(edge, side)
    corner = first + int(heights[first:last].argmax())
    above, tail = np.diff(edge[[corner * 3 // 4, corner, -1]] @ [1, 1j])
    if (
        heights[corner] < _MIN_CORNER_HEIGHT
        or abs(np.angle(tail * above.conj(), deg=True)) < _MIN_TURN_DEGREES
        or -_heights(edge[: corner + 1], side)[corner // 2 :].min() < _MIN_FLARE
        or np.abs(_heights(edge[corner:], side)).max() > _MAX_TAIL_DEVIATION
    ):
        return trace
    along = arc_lengths(edge)
    kept = interpolate(
        np.column_stack([edge, trace.reliability]), along, np.linspace(0, along[corner], len(edge))
    )
    # The base keeps its slope, and so the fin keeps its roll.
    leading, up = trace.leading_edge, (edge[-1] - trace.leading_edge[0])[::-1] * [-1, 1]
    is_above = (leading - edge[corner]) @ up * ((edge[0] - edge[corner]) @ up) >= 0
    front = min(int(is_above.argmax()), len(leading) // 2)
    return replace(
        trace,
        trailing_edge=kept[:, :2],
        reliability=kept[:, 2],
        leading_edge=resample(leading[front:], len(leading)),
    )


def _heights(line: Floats, water_side: int) -> Floats:
    """Return each point's distance from the line's chord, in chords and towards the water."""
    chord = line[-1] - line[0]
    heights: Floats = (line - line[0]) @ (chord[::-1] * [1, -1]) / max(float(chord @ chord), 1e-9)
    return water_side * heights

"""Turn a traced edge into descriptors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from imaging import Floats
from imaging._networks import edge_descriptors
from imaging.curves import interpolate, smooth
from imaging.matching._relief import CHANNELS, SAMPLES, network_input, progress, relief
from imaging.trace import Trace

DESCRIPTOR_VERSION = 1
"""Part of the cached index's name. It rises whenever descriptions would change."""

PLACES = 64  # described along a catalog fin
STEPS = 4  # of a query, between two places
REACH = 40  # steps by which two edges may be shifted: about a sixth of an edge
SCALES = np.geomspace(0.4, 2.5, 19)
"""The query's length against a catalog fin's. Water may hide most of either."""

_VIEWS = np.geomspace(0.45, 1 / 0.45, 7)  # the scales at which the network looks at a query
_WIDTH = 33  # a descriptor, its toll, a one, and how clearly the place is a notch
_TOLL = slice(30, 32)
DESCRIPTION_BYTES = PLACES * _WIDTH * 2
_EXTRA_TOLL = 1.2  # an alignment takes the best of many shifts, which flatters every place
_USUAL_COMMON = 2.0  # the squared length of the mean descriptor; 95% of real fins have less
_TOLL_REFUND = 0.12  # the network's toll was set against the evidence that is taken away
_GAP = 96  # blank samples that keep the views apart


@dataclass(frozen=True, eq=False)
class Description:
    """A catalog fin."""

    places: Floats  # (PLACES, 33) half-precision, tip first

    def to_bytes(self) -> bytes:
        return self.places.astype("<f2").tobytes()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Description":
        return cls(np.frombuffer(content, "<f2").reshape(PLACES, _WIDTH))


@dataclass(frozen=True, eq=False)
class Query:
    """A fin to be looked for, stretched to each of the `SCALES`."""

    steps: Floats  # (steps, scales, 33), from `REACH` before the tip; 0 beyond the edge's ends

    @property
    def distinctness(self) -> float:
        """The mean evidence that a place would give for an exact copy of itself."""
        own_scale = self.steps[REACH:-REACH, len(SCALES) // 2]
        return float(
            (
                (own_scale[:, : _TOLL.start] ** 2).sum(axis=1) + 2 * own_scale[:, _TOLL.stop - 1]
            ).mean()
        )


def describe(trace: Trace) -> Description:
    (view,) = _views(trace, np.ones(1))
    return Description(view[STEPS // 2 :: STEPS].astype(np.float16))


def describe_query(trace: Trace) -> Query:
    views = _views(trace, _VIEWS)
    steps = np.zeros((PLACES * STEPS + 2 * REACH, len(SCALES), _WIDTH), np.float32)
    for column, scale in enumerate(SCALES):
        view = views[int(np.abs(np.log(_VIEWS / scale)).argmin())]
        at = (np.arange(len(steps)) - REACH + STEPS // 2) * len(view) / (PLACES * STEPS * scale)
        inside = (at >= 0) & (at < len(view) - 1)
        before, share = at[inside].astype(int), at[inside, None] % 1
        steps[inside, column] = view[before] * (1 - share) + view[before + 1] * share
    steps[..., _TOLL] = -steps[..., _TOLL][..., ::-1]  # a plain dot product now pays both tolls
    return Query(steps)


def even_edge(trace: Trace, count: int = SAMPLES) -> tuple[Floats, Floats]:
    """Points at equal steps from tip to base, not counting notches, and their reliability."""
    known = np.column_stack([trace.trailing_edge, trace.reliability, trace.reliability == 0])
    even = interpolate(known, progress(trace.trailing_edge), np.linspace(0, 1, count))
    points, masked = even[:, :2], even[:, 3] > 0
    if masked.any() and not masked.all():
        # A masked bite must not bend the smooth course against which its neighbours are measured.
        points = interpolate(points[~masked], np.flatnonzero(~masked) * 1.0, np.arange(count) * 1.0)
    return points, even[:, 2] * ~masked


def notch_depth(heights: Floats) -> Floats:
    """How far the edge lies inside its own course, in samples, from its `relief`."""
    depth: Floats = -heights[:3].sum(axis=0)
    return depth


def _views(trace: Trace, scales: Floats) -> list[Floats]:
    gap = np.zeros((CHANNELS, _GAP), np.float32)
    strips, extras = [gap], []
    for scale in scales:
        points, reliability = even_edge(trace, 2 * round(SAMPLES * scale / 2))
        heights = relief(points, trace.water_side)
        strips += [network_input(heights, reliability), gap]
        notched = np.clip(smooth(np.clip(notch_depth(heights) - 1, 0, 3), 8) * 3, 0, 1)
        extras.append((notched[::2], reliability[::2] > 0))
    descriptors, tolls = edge_descriptors(np.hstack(strips))
    descriptors = np.column_stack([descriptors, tolls + _EXTRA_TOLL, np.ones(len(tolls))])
    views, start = [], _GAP // 2
    for notched, shown in extras:
        places = _without_common_trait(descriptors[start : start + len(shown)], shown)
        views.append(np.column_stack([places, notched]) * shown[:, None])
        start += len(shown) + _GAP // 2
    return views


def _without_common_trait(places: Floats, shown: NDArray[np.bool_]) -> Floats:
    """A trait of the whole edge, such as a young fin's smoothness, is no evidence at each place."""
    common = places[shown, : _TOLL.start].sum(axis=0) / max(shown.sum(), 1)
    strength = float(common @ common)
    if strength <= _USUAL_COMMON:
        return places
    excess = common * (1 - np.sqrt(_USUAL_COMMON / strength))
    return places - [*excess, _TOLL_REFUND * (strength - _USUAL_COMMON), 0]

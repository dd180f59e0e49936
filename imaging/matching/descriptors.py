"""Compute a traced edge's descriptors, as a catalog entry or as a multi-scale query."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from imaging import Floats
from imaging.matching._outline_fit import OUTLINE_POINTS, normalise_outline
from imaging.matching.calibration import MIN_CLARITY
from imaging.matching.clarity import estimate_clarity
from imaging.matching.edge_signals import (
    CHANNELS,
    SAMPLES,
    network_input,
    notchedness,
    relief,
    resample_edge_at,
)
from imaging.matching.wounds import Damage, restorations
from imaging.networks.inference import predict_descriptors
from imaging.quality import estimate_visible_share
from imaging.trace import Trace

KEYPOINTS = 64  # evenly spaced along a catalog edge
STEPS_PER_KEYPOINT = 4  # a query is sampled this much more densely
MAX_SHIFT = 40  # steps between two edges: about a sixth of an edge
SCALES = np.geomspace(0.4, 2.5, 19)
"""The query's length against a catalog fin's. Water may hide most of either."""

_NETWORK_SCALES = np.geomspace(0.45, 1 / 0.45, 7)  # at which the network is run on a query
_FEATURES = 33  # 30 of descriptor, its bias, a constant 1, and the point's notchedness
_BIAS_COLUMNS = slice(30, 32)
_RECORD = np.dtype(
    [
        ("features", "<f2", (KEYPOINTS, _FEATURES)),
        ("outline", "<f4", (OUTLINE_POINTS, 2)),
        ("clarity", "<f4"),
        ("left_out", "<i2"),
        ("certain", "<i2"),
        ("visible_share", "<f4"),
    ]
)
_RAGGED_NOTCH_SHARE = 0.4  # of the keypoints of a usual white shark's edge
_NOTCHLESS_SMOOTHNESS = 0.95
_PADDING = 96  # blank samples between scales, which go through the network as one strip
_WOUND_CLARITY_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Description:
    """What the matcher keeps of one catalog edge."""

    features: Floats  # (KEYPOINTS, 33) half-precision, tip first
    outline: Floats  # see `_outline_fit.normalise_outline`
    clarity: float  # see `clarity.estimate_clarity`
    left_out: Damage = Damage.NONE
    certain: Damage = Damage.NONE  # the fin's wounds that are beyond doubt, left out or not
    restored: tuple["Description", ...] = ()  # one for each of the trace's `wounds.restorations`
    visible_share: float = 1.0  # of the fin's height

    @property
    def suspected(self) -> Damage:
        """The wounds that any of the `restored` versions leaves out."""
        return self.restored[-1].left_out if self.restored else Damage.NONE

    @cached_property
    def smoothness(self) -> float:
        """0 for the usual white shark's ragged edge, and 1 for an edge with no notch."""
        return max(0.0, 1 - float(self.features[4:-4, -1].mean()) / _RAGGED_NOTCH_SHARE)

    @property
    def distinct(self) -> bool:
        """Whether the edge could identify its shark again: it is clear, and has a notch."""
        return self.clarity >= MIN_CLARITY and self.smoothness < _NOTCHLESS_SMOOTHNESS

    def to_bytes(self) -> bytes:
        """Serialise for the search cache."""
        records = [
            (
                each.features,
                each.outline,
                each.clarity,
                each.left_out.value,
                each.certain.value,
                each.visible_share,
            )
            for each in (self, *self.restored)
        ]
        return np.array(records, _RECORD).tobytes()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Description":
        """Read what `to_bytes` wrote. Raise ValueError if it is damaged."""
        records = np.frombuffer(content, _RECORD).tolist()
        whole, *restored = (
            cls(features, outline, clarity, Damage(left_out), Damage(certain), (), share)
            for features, outline, clarity, left_out, certain, share in records
        )
        return replace(whole, restored=tuple(restored)) if restored else whole


@dataclass(frozen=True, eq=False)
class Query:
    """A fin to be looked for, stretched to each of the `SCALES`."""

    steps: Floats  # (scales, steps, 33), from `MAX_SHIFT` before the tip; 0 beyond the edge's ends
    own: Description  # of the same edge, as a catalog entry
    restored: tuple["Query", ...] = ()  # in the order of `own.restored`


def describe(trace: Trace) -> Description:
    """Return the description of a trace as a catalog entry."""
    whole, found = _describe(trace), restorations(trace)
    if not found:
        return whole
    certain = found[-1].certain
    restored = [
        replace(_describe(each.trace), left_out=each.damage, certain=certain) for each in found
    ]
    # A wound adds little evidence, so the edge is hardly clearer than its undamaged part.
    clarity = next((each.clarity for each in restored if each.left_out == certain), whole.clarity)
    clarity = float(np.float32(clarity + _WOUND_CLARITY_SHARE * (whole.clarity - clarity)))
    return replace(whole, clarity=clarity, certain=certain, restored=tuple(restored))


def describe_query(trace: Trace, own: Description | None = None) -> Query:
    """Return a trace as a query: its features at every scale and shift that alignment tries.

    Giving `own`, the trace's description, saves time.
    """
    own = own or describe(trace)
    pairs = zip(restorations(trace) if own.restored else [], own.restored, strict=False)
    restored = tuple(Query(_steps(each.trace), described) for each, described in pairs)
    return Query(_steps(trace), own, restored)


def _describe(trace: Trace) -> Description:
    (level,) = _features_at_scales(trace, np.ones(1))
    share = estimate_visible_share(trace)
    return Description(
        level[STEPS_PER_KEYPOINT // 2 :: STEPS_PER_KEYPOINT].astype(np.float16),
        normalise_outline(trace).astype(np.float32),
        float(np.float32(estimate_clarity(trace, share))),
        visible_share=float(np.float32(share)),
    )


def _steps(trace: Trace) -> Floats:
    """Return `Query.steps`, each scale interpolated from the nearest that the network ran at."""
    pyramid = _features_at_scales(trace, _NETWORK_SCALES)
    levels = np.abs(np.log(_NETWORK_SCALES / SCALES[:, None])).argmin(axis=1)
    lengths = np.array([len(level) for level in pyramid])
    whole = KEYPOINTS * STEPS_PER_KEYPOINT
    steps = np.arange(whole + 2 * MAX_SHIFT) - MAX_SHIFT + STEPS_PER_KEYPOINT // 2
    positions = steps * lengths[levels, None] / (whole * SCALES[:, None])
    inside = (positions >= 0) & (positions < lengths[levels, None] - 1)
    # Steps beyond the edge's ends read the two blank rows.
    rows = np.vstack([*pyramid, np.zeros((2, _FEATURES))], dtype=np.float32)
    rows[:, _BIAS_COLUMNS] = -rows[:, _BIAS_COLUMNS][:, ::-1]  # a dot product subtracts both biases
    starts = np.cumsum(lengths) - lengths
    before = np.where(inside, positions.astype(np.intp) + starts[levels, None], len(rows) - 2)
    features: Floats = np.diff(rows, axis=0).take(before, axis=0)
    features *= (positions % 1).astype(np.float32)[..., None]
    features += rows.take(before, axis=0)
    return features


def _features_at_scales(trace: Trace, scales: Floats) -> list[Floats]:
    """Return (about 256 × scale, 33) features for each scale. They are 0 where masked."""
    padding = np.zeros((CHANNELS, _PADDING), np.float32)
    strips, extras = [padding], []
    for points, reliability in resample_edge_at(
        trace, 2 * np.round(SAMPLES * scales / 2).astype(int)
    ):
        heights = relief(points, trace.water_side)
        strips += [network_input(heights, reliability), padding]
        extras.append((notchedness(heights)[::2], reliability[::2] > 0))
    descriptors, biases = predict_descriptors(np.hstack(strips))
    descriptors = np.column_stack([descriptors, biases, np.ones(len(biases))])
    pyramid, start = [], _PADDING // 2
    for notched, shown in extras:
        features = descriptors[start : start + len(shown)]
        pyramid.append(np.column_stack([features, notched]) * shown[:, None])
        start += len(shown) + _PADDING // 2
    return pyramid

"""Fuse a sighting's frames into one edge, so that a long burst has no extra chances to match."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from imaging import Floats
from imaging.curves import interpolate, smooth
from imaging.matching.alignment import align
from imaging.matching.calibration import MIN_CLARITY
from imaging.matching.descriptors import Description, describe, describe_query
from imaging.matching.edge_signals import SAMPLES, resample_edge
from imaging.trace import Trace

_POSITIONS = np.linspace(0, 1, SAMPLES)
_CHECKED_WEIGHT = 2.0  # of a trace that a person checked, against an automatic one
_MAX_FRAMES = 4
_MIN_RELATIVE_CLARITY = 0.6
_POOR_RELIABILITY, _MIN_RELIABILITY_GAIN = 0.7, 0.15
_MIN_ALIGNMENT_SCORE = 8.0  # above which two frames' points can be trusted to correspond


def fuse_sighting(frames: Sequence[Trace]) -> tuple[int, Trace]:
    """Return the index of the best of a sighting's automatic traces, and the fused trace."""
    described = [describe(frame) for frame in frames]
    best, *others = select_frames(described, [False] * len(frames))
    return best, fuse(frames[best], described[best], [frames[index] for index in others])


def select_frames(frames: Sequence[Description], checked: Sequence[bool]) -> list[int]:
    """Return the indices of up to four frames to fuse, with the best first.

    `checked` says which traces a person has checked. Those are preferred, and if the best is one of
    them it is used alone. A whole fin is preferred too: its top alone may be as clear, but matches
    more strangers by chance. A poor frame is never added to the best.
    """
    priority = [
        frame.clarity
        * (_CHECKED_WEIGHT if by_person and frame.clarity >= MIN_CLARITY else frame.visible_share)
        for frame, by_person in zip(frames, checked, strict=True)
    ]
    best, *others = sorted(range(len(frames)), key=lambda index: -priority[index])
    if checked[best]:
        return [best]
    threshold = max(MIN_CLARITY, _MIN_RELATIVE_CLARITY * frames[best].clarity)
    return [best, *(index for index in others if frames[index].clarity >= threshold)][:_MAX_FRAMES]


def fuse(best: Trace, description: Description, others: Sequence[Trace]) -> Trace:
    """Return `best`, with each unreliable stretch taken from a frame that shows it better.

    `description` is that of `best`. The points stay in the pixels of its photo, and a masked
    stretch stays masked.
    """
    points, reliability = resample_edge(best)
    fused = best
    for other in others:
        smoothed = smooth(reliability, 6)
        if not ((smoothed < _POOR_RELIABILITY) & (reliability > 0)).any():
            break
        alignment = align(describe_query(other), description)
        if alignment.score < _MIN_ALIGNMENT_SCORE:
            continue
        ours, theirs = (
            np.pad(positions, 4, "reflect", reflect_type="odd")
            for positions in (alignment.catalog_positions, smooth(alignment.query_positions, 1.5))
        )
        to_other = np.interp(_POSITIONS, ours, theirs)
        their_points, their_reliability = resample_edge(other)
        their_points = interpolate(their_points, _POSITIONS, to_other)
        their_reliability = np.interp(to_other, _POSITIONS, their_reliability, left=0, right=0)
        better = (smoothed < _POOR_RELIABILITY) & (
            smooth(their_reliability, 6) > smoothed + _MIN_RELIABILITY_GAIN
        )
        better &= np.minimum(reliability, their_reliability) > 0
        if better.any():
            blend = np.clip(2 * smooth(better * 1.0, 3), 0, 1) * (
                reliability * their_reliability > 0
            )
            points = points + blend[:, None] * _residuals_after_warp(
                points, reliability, their_points, their_reliability
            )
            reliability = reliability + blend * (their_reliability - reliability)
            fused = replace(best, trailing_edge=points, reliability=reliability)
    return fused


def _residuals_after_warp(
    ours: Floats, our_reliability: Floats, theirs: Floats, their_reliability: Floats
) -> Floats:
    """Return the (n, 2) offsets from our points to theirs, less an affine fit and slow drift."""
    weights = (our_reliability * their_reliability)[:, None] ** 2 + 1e-6
    basis = np.column_stack([theirs, np.ones(len(theirs))])
    residuals = basis @ np.linalg.lstsq(basis * weights, ours * weights, rcond=None)[0] - ours
    padded = np.pad(np.hstack([residuals * weights, weights]), ((110, 110), (0, 0)))
    drift = smooth(padded, 30)[110:-110]
    detail: Floats = residuals - drift[:, :2] / drift[:, 2:]
    return detail

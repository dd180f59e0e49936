"""Propose the study's 7-point quality score (Chapple 2009, chapter 3) from a traced fin."""

from dataclasses import dataclass

import cv2
import numpy as np

from imaging import Floats
from imaging.curves import arc_lengths, normals, resample, smooth
from imaging.photos import cropping
from imaging.photos.loading import Photo
from imaging.trace import Trace

_SIDE_ON_BREADTH = 1.25  # the upper quartile of real white-shark fins
_BOW_HEIGHTS = (0.08, 0.2, 0.4, 0.6, 0.8)  # down from the tip, in fin heights
# A ridge regression on `measure_bows`, and the curve from its output to the visible share. Both are
# fitted by training/fit_fin_share.py.
_SHARE_WEIGHTS = np.array([-0.71, 0.17, 0.87, 0.78, 0.6, 0.66, 3.08, 0.38, -0.04, 0.67])
_SHARE_CURVE = ([-0.399, -0.32, -0.206, -0.162, -0.071, 0.118], [0.34, 0.45, 0.62, 0.8, 0.97, 1.0])
_PROFILE_OFFSETS = np.arange(-12, 13)  # in 512ths of the edge's length


@dataclass(frozen=True)
class Quality:
    """Angle, size and focus are out of 2, and contrast is out of 1.

    `measurements` holds what each rests on:
    - `turn_degrees`: how far from side-on the fin seems, from its breadth against its height
    - `share_shown`: how much of the fin's height shows, 0 to 1
    - `blur_percent`: the width of the edge's blur, in percent of the edge's length
    - `colour_step`: the CIELAB distance from fin to water, along the faintest quarter of the edge
    """

    angle: int
    size: int
    focus: int
    contrast: int
    measurements: dict[str, float]

    @property
    def total(self) -> int:
        return self.angle + self.size + self.focus + self.contrast


def score_quality(photo: Photo, trace: Trace) -> Quality:
    """Score the fin that `trace` outlines in `photo`. docs/matching.md lists the thresholds."""
    turn, shown = _estimate_yaw(trace), _visible_share(photo, trace)
    blur, step = _measure_blur_and_contrast(photo, trace)
    return Quality(
        angle=(turn < 42) + (turn < 58),
        size=(shown >= 0.75) + (shown >= 0.5),
        focus=(blur < 1.0) + (blur < 1.8),
        contrast=int(step >= 5),
        measurements={
            "turn_degrees": round(turn),
            "share_shown": round(shown, 2),
            "blur_percent": round(blur, 2),
            "colour_step": round(step, 1),
        },
    )


def measure_bows(leading: Floats, trailing: Floats) -> Floats:
    """Return (10,) affine-invariant shape features: each edge's bow at five heights.

    Both edges are given tip first. A bow is how far the edge lies inside its chord, in the affine
    frame whose axes are the two chords, so the angle of view does not change it.
    """
    axes = np.linalg.pinv(np.column_stack([leading[-1], trailing[-1]]) - trailing[0][:, None])
    bows = []
    for edge, inward in ((leading, 1), (trailing, 0)):
        coordinates = (smooth(resample(edge, 100), 2.5) - trailing[0]) @ axes.T
        bows.append(
            np.interp(
                _BOW_HEIGHTS, np.maximum.accumulate(coordinates.sum(axis=1)), coordinates[:, inward]
            )
        )
    return np.concatenate(bows)


def estimate_visible_share(trace: Trace) -> float:
    """Estimate how much of the fin's height shows, from 0 to 1, by the shape of its outline.

    A whole fin flares towards its base, while its top alone is a blunt dome.
    """
    flare = measure_bows(trace.leading_edge[::-1], trace.trailing_edge) @ _SHARE_WEIGHTS
    return float(np.interp(flare, *_SHARE_CURVE))


def _estimate_yaw(trace: Trace) -> float:
    """Return the degrees from side-on.

    Turning a fin away shrinks its area by the cosine, and leaves its trailing edge as long.
    """
    outline = np.vstack([trace.leading_edge, trace.trailing_edge]).astype(np.float32)
    chord = max(float(np.linalg.norm(trace.trailing_edge[0] - trace.trailing_edge[-1])), 1.0)
    breadth = 2 * cv2.contourArea(outline) / chord**2
    return float(np.degrees(np.arccos(min(1.0, breadth / _SIDE_ON_BREADTH))))


def _visible_share(photo: Photo, trace: Trace) -> float:
    share = estimate_visible_share(trace)
    margin = 0.02 * arc_lengths(trace.trailing_edge)[-1]
    ends = trace.trailing_edge[[0, -1]]
    if (ends < margin).any() or (ends > [photo.width - margin, photo.height - margin]).any():
        share *= 0.85  # the frame cuts the fin off
    return share * float((trace.reliability > 0).mean())


def _measure_blur_and_contrast(photo: Photo, trace: Trace) -> tuple[float, float]:
    """Return `blur_percent` and `colour_step`, from colour profiles across the trailing edge."""
    edge = trace.trailing_edge
    unit = max(float(arc_lengths(smooth(edge, 12))[-1]) / 512, 1e-3)
    outward = normals(smooth(edge, 4)) * trace.water_side * unit
    band = cropping.sample(
        photo, edge[:, None] + _PROFILE_OFFSETS[:, None] * outward[:, None], unit
    )
    colours = cv2.cvtColor(band[trace.reliability > 0].astype(np.float32) / 255, cv2.COLOR_RGB2Lab)
    # Averaging each stretch along the traced edge removes grain and keeps the blur.
    profiles = np.stack([stretch.mean(axis=0) for stretch in np.array_split(colours, 24)])
    step = profiles[:, 16:22].mean(axis=1) - profiles[:, 3:9].mean(axis=1)
    size = np.maximum(np.linalg.norm(step, axis=1), 1e-3)
    rise = np.einsum("sac,sc->sa", profiles, step / size[:, None])
    width = np.ptp(rise, axis=1) / np.maximum(np.diff(rise, axis=1)[:, 8:16].max(axis=1), 1e-3)
    return float(min(np.median(width), 25)) * 100 / 512, float(np.percentile(size, 25))

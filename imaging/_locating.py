"""Find a fin's rough outline, from the outline network's maps."""

from dataclasses import dataclass

import cv2
import numpy as np
from skimage.graph import MCP_Geometric

from imaging import Box, Floats, _windows
from imaging._contrast import network_input
from imaging._networks import outline_maps, quick_maps
from imaging.curves import bounding_box, resample, smooth
from imaging.loading import Photo

_TILE = 192
_FIN_IN_TILE = 125  # pixels; the size at which the network saw most fins
_FAINTEST_SIGNS = 0.22  # half of what the faintest training fin shows


@dataclass(frozen=True)
class RoughFin:
    """In pixels of the full-size photo."""

    leading: Floats  # base to tip
    trailing: Floats  # tip to base
    evidence: float  # 0 to 1: how clearly the network saw both edges, the tip and the base

    @property
    def box(self) -> Box:
        return bounding_box(np.vstack([self.leading, self.trailing]))


def worth_a_look(photo: Photo, box: Box) -> bool:
    """Whether a glance sees any sign of each part of a fin. It costs a tenth of `outline_near`."""
    corner, step = _tile_about(box)
    planes = network_input(_windows.tile(photo, corner, 2 * step, _TILE // 2))
    return bool(quick_maps(planes[None])[0].max(axis=(1, 2)).prod() ** 0.2 > _FAINTEST_SIGNS)


def outline_near(photo: Photo, box: Box) -> RoughFin | None:
    """The fin in or about `box`.

    The view closes in on it until it is centred and fills the tile.
    """
    best = None
    for _ in range(3):
        fin = _outline(photo, box)
        if fin is None:
            break
        if best is None or fin.evidence > best.evidence - 0.1:
            best = fin
        if overlap(fin.box, box) > 0.68 or fin.evidence < 0.1:
            break
        box = fin.box
    return best


def path_between(photo: Photo, tip: Floats, base: Floats) -> Floats:
    """The likeliest course of a fin's edge between two given points."""
    reach = float(np.linalg.norm(tip - base)) / 2
    x, y = (tip + base) / 2
    maps, corner, step = _maps_about(photo, (x - reach, y - reach, x + reach, y + reach))
    start, end = ((point - corner) / step for point in (tip, base))
    # A faint pull to the straight line bridges stretches where the network sees nothing.
    chord = np.zeros(maps.shape[1:], np.uint8)
    cv2.line(chord, start.round().astype(int).tolist(), end.round().astype(int).tolist(), (1,))
    path = _ridge(np.maximum(maps[1:3].max(axis=0), 0.08 * chord), start, end) * step + corner
    path[0], path[-1] = tip, base
    return smooth(path, 2)


def overlap(first: Box, second: Box) -> float:
    """Intersection over union."""
    shared = shared_area(first, second)
    return shared / max(shared_area(first, first) + shared_area(second, second) - shared, 1e-9)


def shared_area(first: Box, second: Box) -> float:
    width = min(first[2], second[2]) - max(first[0], second[0])
    height = min(first[3], second[3]) - max(first[1], second[1])
    return max(width, 0) * max(height, 0)


def _tile_about(box: Box) -> tuple[Floats, float]:
    x0, y0, x1, y1 = box
    step = max(y1 - y0, 0.75 * (x1 - x0), 8) / _FIN_IN_TILE
    return np.array([x0 + x1, y0 + y1]) / 2 - (_TILE - 1) / 2 * step, step


def _maps_about(photo: Photo, box: Box) -> tuple[Floats, Floats, float]:
    """The maps at the tile's resolution, the tile's corner in the photo, and its pixel size."""
    corner, step = _tile_about(box)
    maps = outline_maps(_windows.tile(photo, corner, step, _TILE))
    enlarged = np.stack([cv2.resize(plane, (_TILE, _TILE)) for plane in maps])
    across, down = (corner + np.arange(_TILE)[:, None] * step).T
    in_photo = np.outer(
        (down > -step) & (down < photo.height + step),
        (across > -step) & (across < photo.width + step),
    )
    return enlarged * in_photo, corner, step


def _outline(photo: Photo, box: Box) -> RoughFin | None:
    maps, corner, step = _maps_about(photo, box)
    count, labels = cv2.connectedComponents((maps[0] > 0.3).astype(np.uint8))
    if count < 2:
        return None
    central = np.hanning(_TILE)
    mass = np.bincount(labels.ravel(), (maps[0] * np.outer(central, central)).ravel())
    blade = (labels == 1 + mass[1:].argmax()).astype(np.uint8)
    away = cv2.distanceTransform(1 - blade, cv2.DIST_L2, 3)
    _, trailing_map, leading_map, tip_map, base_map = maps * np.exp(-((away / 20) ** 4))
    tip, base = _peak(tip_map), _peak(base_map * np.sqrt(cv2.blur(trailing_map, (7, 7)) + 0.05))
    rows, columns = np.nonzero(leading_map >= 0.6 * leading_map.max())
    farthest = np.hypot(columns - tip[0], rows - tip[1]).argmax()
    front = np.array([columns[farthest], rows[farthest]])
    if min(np.linalg.norm(tip - base), np.linalg.norm(tip - front)) < 10:
        return None
    trailing, leading = _ridge(trailing_map, tip, base), _ridge(leading_map, front, tip)
    signs = [
        _along(trailing_map, trailing),
        _along(leading_map, leading),
        float(maps[0][blade > 0].mean()),
        min(1.0, 1.4 * float(tip_map.max())),
    ]
    evidence = float(np.prod(signs)) ** 0.5 * min(1.0, 2.5 * float(base_map.max())) ** 0.25
    return RoughFin(leading * step + corner, trailing * step + corner, evidence)


def _peak(heat: Floats) -> Floats:
    return np.array(np.unravel_index(heat.argmax(), heat.shape)[::-1], float)


def _ridge(heat: Floats, start: Floats, end: Floats) -> Floats:
    """100 points on the path from `start` to `end` that keeps to the crest of `heat`."""
    first, last = (tuple(np.clip(p[::-1].round(), 0, _TILE - 1).astype(int)) for p in (start, end))
    paths = MCP_Geometric(1 / (cv2.GaussianBlur(heat, (0, 0), 0.8).astype(float) + 0.02))
    paths.find_costs([first], [last])
    return smooth(resample(np.array(paths.traceback(last), float)[:, ::-1], 100), 1.5)


def _along(heat: Floats, path: Floats) -> float:
    columns, rows = np.clip(path.round(), 0, _TILE - 1).astype(int).T
    return min(1.0, 1.15 * float(heat[rows, columns].mean()))

"""Say where in a photo a fin may be, at little cost where there is only sea."""

from collections.abc import Iterator

import cv2
import numpy as np

from imaging import Box, Floats, Pixels
from imaging._contrast import network_input
from imaging._networks import quick_maps
from imaging.loading import Photo

_CLOSE, _MIDDLE, _FAR = 160, 384, 768  # the long side of each view, in pixels
_WINDOW, _WINDOWS = 64, 10  # the far view is seen only through these
_MOST_PROPOSALS = 6


def proposals(photo: Photo) -> Iterator[list[Box]]:
    """The boxes that each of three views gives, likeliest first. Each view costs more.

    A fin that fills a crop shows in the first view, and a far one only in the last.
    """
    far = photo.overview(_FAR)
    middle = _resized(photo, far, _MIDDLE)
    close = _resized(photo, middle, _CLOSE)
    long_side = max(photo.width, photo.height)
    for view in (close, middle):
        planes = network_input(view)
        chances = quick_maps(planes[None])[0, 0]
        yield _boxes(chances, max(view.shape[:2]) / long_side)
    places = _striking_places(planes, chances) * _FAR / _MIDDLE
    planes = network_input(_resized(photo, far, _FAR))
    yield _boxes(_through_windows(planes, places), _FAR / long_side)


def _resized(photo: Photo, picture: Pixels, long_side: int) -> Pixels:
    scale = long_side / max(photo.width, photo.height)
    size = (max(round(photo.width * scale), 2), max(round(photo.height * scale), 2))
    how = cv2.INTER_AREA if long_side < max(picture.shape) else cv2.INTER_CUBIC
    return np.asarray(cv2.resize(picture, size, interpolation=how), np.uint8)


def _striking_places(planes: Floats, chances: Floats) -> Floats:
    """(n, 2) rows and columns where the network saw a hint of fin, or a speck stands out."""
    lightness = planes[0]
    specks = cv2.GaussianBlur(lightness, (0, 0), 1.5) - cv2.GaussianBlur(lightness, (0, 0), 4)
    ripple = np.sqrt(np.abs(cv2.blur(specks**2, (61, 31))))
    specks = np.abs(specks) / (ripple + 0.5 * specks.std() + 1e-3)
    hints = np.asarray(cv2.resize(chances, lightness.shape[::-1]))
    places = []
    for turn in range(_WINDOWS):
        row, column = np.unravel_index((specks, hints)[turn % 2].argmax(), lightness.shape)
        places.append((row, column))
        for heat in (specks, hints):
            cv2.circle(heat, (int(column), int(row)), _WINDOW // 6, (-1,), -1)
    return np.array(places, float)


def _through_windows(planes: Floats, centres: Floats) -> Floats:
    """The chances of fin, at half size, in windows about `centres`, and 0 elsewhere."""
    height, width = planes.shape[1:]
    half = _WINDOW // 2
    padded = np.pad(planes, ((0, 0), (half, half), (half, half)), "edge")
    corners = np.minimum(centres, [height - 1, width - 1]).astype(int) // 2
    windows = [padded[:, 2 * y : 2 * y + _WINDOW, 2 * x : 2 * x + _WINDOW] for y, x in corners]
    chances = np.zeros((height // 2 + half + 1, width // 2 + half + 1), np.float32)
    for (y, x), seen in zip(corners, quick_maps(np.array(windows))[:, 0], strict=True):
        part = chances[y : y + half, x : x + half]
        np.maximum(part, seen, out=part)
    return chances[half // 2 : -half // 2, half // 2 : -half // 2]


def _boxes(chances: Floats, scale: float) -> list[Box]:
    count, labels, stats, _ = cv2.connectedComponentsWithStats((chances > 0.25).astype(np.uint8))
    found = []
    for label in range(1, count):
        x, y, width, height, area = (stats[label] * 2 / scale).tolist()
        if stats[label, cv2.CC_STAT_AREA] >= 8:
            likelihood = float(chances[labels == label].mean()) * area**0.25
            found.append((likelihood, (x, y, x + width, y + height)))
    return [box for _, box in sorted(found, reverse=True)[:_MOST_PROPOSALS]]

"""Cut parts of a photo out at a chosen scale, decoding no more than that needs."""

import cv2
import numpy as np

from imaging import Floats, Pixels
from imaging.loading import Photo


def sample(photo: Photo, places: Floats, step: float) -> Pixels:
    """Colours at `places` (rows, columns, 2), which lie about `step` full-size pixels apart.

    Beyond its border the photo is continued by its outermost pixels.
    """
    pixels, scale = photo.at_least(min(1.0, 1 / step))
    places = (places + 0.5) * scale - 0.5
    size = np.array(pixels.shape[1::-1])
    reach = 4 * max(step * scale, 1)
    low = np.clip(places.min(axis=(0, 1)) - reach, 0, size - 1).astype(int)
    high = np.clip(places.max(axis=(0, 1)) + reach, low + 1, size).astype(int)
    part = pixels[low[1] : high[1], low[0] : high[0]]
    # Shrinking by area first keeps ripples and sensor grain from aliasing.
    shrunk = np.maximum(np.round((high - low) / max(step * scale, 1)), 1).astype(int)
    source = cv2.resize(part, shrunk.tolist(), interpolation=cv2.INTER_AREA)
    grid = ((places - low + 0.5) * (shrunk / (high - low)) - 0.5).astype(np.float32)
    colours = cv2.remap(
        source, grid[..., 0], grid[..., 1], cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE
    )
    return np.asarray(colours, np.uint8)


def tile(photo: Photo, corner: Floats, step: float, side: int) -> Pixels:
    """A square of `side` pixels, `step` full-size pixels each, whose first pixel is at `corner`."""
    offsets = np.arange(side) * step
    return sample(photo, np.stack(np.meshgrid(offsets, offsets), axis=-1) + corner, step)

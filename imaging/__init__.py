"""Pixels to numbers: load, locate, trace, describe, match and score quality."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
"""Points are (n, 2) arrays of x, y in pixels, with y down and pixel centres at whole numbers."""

Pixels = NDArray[np.uint8]
"""A picture as (height, width, 3) RGB."""

Box = tuple[float, float, float, float]
"""x0, y0, x1, y1 in pixels."""


class ImagingError(ValueError):
    """A picture, or a gesture on it, cannot be used. The message gives the reason and the cure."""


class PhotoError(ImagingError):
    """The bytes are not a usable photo. The message is a clause, to follow the file's name."""

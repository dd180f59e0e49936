"""Simulated video: crops of fins that cross rippled water."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np

from imaging import Pixels


@dataclass(frozen=True)
class Swimmer:
    crop: Pixels
    start: float  # seconds
    end: float
    course: tuple[float, float] = (0.3, 0.7)  # its middle, from and to, in frame widths
    depth: float = 0.5  # its middle, in frame heights
    height: float = 0.55  # of the crop, in frame heights
    roll: float = 0  # degrees clockwise


def film(
    swimmers: Sequence[Swimmer], seconds: float, size: tuple[int, int], per_second: float
) -> Iterator[Pixels]:
    width, height = size
    rng = np.random.default_rng(0)
    ripples = cv2.GaussianBlur(rng.normal(size=(200, 90)), (0, 0), 1.2)
    ripples = cv2.resize(ripples, (width * 3 // 2, height), interpolation=cv2.INTER_CUBIC)
    corners = [s.crop[: len(s.crop) // 2, [0, -1]].reshape(-1, 3) for s in swimmers]
    colour = np.median(np.vstack(corners), axis=0) if swimmers else np.array([40, 110, 130])
    sea = np.uint8(np.clip(colour + 5 * ripples[..., None] / ripples.std(), 0, 255))
    cutouts = [_cutout(swimmer, height) for swimmer in swimmers]
    for index in range(round(seconds * per_second)):
        now = index / per_second
        drift = round(width / 4 * (1 + np.sin(now / 4)))
        frame = sea[:, drift : drift + width].copy()
        for swimmer, (colours, cover) in zip(swimmers, cutouts, strict=True):
            if swimmer.start <= now < swimmer.end:
                across = np.interp(now, (swimmer.start, swimmer.end), swimmer.course)
                middle = np.array(cover.shape[::-1]) / 2
                warp = cv2.getRotationMatrix2D(middle, 3 * np.sin(2 * now) - swimmer.roll, 1)
                warp[:, 2] += [across * width, swimmer.depth * height] - middle
                shown = cv2.warpAffine(cover, warp, size)
                frame = cv2.blendLinear(
                    cv2.warpAffine(colours, warp, size), frame, shown, 1 - shown
                )
        yield frame


def _cutout(swimmer: Swimmer, frame_height: int) -> tuple[Pixels, np.ndarray]:
    scale = swimmer.height * frame_height / len(swimmer.crop)
    how = cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC
    crop = cv2.resize(swimmer.crop, None, fx=scale, fy=scale, interpolation=how)
    fade = len(crop) // 10
    cover = np.pad(np.ones(np.add(crop.shape[:2], fade), np.float32), (fade // 2, fade - fade // 2))
    cover = cv2.blur(cover, (fade, fade), borderType=cv2.BORDER_CONSTANT)
    return cv2.copyMakeBorder(crop, fade, fade, fade, fade, cv2.BORDER_REPLICATE), cover


def interlaced(fields: Iterable[Pixels]) -> Iterator[Pixels]:
    """Each frame takes its even rows from one picture and its odd rows from the next."""
    pictures = iter(fields)
    for upper, lower in zip(pictures, pictures, strict=False):
        upper[1::2] = lower[1::2]
        yield upper


def write_clip(
    path: Path,
    frames: Iterable[Pixels],
    per_second: int,
    *,
    codec: str = "libx264",
    pixel_aspect: Fraction = Fraction(1),
    options: dict[str, str] | None = None,
    container: dict[str, str] | None = None,
) -> Path:
    """Frames are squeezed by `pixel_aspect`, as a camcorder stores them."""
    with path.open("wb") as file, av.open(file, "w", options=container) as output:
        usual = {"preset": "veryfast", "crf": "18"} if codec == "libx264" else {"b": "12M"}
        stream = output.add_stream(codec, per_second, usual | {"g": "25"} | (options or {}))
        stream.pix_fmt = "yuvj420p" if codec == "mjpeg" else "yuv420p"
        stream.codec_context.sample_aspect_ratio = pixel_aspect
        for index, pixels in enumerate(frames):
            if not index:
                stream.height, stream.width = len(pixels), round(pixels.shape[1] / pixel_aspect)
            frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(pixels), format="rgb24")
            frame.pts = index
            output.mux(stream.encode(frame))
        output.mux(stream.encode())
    return path

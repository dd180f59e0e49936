"""Read frames from a video, and propose those that show a fin best."""

import datetime as dt
import struct
from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import cv2
import numpy as np

from imaging import PhotoError
from imaging.loading import Photo, encode_jpeg
from imaging.quality import score_quality
from imaging.trace import CONFIDENT
from imaging.tracing import find_fins

VIDEO_EXTENSIONS = frozenset(
    {".mp4", ".mov", ".m4v", ".avi", ".mkv", ".mts", ".m2ts", ".mpg", ".mpeg", ".wmv", ".webm"}
)
_LOOKS_PER_SECOND = 2
_PASS_GAP_SECONDS = 8
_FRAMES_PER_PASS = 3


@dataclass(frozen=True)
class ProposedFrame:
    index: int
    seconds: float
    quality: int  # out of 7
    merit: float


class Video:
    """An open video file. It belongs to one thread at a time."""

    def __init__(self, path: Path) -> None:
        unreadable = PhotoError("not a video that Finmark can play; convert it to MP4 (H.264)")
        # From an open file, so that the decoder never reads the name as a pattern or an address.
        try:
            self._file = path.open("rb")
        except OSError as error:
            raise PhotoError(
                f"cannot be read ({error.strerror}); check its card or disk"
            ) from error
        try:
            self._capture = cv2.VideoCapture(self._file, cv2.CAP_FFMPEG, [])  # type: ignore[call-overload]
        except cv2.error:
            self._file.close()
            raise unreadable from None
        self.frames = int(self._capture.get(cv2.CAP_PROP_FRAME_COUNT))
        self.frames_per_second = float(self._capture.get(cv2.CAP_PROP_FPS))
        self._next = 0
        if not self._capture.isOpened() or self.frames < 1 or not self.frames_per_second > 0:
            self.close()
            raise unreadable

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._capture.release()
        self._file.close()

    def frame(self, index: int) -> bytes:
        """The frame as a JPEG. The same frame always gives the same bytes."""
        if not 0 <= index - self._next < 60:  # decoding onward is quicker than seeking
            self._capture.set(cv2.CAP_PROP_POS_FRAMES, index)
            self._next = index
        while self._next < index:
            self._capture.grab()
            self._next += 1
        found, pixels = self._capture.read()
        self._next += 1
        if not found:
            raise PhotoError("damaged or cut short; copy it from the card again")
        return encode_jpeg(np.asarray(cv2.cvtColor(pixels, cv2.COLOR_BGR2RGB), np.uint8), 96)


def recording_time(path: Path) -> dt.datetime | None:
    """The start, from an MP4 or MOV file's `mvhd` box.

    Some cameras write local time, others UTC.
    """
    with suppress(OSError, OverflowError, struct.error), path.open("rb") as file:
        while True:
            size, kind = struct.unpack(">I4s", file.read(8))
            if kind == b"mvhd":
                layout = ">Q" if file.read(4)[:1] == b"\1" else ">I"
                (seconds,) = struct.unpack(layout, file.read(struct.calcsize(layout)))
                started = dt.datetime(1904, 1, 1) + dt.timedelta(seconds=seconds)
                return started if started.year > 1970 else None
            rest = struct.unpack(">Q", file.read(8))[0] - 16 if size == 1 else size - 8
            if rest < 0:
                break
            if kind != b"moov":  # the box that holds it
                file.seek(rest, 1)
    return None


def propose_frames(video: Video) -> Generator[float, None, list[ProposedFrame]]:
    """The best few frames of each pass of a fin, in order. Yields the share of the video seen."""
    stride = max(round(video.frames_per_second / _LOOKS_PER_SECOND), 1)
    passes: list[list[ProposedFrame]] = []
    for index in range(0, video.frames, stride):
        yield index / video.frames
        try:
            photo = Photo(video.frame(index))
        except PhotoError:
            if index == 0:
                raise
            break  # containers often overstate their length
        for trace in find_fins(photo)[:1]:
            if trace.confidence >= CONFIDENT:
                quality, seconds = score_quality(photo, trace), index / video.frames_per_second
                merit = quality.total + trace.confidence - quality.measurements["blur_percent"]
                if not passes or seconds - passes[-1][-1].seconds > _PASS_GAP_SECONDS:
                    passes.append([])
                passes[-1].append(ProposedFrame(index, seconds, quality.total, merit))
    best = (sorted(frames, key=lambda frame: -frame.merit)[:_FRAMES_PER_PASS] for frames in passes)
    return sorted((frame for frames in best for frame in frames), key=lambda frame: frame.index)

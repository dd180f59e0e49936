"""Read a video, follow each fin through it, and keep the best frames of each animal's pass."""

from imaging.video._clock import clock_text, recording, recording_time
from imaging.video._passes import Pass, PassFrame
from imaging.video._reading import VIDEO_EXTENSIONS, Video
from imaging.video._searching import Findings, find_passes

__all__ = [
    "VIDEO_EXTENSIONS",
    "Findings",
    "Pass",
    "PassFrame",
    "Video",
    "clock_text",
    "find_passes",
    "recording",
    "recording_time",
]

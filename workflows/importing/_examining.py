"""The part of an import that runs in worker processes: decode, trace, score and copy a photo."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from db.journal import derived_id
from db.photos import store_original
from db.records import Fin
from imaging.loading import Exif, Photo
from imaging.matching.describing import Description, describe
from imaging.quality import score_quality
from imaging.trace import Trace
from imaging.tracing import find_fins
from workflows._fins import as_fin, as_trace
from workflows.pictures import store_thumbnail


@dataclass(frozen=True)
class Examined:
    photo_id: str
    path: str
    width: int
    height: int
    exif: Exif
    fins: list[Fin]  # best first
    descriptions: list[Description]


def examine(folder: Path, sha256: str, content: bytes, known: Sequence[Trace] = ()) -> Examined:
    """`known` are the fins of a video's frame, which its search has already traced."""
    photo, photo_id = Photo(content), derived_id("photo", sha256)
    traces = known or find_fins(photo)
    fins = [as_fin(photo_id, trace, score_quality(photo, trace), "automatic") for trace in traces]
    for fin, trace in zip(fins, traces, strict=True):
        store_thumbnail(folder, fin.id, photo, trace)
    if not fins:
        store_thumbnail(folder, photo_id, photo, None)
    descriptions = [describe(as_trace(fin)) for fin in fins]
    path = store_original(folder, sha256, photo.extension, content)
    return Examined(photo_id, path, photo.width, photo.height, photo.exif, fins, descriptions)

"""Decide which pictures an import takes, and read their bytes."""

import datetime as dt
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from db.catalog import Catalog
from db.records import natural_order
from formats.sighting_tables import SightingRow
from imaging import PhotoError
from imaging.loading import read_photo_file
from imaging.video import VIDEO_EXTENSIONS, Video, propose_frames, recording_time
from workflows import Job, Progress, with_progress
from workflows.importing._terms import Imported, Skipped, VideoFrame

_SIDECARS = {".xmp", ".thm", ".lrv", ".lrf", ".aae", ".ctg", ".dop", ".pp3", ".db", ".ini", ".dat"}
_SIDECARS |= {".ind", ".inp", ".bin", ".bdm", ".cpi", ".mpl", ".dsc", ".xml", ".srt", ".lnk"}
_SYSTEM_FOLDERS = {"__macosx", "system volume information", "$recycle.bin", "thmbnl", "@eadir"}


@dataclass(frozen=True)
class Source:
    """One picture to import."""

    path: Path
    name: str  # what the catalog will call it
    row: SightingRow | None = None
    position: int = 0  # among its row's photos
    frame: int | None = None
    taken: dt.datetime | None = None  # for a frame, which has no EXIF
    loose: bool = False  # beside the sharks' folders, not in one

    def read(self) -> bytes:
        if self.frame is None:
            return read_photo_file(self.path)
        with Video(self.path) as video:
            return video.frame(self.frame)


def gather(
    paths: Sequence[Path | str | VideoFrame], rows: Sequence[SightingRow], report: Imported
) -> Job[list[Source]]:
    named = [(row, at, file) for row in rows for at, file in enumerate(row.files)]
    sources = []
    for row, position, file in named:
        name = row.original_names[position] if position < len(row.original_names) else file.name
        sources += yield from _pictures_in(Source(file, readable(name), row, position), report)
    taken = {os.path.realpath(file) for _, _, file in named if "\0" not in str(file)}
    for given in paths:
        if isinstance(given, VideoFrame):
            with Video(given.video) as video:
                sources.append(
                    _frame(Source(given.video, readable(given.video.name)), video, given.index)
                )
            continue
        top = Path(given)
        files = list(_files_under(top, report)) if top.is_dir() else [top]
        nested = any(file.parent != top for file in files)
        for file in files:
            yield Progress("Looking for photos", len(sources), 0)
            if os.path.realpath(file) not in taken:
                taken.add(os.path.realpath(file))
                source = Source(file, readable(file.name), loose=nested and file.parent == top)
                sources += yield from _pictures_in(source, report)
    return sources


def _pictures_in(source: Source, report: Imported) -> Job[list[Source]]:
    if source.path.suffix.lower() not in VIDEO_EXTENSIONS:
        return [source]
    try:
        with Video(source.path) as video:
            proposed = yield from with_progress(
                f"Looking for fins in {source.name}", propose_frames(video)
            )
            frames = [_frame(source, video, frame.index) for frame in proposed]
        if not frames:
            raise PhotoError("no fin was found in this video; pick a frame in the window instead")
    except PhotoError as error:
        report.skipped.append(Skipped(readable(str(source.path)), str(error)))
        return []
    return frames


def _frame(source: Source, video: Video, index: int) -> Source:
    started = recording_time(source.path)
    taken = started and started + dt.timedelta(seconds=index // video.frames_per_second)
    name = f"{Path(source.name).stem} frame {index}.jpg"
    return replace(source, name=name, frame=index, taken=taken)


def _files_under(folder: Path, report: Imported) -> Iterator[Path]:
    def note_unreadable(error: OSError) -> None:
        report.skipped.append(
            Skipped(readable(error.filename), f"{error.strerror}; check the card")
        )

    for parent, folders, files in os.walk(folder, onerror=note_unreadable):
        if Catalog.exists(parent):
            folders.clear()  # its thumbnails are not photos, and its photos have lost their names
            if Path(parent) == folder:
                report.skipped.append(
                    Skipped(readable(parent), "this is a catalog; combine it instead")
                )
            continue
        folders[:] = sorted(
            (name for name in folders if name[0] != "." and name.lower() not in _SYSTEM_FOLDERS),
            key=natural_order,
        )
        for name in sorted(files, key=natural_order):
            if name[0] != "." and Path(name).suffix.lower() not in _SIDECARS:
                yield Path(parent, name)


def readable(name: str) -> str:
    """Old cards and archives hold names in cp1252, which the database could not store."""
    try:
        name.encode()
    except UnicodeEncodeError:
        return name.encode(errors="surrogateescape").decode("cp1252", errors="replace")
    return name

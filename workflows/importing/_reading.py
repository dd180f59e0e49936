"""Read each picture, and what its camera, its name and its table say of it."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from db import queries
from db.catalog import Catalog
from db.photos import read_stored, store_original
from db.records import Appearance
from imaging import PhotoError
from imaging.loading import Photo
from workflows.importing._facts import Facts, facts_of
from workflows.importing._importer import Importer
from workflows.importing._sources import Source


@dataclass(frozen=True)
class Read:
    source: Source
    sha256: str
    facts: Facts
    content: bytes | None  # None if it needs no tracing, as the catalog has it or has removed it


@dataclass(frozen=True)
class Unreadable:
    source: Source
    error: PhotoError


def read(importer: Importer, sources: Sequence[Source]) -> Iterator[Read | Unreadable]:
    """A photo that is missing or altered in the catalog is restored on the way."""
    catalog = importer.catalog
    for source in sources:
        try:
            content = source.read()
            exif = Photo(content).exif
        except PhotoError as error:
            yield Unreadable(source, error)
            continue
        sha256 = hashlib.sha256(content).hexdigest()
        if known := queries.appearances_in_photo(catalog, sha256):
            importer.report.restored += _restore(catalog, known[0], content)
        stored = catalog.ids("photos", sha256=sha256)
        is_new = not (known or any(importer.is_removed("photos", key) for key in stored))
        facts = facts_of(source, exif, importer.options, importer.pattern)
        yield Read(source, sha256, facts, content if is_new else None)


def _restore(catalog: Catalog, appearance: Appearance, content: bytes) -> bool:
    if read_stored(catalog.folder, appearance.path) == content:
        return False
    store_original(catalog.folder, appearance.sha256, Path(appearance.path).suffix, content)
    return True

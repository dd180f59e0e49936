"""What tells sharks apart at a glance, for lists and for a reviewer."""

from collections import defaultdict
from dataclasses import dataclass, field

from db import queries
from db.catalog import Catalog


@dataclass
class Digest:
    """A shark's latest length, the tags that it has not shed, and its marks, newest first."""

    length_cm: float | None = None
    tags: list[str] = field(default_factory=list)
    marks: list[str] = field(default_factory=list)


def load_digests(catalog: Catalog, shark_id: str | None = None) -> defaultdict[str, Digest]:
    """Return one shark's digest, or every shark's, by its UUID."""
    found = defaultdict[str, Digest](Digest)
    for owner, length in queries.latest_lengths(catalog, shark_id).items():
        found[owner].length_cm = length
    for tag in reversed(queries.tags(catalog)):
        if tag.individual_id and shark_id in (None, tag.individual_id) and not tag.shed_date:
            found[tag.individual_id].tags.append(tag.code)
    for mark in reversed(queries.marks(catalog, shark_id)):
        if mark.individual_id:
            found[mark.individual_id].marks.append(mark.in_words)
    for shark in queries.sharks(catalog, [shark_id] if shark_id else None):
        found[shark.id].marks += (shark.marks or "").splitlines()
    return found

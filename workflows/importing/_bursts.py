"""Hold photos back until their burst is over, and then say which of them are one sighting."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

from db import queries
from db.catalog import Catalog
from db.records import name_key
from imaging import PhotoError
from imaging.loading import Photo
from imaging.matching.bursts import REACH_SECONDS, Shot, sort_into_bursts
from imaging.trace import CONFIDENT
from workflows import Job, Progress
from workflows._fin_index import FinIndex
from workflows._fins import as_trace
from workflows.importing._examining import Examined
from workflows.importing._facts import Facts
from workflows.importing._sources import Burst, Source

LONGEST_PAUSE = 15  # seconds, within the photos that are sorted together
MOST_TOGETHER = 90
_MOST_FILED = 8  # of the sightings nearby, that they may join
_HEAD_BYTES = 1 << 18


@dataclass(frozen=True)
class Arrival:
    """A photo that has been traced, and is not yet filed."""

    source: Source
    sha256: str
    examined: Examined
    facts: Facts

    @property
    def moment(self) -> dt.datetime | None:
        """None where the photo cannot be part of a burst, as one that a table or a folder names."""
        details = self.facts.details
        settled = self.source.row or self.facts.individual or self.passes
        if settled or not {"date", "time"} <= details.keys():
            return None
        return dt.datetime.combine(details["date"], details["time"])

    @property
    def passes(self) -> tuple[Burst, ...]:
        """The pass of each fin, for a frame of video whose fins were followed."""
        passes = self.source.passes
        return passes if len(self.examined.fins) <= len(passes) else ()

    @property
    def site(self) -> str:
        return name_key(self.facts.details.get("site", ""))


def in_time_order(sources: Sequence[Source]) -> Job[list[Source]]:
    """So that a burst's frames arrive together. Those with no time keep their places."""
    times: dict[int, dt.datetime] = {}
    for at, source in enumerate(sources):
        if not source.row:
            yield Progress("Reading the photos' times", at, len(sources))
            if taken := source.taken or _time_taken(source):
                times[at] = taken
    moved = dict(zip(times, sorted(times, key=times.__getitem__), strict=True))
    return [sources[moved.get(at, at)] for at in range(len(sources))]


def continues(held: Sequence[Arrival], arrival: Arrival) -> bool:
    """Whether the photo may belong to a burst among those that are held back."""
    last, now = held[-1].moment, arrival.moment
    if not (last and now) or held[-1].site != arrival.site or len(held) >= MOST_TOGETHER:
        return False
    return abs((now - last).total_seconds()) <= LONGEST_PAUSE


def bursts_of(catalog: Catalog, index: FinIndex, held: Sequence[Arrival]) -> list[list[Burst]]:
    """For each photo, the burst of each of its fins, or of the photo itself if it has none."""
    moments = [arrival.moment or dt.datetime.min for arrival in held]
    shots, photos = [], []
    for at, (arrival, moment) in enumerate(zip(held, moments, strict=True)):
        examined = arrival.examined
        frame = (((moment - moments[0]).total_seconds(),), frozenset([examined.photo_id]))
        found = [
            Shot(*frame, as_trace(fin), description)
            if fin.confidence >= CONFIDENT
            else Shot(*frame)
            for fin, description in zip(examined.fins, examined.descriptions, strict=True)
        ] or [Shot(*frame)]
        shots += found
        photos += [at] * len(found)
    filed = _filed_nearby(catalog, index, held[0].site, moments)
    sighting_ids = dict(enumerate(filed, len(shots)))
    burst_of: dict[int, Burst] = {}
    for members in sort_into_bursts([*shots, *filed.values()]):
        burst_of |= dict.fromkeys(members, Burst(sighting_ids.get(members[-1])))
    return [
        [burst_of[shot] for shot, photo in enumerate(photos) if photo == at]
        for at in range(len(held))
    ]


def filed_shot(catalog: Catalog, index: FinIndex, sighting_id: str, start: dt.timedelta) -> Shot:
    """Its time may have been corrected, so its photos' own count only as intervals from `start`."""
    taken = queries.photo_times(catalog, sighting_id)
    times = [time for time in taken.values() if time] or [dt.datetime.min]
    shot = Shot(tuple((start + (t - min(times))).total_seconds() for t in times), frozenset(taken))
    for edge in index.edges_of([sighting_id]).values():
        return replace(shot, trace=index.trace_of(edge.key), description=edge.description)
    return shot


def _filed_nearby(
    catalog: Catalog, index: FinIndex, site: str, moments: list[dt.datetime]
) -> dict[str, Shot]:
    """The sightings of these minutes that nobody has answered yet."""
    reach = REACH_SECONDS + (max(moments) - min(moments)).total_seconds()
    nearby = [
        (key, started)
        for key, own_site, started in queries.unanswered_near(catalog, moments[0], reach)
        if name_key(own_site or "") == site
    ]
    edges = index.edges_of([key for key, _ in nearby[: 4 * _MOST_FILED]])
    return {
        key: replace(filed_shot(catalog, index, key, started - moments[0]), filed=True)
        for key, started in [entry for entry in nearby if entry[0] in edges][:_MOST_FILED]
    }


def _time_taken(source: Source) -> dt.datetime | None:
    if source.still or not source.path.is_file():
        return None
    try:
        with source.path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        return Photo(head).exif.taken if head.startswith(b"\xff\xd8") else None
    except (OSError, PhotoError):
        return None  # the import proper says what is wrong with the file

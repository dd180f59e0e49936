"""Hold photos back until their burst is over, and then say which of them are one sighting."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

from db import queries
from db.catalog import Catalog
from db.records import name_key
from imaging.matching.bursts import REACH_SECONDS, Shot, sort_into_bursts
from imaging.trace import CONFIDENT
from workflows.fins.index import FinIndex
from workflows.fins.packing import as_trace
from workflows.importing._sources import Burst
from workflows.importing._tracing import Arrival

LONGEST_PAUSE = 15  # seconds, within the photos that are sorted together
MOST_TOGETHER = 90
_MOST_FILED = 8  # of the sightings nearby, that they may join


Grouped = list[tuple[Arrival, Sequence[Burst]]]
"""Photos that are ready to file, with the burst of each of their fins."""


class Grouper:
    def __init__(self, catalog: Catalog, index: FinIndex, joins: bool) -> None:
        """Unless it `joins`, each photo is a sighting of its own."""
        self._catalog, self._index, self._joins = catalog, index, joins
        self._held: list[Arrival] = []

    @property
    def waiting(self) -> int:
        return len(self._held)

    def take(self, arrival: Arrival) -> Grouped:
        """Whatever this photo makes ready, which may be nothing yet."""
        if not arrival.examined:
            return [(arrival, ())]
        if not self._joins:
            return [(arrival, [replace(burst, sighting_id=None) for burst in arrival.passes])]
        ready = self.release() if self._held and not _continues(self._held, arrival) else []
        if arrival.moment:
            self._held.append(arrival)
        else:
            ready.append((arrival, arrival.passes))
        return ready

    def release(self) -> Grouped:
        """The photos that were held back."""
        arrivals, self._held = self._held, []
        originals: dict[str, Arrival] = {}
        for arrival in arrivals:
            originals.setdefault(arrival.sha256, arrival)
        if not originals:
            return []
        sorted_out = _bursts_of(self._catalog, self._index, list(originals.values()))
        bursts = dict(zip(originals, sorted_out, strict=True))
        return [(arrival, bursts[arrival.sha256]) for arrival in arrivals]


def _continues(held: Sequence[Arrival], arrival: Arrival) -> bool:
    """Whether the photo may belong to a burst among those that are held back."""
    last, now = held[-1].moment, arrival.moment
    if not (last and now) or held[-1].site != arrival.site or len(held) >= MOST_TOGETHER:
        return False
    return abs((now - last).total_seconds()) <= LONGEST_PAUSE


def _bursts_of(catalog: Catalog, index: FinIndex, held: Sequence[Arrival]) -> list[list[Burst]]:
    """For each photo, the burst of each of its fins, or of the photo itself if it has none."""
    moments = [arrival.moment or dt.datetime.min for arrival in held]
    shots, photos = [], []
    for at, (arrival, moment) in enumerate(zip(held, moments, strict=True)):
        examined = arrival.examined
        assert examined is not None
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

"""Sort positions into places: known sites, and new ones."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import median_low

from db import queries
from db.catalog import Catalog

Position = tuple[float, float]  # latitude and longitude

SITE_KM = 3.0
"""A position this near a site is at that site."""

_EARTH_KM = 6371.0


@dataclass
class Place:
    site: str | None  # None unless it is a known site
    position: Position
    members: list[int] = field(default_factory=list)  # places in the list of positions

    @property
    def in_words(self) -> str:
        north, east = self.position
        where = f"{abs(north):.2f}°{'NS'[north < 0]} {abs(east):.2f}°{'EW'[east < 0]}"
        return self.site or where


def places_of(catalog: Catalog, positions: Sequence[Position]) -> list[Place]:
    """Each position joins the nearest known site in reach, or else the nearest new place."""
    known = [Place(name, position) for name, position in _site_positions(catalog).items()]
    new: list[Place] = []
    spots = defaultdict(list)
    for at, (north, east) in enumerate(positions):
        spots[round(north, 3), round(east, 3)].append(at)
    for spot in sorted(spots, key=lambda spot: (-len(spots[spot]), spot)):
        place = _nearest(known, spot) or _nearest(new, spot)
        if place is None:
            new.append(place := Place(None, spot))
        place.members += spots[spot]
    for place in new:
        place.position = _middle([positions[at] for at in place.members])
    return [place for place in known + new if place.members]


def kilometres(first: Position, second: Position) -> float:
    """Along a great circle, by the haversine formula."""
    (north, east), (other_north, other_east) = (map(math.radians, p) for p in (first, second))
    half_chord = (
        math.sin((other_north - north) / 2) ** 2
        + math.cos(north) * math.cos(other_north) * math.sin((other_east - east) / 2) ** 2
    )
    return 2 * _EARTH_KM * math.asin(min(math.sqrt(half_chord), 1))


def _nearest(places: list[Place], position: Position) -> Place | None:
    nearest = min(places, key=lambda place: kilometres(place.position, position), default=None)
    return nearest if nearest and kilometres(nearest.position, position) <= SITE_KM else None


def _site_positions(catalog: Catalog) -> dict[str, Position]:
    """As entered, or else the middle of the site's sightings."""
    found = {site: _middle(seen) for site, seen in queries.positions_by_site(catalog).items()}
    for site in queries.sites(catalog):
        if site.latitude is not None and site.longitude is not None:
            found[site.name] = (site.latitude, site.longitude)
    return found


def _middle(positions: Sequence[Position]) -> Position:
    """Medians, which hold across the date line and against a stray fix."""
    north, east = (round(median_low(each), 4) for each in zip(*positions, strict=True))
    return north, east

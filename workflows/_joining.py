"""The values of one sighting that is made of several."""

import datetime as dt
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from db import CatalogError
from db.records import SIGHTING_DETAILS

ALSO_RECORDED = "Also recorded:"
_LISTS = ("acoustic_tag", "satellite_tag", "biopsy")
_ONE_PLACE_DEGREES, _ONE_MOMENT_SECONDS = 0.002, 300  # as within a burst
_Details = Mapping[str, Any]


def joined_details(sightings: Sequence[_Details]) -> dict[str, Any]:
    """From rows as they are stored. Tags and biopsies are listed, and notes take what has no room.

    The first sighting's time and position stand, and the first length that says how it was taken.
    """
    require_alike(sightings, {"date": "dates", "site": "sites", "sex": "sexes"})
    joined = {name: _first(sightings, name)[name] for name in SIGHTING_DETAILS}
    joined["longitude"] = _first(sightings, "latitude", "longitude")["longitude"]
    measured = [s for s in sightings if s["length_cm"]]
    if measured:
        best = _first(measured, "length_method")
        joined.update(length_cm=best["length_cm"], length_method=best["length_method"])
    for name in _LISTS:
        entries = (entry for s in sightings if s[name] for entry in s[name].split("; "))
        joined[name] = "; ".join(dict.fromkeys(entries)) or None
    notes = [s["notes"] for s in sightings if s["notes"]]
    notes += [f"{ALSO_RECORDED} {value}" for s in sightings for value in _left_over(s, joined)]
    joined["notes"] = "\n".join(dict.fromkeys(notes)) or None
    return joined


def require_alike(sightings: Sequence[_Details], plurals: Mapping[str, str]) -> None:
    for name, plural in plurals.items():
        known = sorted({str(s[name]) for s in sightings if s[name]})
        if len(known) > 1:
            raise CatalogError(
                f"These sightings have different {plural} ({', '.join(known[:3])}). "
                "Correct that first."
            )


def _first(sightings: Sequence[_Details], *names: str) -> _Details:
    return next(
        (s for name in names for s in sightings if s[name] is not None),
        sightings[0],
    )


def _left_over(sighting: _Details, joined: _Details) -> Iterator[str]:
    length, method = sighting["length_cm"], sighting["length_method"]
    if length not in (None, joined["length_cm"]) or method not in (None, joined["length_method"]):
        yield ", ".join(filter(None, [f"length {length:g} cm" if length else "length", method]))
    if sighting["time"]:
        moments = [dt.datetime.fromisoformat(f"2000-01-01 {s['time']}") for s in (sighting, joined)]
        if abs((moments[0] - moments[1]).total_seconds()) > _ONE_MOMENT_SECONDS:
            yield f"time {sighting['time']}"
    here, kept = ([s["latitude"], s["longitude"]] for s in (sighting, joined))
    if None not in here + kept and math.dist(here, kept) > _ONE_PLACE_DEGREES:
        yield f"position {here[0]}, {here[1]}"

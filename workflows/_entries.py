"""Check what people type about sightings, surveys and sites."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from db import CatalogError, queries
from db.catalog import Catalog
from db.records import SIGHTING_DETAILS, name_key

_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    "length_cm": (10, 4000),
    "hours": (0, 24),
    "sea_state": (0, 12),
}


def checked(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values, with blank text as None."""
    tidy = {k: (v.strip() or None) if isinstance(v, str) else v for k, v in values.items()}
    for name, value in tidy.items():
        if value is None:
            continue
        if name in _RANGES:
            low, high = _RANGES[name]
            if not (isinstance(value, int | float) and low <= value <= high):
                raise CatalogError(
                    f"The {name.replace('_', ' ')} is {value}. Give a number from {low} to {high}."
                )
        elif name in ("date", "time") and type(value) is not getattr(dt, name):
            raise CatalogError(f"“{value}” is not a {name}. Give a datetime.{name}.")
    return tidy


def checked_details(catalog: Catalog, details: Mapping[str, Any]) -> dict[str, Any]:
    if unknown := set(details) - set(SIGHTING_DETAILS):
        raise CatalogError(f"A sighting has no {min(unknown)}. Use {', '.join(SIGHTING_DETAILS)}.")
    tidy = checked(details)
    if tidy.get("sex") == "unknown":
        tidy["sex"] = None
    if tidy.get("sex") not in (None, "male", "female"):
        raise CatalogError(f"“{tidy['sex']}” is not a sex. Use male, female or unknown.")
    if tidy.get("site"):
        tidy["site"] = site_spelling(catalog, tidy["site"])
    return tidy


def site_spelling(catalog: Catalog, name: str) -> str:
    """The spelling that the catalog already uses, so that a capital letter makes no second site."""
    if catalog.column("SELECT 1 FROM sightings WHERE site = ? LIMIT 1", [name]):
        return name
    known = {name_key(site): site for site in queries.site_names(catalog)}
    return known.get(name_key(name), " ".join(name.split()))

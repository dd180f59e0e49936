"""Put the photos of a burst into one sighting."""

import datetime as dt
from typing import Any

from db import queries
from db.catalog import Catalog
from db.records import Fin, name_key
from imaging.matching.aligning import align
from imaging.matching.describing import describe, describe_query
from imaging.matching.probabilities import same_fin_probability
from workflows._fins import as_trace

_BURST_SECONDS = 300
_MOST_SIGHTINGS = 6
_MOST_PHOTOS = 4
_SURE = 0.9  # a photo left apart costs one more review, but one wrongly joined hides a shark


def sighting_for(catalog: Catalog, fin: Fin, details: dict[str, Any]) -> str | None:
    """An unreviewed sighting of the same fin, at the same site, within a few minutes."""
    if "date" not in details or "time" not in details:
        return None
    nearby = catalog.rows(
        """SELECT id, site, abs(strftime('%s', time) - strftime('%s', :time)) AS gap
        FROM sightings s
        WHERE state = 'pending' AND date = :date AND gap <= :reach
        AND NOT EXISTS (SELECT 1 FROM opinions WHERE sighting_id = s.id)
        ORDER BY gap LIMIT :most""",
        {
            "date": str(details["date"]),
            "time": dt.time.isoformat(details["time"]),
            "reach": _BURST_SECONDS,
            "most": _MOST_SIGHTINGS,
        },
    )
    nearby = [
        row for row in nearby if name_key(row["site"] or "") == name_key(details.get("site", ""))
    ]
    if not nearby:
        return None
    query, chances = describe_query(as_trace(fin)), {}
    for row in nearby:
        photos = queries.appearances_of_sighting(catalog, row["id"])
        # Two fins in a photo are two sharks.
        if all(photo.photo_id != fin.photo_id for photo in photos):
            fins = queries.fins(catalog, [p.fin_id for p in photos[:_MOST_PHOTOS] if p.fin_id])
            scores = [align(query, describe(as_trace(other))).score for other in fins]
            chances[row["id"]] = max(map(same_fin_probability, scores), default=0)
    best = max(chances, key=chances.__getitem__, default=None)
    return best if best and chances[best] >= _SURE else None

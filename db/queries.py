"""Read a catalog."""

import datetime as dt
import json
from collections.abc import Sequence
from typing import Any, TypeVar

from db import CatalogError
from db.catalog import Catalog
from db.records import (
    QUALITY_PARTS,
    Appearance,
    Counts,
    Decision,
    Fin,
    Individual,
    SharkSummary,
    Sighting,
    name_key,
)

_Record = TypeVar("_Record")

_QUALITY = " + ".join(f"coalesce(a.{part}, f.{part})" for part in QUALITY_PARTS)
_APPEARANCES = """
    appearances a JOIN sightings s ON s.id = a.sighting_id JOIN photos p ON p.id = a.photo_id
    LEFT JOIN fins f ON f.id = a.fin_id LEFT JOIN individuals i ON i.id = s.individual_id
"""
_BEST_FIRST = f"{_QUALITY} DESC, a.fin_checked DESC, f.confidence DESC, a.rowid"
_LISTED = "IN (SELECT value FROM json_each(?))"  # takes any number of IDs as one value


def counts(catalog: Catalog) -> Counts:
    (row,) = catalog.rows(
        """SELECT (SELECT count(*) FROM photos) AS photos,
        (SELECT count(*) FROM sightings) AS sightings,
        (SELECT count(DISTINCT individual_id) FROM sightings) AS individuals,
        (SELECT count(*) FROM sightings WHERE state = 'pending') AS pending"""
    )
    return Counts(**row)


def individual_named(catalog: Catalog, name: str) -> Individual | None:
    """The shark that has this ID now, or had it once."""
    found = catalog.rows(
        """SELECT i.id, i.name FROM individuals named
        JOIN individuals i ON i.id = coalesce(named.merged_into, named.id) WHERE named.name_key = ?""",
        [name_key(name)],
    )
    return Individual(**found[0]) if found else None


def individual(catalog: Catalog, individual_id: str) -> Individual:
    sql = "SELECT id, name FROM individuals WHERE id = ? AND merged_into IS NULL"
    return Individual(**_only(catalog.rows(sql, [individual_id]), "shark"))


def sharks(catalog: Catalog) -> list[SharkSummary]:
    """Every shark that has a confirmed sighting, by ID."""
    rows = catalog.rows(
        """SELECT i.id, i.name, count(*) AS sightings, min(date) AS first_seen, max(date) AS last_seen
        FROM individuals i JOIN sightings s ON s.individual_id = i.id
        GROUP BY i.id ORDER BY i.name_key"""
    )
    return [SharkSummary(**_with_dates(row, "first_seen", "last_seen")) for row in rows]


def sighting(catalog: Catalog, sighting_id: str) -> Sighting:
    return _only(_sightings(catalog, "s.id = ?", [sighting_id]), "sighting")


def sightings(catalog: Catalog, *, individual_id: str | None = None) -> list[Sighting]:
    """Oldest first."""
    if individual_id is None:
        return _sightings(catalog, "1", [])
    return _sightings(catalog, "s.individual_id = ?", [individual_id])


def review_queue(catalog: Catalog) -> list[str]:
    """The sightings that wait for a decision, oldest first and undated last."""
    return catalog.column(
        "SELECT id FROM sightings WHERE state = 'pending' ORDER BY date IS NULL, date, time, rowid"
    )


def rejected_individuals(catalog: Catalog, sighting_id: str) -> set[str]:
    sql = "SELECT individual_id FROM rejections WHERE sighting_id = ?"
    return set(catalog.column(sql, [sighting_id]))


def sites(catalog: Catalog) -> list[str]:
    return catalog.column("SELECT DISTINCT site FROM sightings WHERE site NOT NULL ORDER BY site")


def appearance_ids(
    catalog: Catalog, *, state: str | None = None, attention_below: float | None = None
) -> list[str]:
    """Newest first. With `attention_below`, only those with no date, no fin or a doubtful trace."""
    joins, conditions = "", ["1"]
    if state:
        conditions.append("s.state = :state")
    if attention_below is not None:
        joins = "LEFT JOIN fins f ON f.id = a.fin_id"
        conditions.append(
            """s.state != 'unusable' AND (s.date IS NULL
            OR NOT a.fin_checked AND coalesce(f.confidence, 0) < :below)"""
        )
    return catalog.column(
        f"""SELECT a.id FROM appearances a JOIN sightings s ON s.id = a.sighting_id {joins}
        WHERE {" AND ".join(conditions)} ORDER BY s.date IS NULL DESC, s.date DESC, s.time DESC, a.rowid""",
        {"state": state, "below": attention_below},
    )


def appearance(catalog: Catalog, appearance_id: str) -> Appearance:
    return _only(appearances(catalog, [appearance_id]), "photo")


def appearances(catalog: Catalog, ids: Sequence[str]) -> list[Appearance]:
    """Best photo first, as are the other lists of appearances."""
    return _appearances(catalog, f"a.id {_LISTED}", json.dumps(list(ids)))


def appearances_of_sighting(catalog: Catalog, sighting_id: str) -> list[Appearance]:
    return _appearances(catalog, "a.sighting_id = ?", sighting_id)


def appearances_of_individual(catalog: Catalog, individual_id: str) -> list[Appearance]:
    return _appearances(catalog, "s.individual_id = ?", individual_id)


def appearances_in_photo(catalog: Catalog, sha256: str) -> list[Appearance]:
    return _appearances(catalog, "p.sha256 = ?", sha256)


def identified_fins(catalog: Catalog) -> list[dict[str, Any]]:
    """`fin_id`, `individual_id`, `sighting_id` and `date` of each fin in a confirmed sighting."""
    return catalog.rows(
        """SELECT a.fin_id, s.individual_id, a.sighting_id, s.date
        FROM appearances a JOIN sightings s ON s.id = a.sighting_id
        WHERE s.individual_id NOT NULL AND a.fin_id NOT NULL"""
    )


def fin(catalog: Catalog, fin_id: str) -> Fin:
    return _only(fins(catalog, [fin_id]), "fin")


def fins(catalog: Catalog, ids: Sequence[str]) -> list[Fin]:
    return _fins(catalog, f"id {_LISTED}", json.dumps(list(ids)))


def fins_in_photo(catalog: Catalog, photo_id: str) -> list[Fin]:
    """Every trace ever made of the photo, in the order they were stored."""
    return _fins(catalog, "photo_id = ?", photo_id)


def decision(catalog: Catalog, decision_id: str) -> Decision:
    return _only(_decisions(catalog, "id = ?", [decision_id], 1), "decision")


def history(catalog: Catalog, *, individual_id: str | None = None, most: int = -1) -> list[Decision]:
    """Decisions, newest first: all of them, or those about one shark and its sightings."""
    if individual_id is None:
        return _decisions(catalog, "1", [], most)
    about = "individual_id = ? OR sighting_id IN (SELECT id FROM sightings WHERE individual_id = ?)"
    return _decisions(catalog, about, [individual_id] * 2, most)


def _sightings(catalog: Catalog, condition: str, values: list[Any]) -> list[Sighting]:
    rows = catalog.rows(
        f"""SELECT s.*, i.name AS individual_name
        FROM sightings s LEFT JOIN individuals i ON i.id = s.individual_id
        WHERE {condition} ORDER BY s.date IS NULL, s.date, s.time, s.rowid""",
        values,
    )
    for row in rows:
        row["time"] = row["time"] and dt.time.fromisoformat(row["time"])
    return [Sighting(**_with_dates(row, "date")) for row in rows]


def _appearances(catalog: Catalog, condition: str, value: str) -> list[Appearance]:
    rows = catalog.rows(
        f"""SELECT a.*, p.sha256, p.path, p.original_name, p.width, p.height, s.state, s.date, s.site,
        s.individual_id, i.name AS individual_name, f.confidence, {_QUALITY} AS quality
        FROM {_APPEARANCES} WHERE {condition} ORDER BY {_BEST_FIRST}""",
        [value],
    )
    for row in rows:
        scores = {part: row.pop(part) for part in QUALITY_PARTS}
        row["overrides"] = {part: score for part, score in scores.items() if score is not None}
        row["fin_checked"] = bool(row["fin_checked"])
    return [Appearance(**_with_dates(row, "date")) for row in rows]


def _fins(catalog: Catalog, condition: str, value: str) -> list[Fin]:
    sql = f"SELECT * FROM fins JOIN outlines USING (id) WHERE {condition} ORDER BY fins.rowid"
    rows = catalog.rows(sql, [value])
    for row in rows:
        row["scores"] = {part: row.pop(part) for part in QUALITY_PARTS}
        row["measurements"] = json.loads(row["measurements"])
    return [Fin(**row) for row in rows]


def _decisions(catalog: Catalog, condition: str, values: list[Any], most: int) -> list[Decision]:
    rows = catalog.rows(
        f"""SELECT id, kind, reviewer, made_at, summary, sighting_id, individual_id, undoes,
        (WITH RECURSIVE chain(link) AS (
            SELECT d.id UNION ALL SELECT u.id FROM decisions u JOIN chain ON u.undoes = link
        ) SELECT count(*) % 2 = 0 FROM chain) AS undone
        FROM decisions d WHERE {condition} ORDER BY sequence DESC LIMIT ?""",
        [*values, most],
    )
    for row in rows:
        row.update(made_at=dt.datetime.fromisoformat(row["made_at"]), undone=bool(row["undone"]))
    return [Decision(**row) for row in rows]


def _with_dates(row: dict[str, Any], *names: str) -> dict[str, Any]:
    return row | {name: row[name] and dt.date.fromisoformat(row[name]) for name in names}


def _only(found: Sequence[_Record], what: str) -> _Record:
    if not found:
        raise CatalogError(f"That {what} has left the catalog since it was shown. Choose again.")
    return found[0]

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
    Opinion,
    Sighting,
    Site,
    Survey,
    name_key,
    natural_order,
)

_Record = TypeVar("_Record")

QUALITY_SQL = " + ".join(f"coalesce(a.{part}, f.{part})" for part in QUALITY_PARTS)
_APPEARANCES = """
    appearances a JOIN sightings s ON s.id = a.sighting_id JOIN photos p ON p.id = a.photo_id
    LEFT JOIN fins f ON f.id = a.fin_id LEFT JOIN individuals i ON i.id = s.individual_id
"""
_BEST_FIRST = f"{QUALITY_SQL} DESC, a.fin_checked DESC, f.confidence DESC, a.rowid"
_LISTED = "IN (SELECT value FROM json_each(?))"  # takes any number of IDs as one value


def counts(catalog: Catalog) -> Counts:
    (row,) = catalog.rows(
        """SELECT (SELECT count(DISTINCT photo_id) FROM appearances) AS photos,
        (SELECT count(*) FROM sightings) AS sightings,
        (SELECT count(DISTINCT individual_id) FROM sightings) AS individuals,
        (SELECT count(*) FROM sightings WHERE state = 'pending') AS pending"""
    )
    return Counts(**row)


def has_confirmed_sighting(catalog: Catalog) -> bool:
    return bool(catalog.column("SELECT 1 FROM sightings WHERE state = 'confirmed' LIMIT 1"))


def individual_named(catalog: Catalog, name: str) -> Individual | None:
    """The shark that has this ID now, or had it once."""
    found = catalog.rows(
        """SELECT i.id, i.name FROM individuals named
        JOIN individuals i ON i.id = coalesce(named.merged_into, named.id)
        WHERE named.name_key = ?""",
        [name_key(name)],
    )
    return Individual(**found[0]) if found else None


def individual(catalog: Catalog, individual_id: str) -> Individual:
    sql = "SELECT id, name FROM individuals WHERE id = ? AND merged_into IS NULL"
    return Individual(**_only(catalog.rows(sql, [individual_id]), "shark"))


def individuals(catalog: Catalog) -> list[Individual]:
    """Every shark that has a confirmed sighting, by ID."""
    rows = catalog.rows(
        "SELECT id, name FROM individuals i WHERE EXISTS (SELECT 1 FROM sightings WHERE "
        "individual_id = i.id)"
    )
    return sorted((Individual(**row) for row in rows), key=lambda shark: natural_order(shark.name))


def former_names(catalog: Catalog) -> dict[str, list[str]]:
    """The IDs that each shark went by before a merge or a renaming."""
    names: dict[str, list[str]] = {}
    for row in catalog.rows(
        "SELECT * FROM individuals WHERE merged_into NOT NULL AND NOT instr(name_key, char(31)) "
        "ORDER BY name_key"
    ):
        names.setdefault(row["merged_into"], []).append(row["name"])
    return names


def sighting(catalog: Catalog, sighting_id: str) -> Sighting:
    return _only(_sightings(catalog, "s.id = ?", [sighting_id]), "sighting")


def sightings(
    catalog: Catalog, *, individual_id: str | None = None, season: int | None = None
) -> list[Sighting]:
    """All, or one shark's, or one season's. Oldest first."""
    if season is not None:
        month = catalog.settings.season_start_month
        return _sightings(
            catalog, "s.date >= ? AND s.date < ?", [f"{season + n:04}-{month:02}" for n in (0, 1)]
        )
    if individual_id is None:
        return _sightings(catalog, "1", [])
    return _sightings(catalog, "s.individual_id = ?", [individual_id])


def sightings_of_day(catalog: Catalog, individual_id: str, date: dt.date) -> list[Sighting]:
    return _sightings(catalog, "s.individual_id = ? AND s.date = ?", [individual_id, str(date)])


def sightings_by_id(catalog: Catalog, ids: Sequence[str]) -> list[Sighting]:
    return _sightings(catalog, f"s.id {_LISTED}", [json.dumps(list(ids))])


def pending_sightings(catalog: Catalog) -> list[str]:
    """Oldest first and undated last."""
    return catalog.column(
        "SELECT id FROM sightings WHERE state = 'pending' ORDER BY date IS NULL, date, time, rowid"
    )


def opinions(catalog: Catalog) -> dict[str, list[Opinion]]:
    """By sighting, in the order they were given."""
    given: dict[str, list[Opinion]] = {}
    for row in catalog.rows(
        """SELECT o.*, i.name AS individual_name FROM opinions o
        LEFT JOIN individuals i ON i.id = o.individual_id ORDER BY o.rowid"""
    ):
        given.setdefault(row["sighting_id"], []).append(Opinion(**row))
    return given


def site_names(catalog: Catalog) -> list[str]:
    return catalog.column(
        """SELECT name FROM sites UNION SELECT site FROM surveys
        UNION SELECT DISTINCT site FROM sightings WHERE site NOT NULL ORDER BY 1 COLLATE NOCASE"""
    )


def sites(catalog: Catalog) -> list[Site]:
    """Every site that is named anywhere, with its position where one was entered."""
    placed = {
        row["name"]: Site(**row)
        for row in catalog.rows("SELECT name, latitude, longitude FROM sites")
    }
    return [placed.get(name, Site(name)) for name in site_names(catalog)]


def surveys(catalog: Catalog) -> list[Survey]:
    sql = "SELECT date, site, hours, weather, sea_state, notes FROM surveys ORDER BY date, site"
    return [Survey(**with_dates(row, "date")) for row in catalog.rows(sql)]


def best_qualities(catalog: Catalog) -> dict[str, int]:
    """For each sighting with a traced fin, its best photo's quality."""
    return dict(
        catalog.tuples(
            f"""SELECT a.sighting_id, max({QUALITY_SQL})
            FROM appearances a JOIN fins f ON f.id = a.fin_id GROUP BY a.sighting_id"""
        )
    )


def twice_reviewed(catalog: Catalog) -> set[str]:
    """The sightings whose present identity two reviewers agreed on, or a last word settled."""
    return set(
        catalog.column(
            """SELECT s.id FROM decisions d, json_each(d.changes) step
            JOIN sightings s ON s.id = json_extract(step.value, '$[1]')
            JOIN individuals i ON i.id = json_extract(step.value, '$[3].individual_id')
            WHERE d.kind IN ('opinion', 'settle', 'combine')
            AND s.individual_id = coalesce(i.merged_into, i.id)
            AND (d.kind != 'combine' OR s.id IN (SELECT sighting_id FROM decisions
            WHERE kind = 'opinion'))"""
        )
    )


def appearance(catalog: Catalog, appearance_id: str) -> Appearance:
    return _only(appearances(catalog, [appearance_id]), "photo")


def appearances(catalog: Catalog, ids: Sequence[str]) -> list[Appearance]:
    """Best photo first, as are the other lists of appearances."""
    return _appearances(catalog, f"a.id {_LISTED}", json.dumps(list(ids)))


def appearances_numbered(catalog: Catalog, numbers: Sequence[int]) -> list[Appearance]:
    """For row numbers from `db.searching`."""
    return _appearances(catalog, f"a.rowid {_LISTED}", json.dumps(list(numbers)))


def all_appearances(catalog: Catalog) -> list[Appearance]:
    return _appearances(catalog, "?", "1")


def appearances_of_sighting(catalog: Catalog, sighting_id: str) -> list[Appearance]:
    return _appearances(catalog, "a.sighting_id = ?", sighting_id)


def appearances_of_individual(catalog: Catalog, individual_id: str) -> list[Appearance]:
    return _appearances(catalog, "s.individual_id = ?", individual_id)


def appearances_in_photo(catalog: Catalog, sha256: str) -> list[Appearance]:
    return _appearances(catalog, "p.sha256 = ?", sha256)


def identified_fins(catalog: Catalog, with_unreviewed: bool = False) -> list[tuple[Any, ...]]:
    """Four columns about the traced photos of known sharks: appearance, fin, shark and day.

    The day counts as `date.toordinal` does, and is None if unknown. An unreviewed sighting
    stands for its own shark.
    """
    rows = catalog.tuples(
        """SELECT a.id, a.fin_id, coalesce(s.individual_id, s.id), julianday(s.date) - 1721424.5
        FROM sightings s CROSS JOIN appearances a ON a.sighting_id = s.id
        WHERE (s.state = 'confirmed' OR ? AND s.state = 'pending') AND a.fin_id NOT NULL""",
        [with_unreviewed],
    )
    return list(zip(*rows, strict=True)) or [()] * 4


def fin(catalog: Catalog, fin_id: str) -> Fin:
    return _only(fins(catalog, [fin_id]), "fin")


def fins(catalog: Catalog, ids: Sequence[str]) -> list[Fin]:
    return _fins(catalog, f"id {_LISTED}", json.dumps(list(ids)))


def fins_in_photo(catalog: Catalog, photo_id: str) -> list[Fin]:
    """Every trace ever made of the photo, in the order they were stored."""
    return _fins(catalog, "photo_id = ?", photo_id)


def decision(catalog: Catalog, decision_id: str) -> Decision:
    return _only(_decisions(catalog, "id = ?", [decision_id], 1), "decision")


def history(
    catalog: Catalog, *, individual_id: str | None = None, most: int = -1
) -> list[Decision]:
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
    return [Sighting(**with_dates(row, "date")) for row in rows]


def _appearances(catalog: Catalog, condition: str, value: str) -> list[Appearance]:
    rows = catalog.rows(
        f"""SELECT a.*, a.rowid AS number, p.sha256, p.path, p.original_name, p.width, p.height,
        s.state, s.date, s.site,
        s.individual_id, i.name AS individual_name, f.confidence, {QUALITY_SQL} AS quality
        FROM {_APPEARANCES} WHERE {condition} ORDER BY {_BEST_FIRST}""",
        [value],
    )
    for row in rows:
        scores = {part: row.pop(part) for part in QUALITY_PARTS}
        row["overrides"] = {part: score for part, score in scores.items() if score is not None}
        row["fin_checked"] = bool(row["fin_checked"])
    return [Appearance(**with_dates(row, "date")) for row in rows]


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
        FROM decisions d WHERE {condition} ORDER BY made_at DESC, sequence DESC LIMIT ?""",
        [*values, most],
    )
    for row in rows:
        row.update(made_at=dt.datetime.fromisoformat(row["made_at"]), undone=bool(row["undone"]))
    return [Decision(**row) for row in rows]


def with_dates(row: dict[str, Any], *names: str) -> dict[str, Any]:
    return row | {name: row[name] and dt.date.fromisoformat(row[name]) for name in names}


def _only(found: Sequence[_Record], what: str) -> _Record:
    if not found:
        raise CatalogError(f"That {what} has left the catalog since it was shown. Choose again.")
    return found[0]

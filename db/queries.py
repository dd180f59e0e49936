"""Read a catalog."""

import datetime as dt
import json
from collections.abc import Sequence
from typing import Any, TypeVar

from db import CatalogError, ledger
from db.catalog import Catalog
from db.records import (
    CONFIDENT_FIN,
    QUALITY_PARTS,
    Appearance,
    Aside,
    Counts,
    Decision,
    Fin,
    Individual,
    Opinion,
    Sighting,
    Site,
    Survey,
    TracedSighting,
    name_key,
    natural_order,
)

_Record = TypeVar("_Record")

SHOWS_FIN_SQL = f"(f.id NOT NULL AND (a.fin_checked OR f.confidence >= {CONFIDENT_FIN}))"
# What may be no fin has no score, unless a person gave it one.
QUALITY_SQL = "(CASE WHEN {} OR coalesce({}) NOT NULL THEN {} END)".format(
    SHOWS_FIN_SQL,
    ", ".join(f"a.{part}" for part in QUALITY_PARTS),
    " + ".join(f"coalesce(a.{part}, f.{part})" for part in QUALITY_PARTS),
)
FINLESS_SQL = f"""coalesce((SELECT NOT max({SHOWS_FIN_SQL})
    FROM appearances a LEFT JOIN fins f ON f.id = a.fin_id WHERE a.sighting_id = s.id), 0)"""
"""Whether the sighting `s` has photos, and none of them shows a fin."""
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


def uses_former_id(catalog: Catalog) -> bool:
    """Whether a row still names a shark that was merged away, which none may."""
    return bool(
        catalog.column(
            """SELECT 1 FROM individuals i WHERE merged_into NOT NULL AND (
            EXISTS (SELECT 1 FROM sightings WHERE individual_id = i.id)
            OR EXISTS (SELECT 1 FROM opinions WHERE individual_id = i.id)
            OR EXISTS (SELECT 1 FROM individuals WHERE merged_into = i.id))"""
        )
    )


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


def unanswered_near(
    catalog: Catalog, moment: dt.datetime, seconds: float
) -> list[tuple[str, str | None, dt.datetime]]:
    """The ID, site and start of each waiting sighting of about that time, nearest first."""
    rows = catalog.tuples(
        """SELECT id, site, date || ' ' || time AS started FROM sightings s
        WHERE date BETWEEN date(:moment, '-1 day') AND date(:moment, '+1 day')
        AND +state = 'pending' AND abs(julianday(started) - julianday(:moment)) * 86400 < :reach
        AND NOT EXISTS (SELECT 1 FROM opinions WHERE sighting_id = s.id)
        ORDER BY abs(julianday(started) - julianday(:moment)), id""",
        {"moment": moment.isoformat(" "), "reach": seconds + 0.5},
    )
    return [(key, site, dt.datetime.fromisoformat(started)) for key, site, started in rows]


def untouched_sightings(catalog: Catalog) -> list[tuple[str, str | None, dt.datetime]]:
    """The ID, site and start of each waiting one with photos that nobody answered or regrouped."""
    rows = catalog.tuples(
        """SELECT id, site, date || ' ' || time AS started FROM sightings
        WHERE state = 'pending' AND started NOT NULL AND id IN (
            SELECT sighting_id FROM appearances
            EXCEPT SELECT sighting_id FROM opinions
            EXCEPT SELECT sighting_id FROM rejections
            EXCEPT SELECT sighting_id FROM asides
            EXCEPT SELECT atom FROM decisions, json_tree(changes) WHERE kind = 'regroup'
        ) ORDER BY started, rowid"""
    )
    return [(key, site, dt.datetime.fromisoformat(started)) for key, site, started in rows]


def photo_times(catalog: Catalog, sighting_id: str) -> dict[str, dt.datetime | None]:
    """When each of a sighting's photos was taken, by the camera's own clock."""
    rows = catalog.tuples(
        """SELECT p.id, taken FROM appearances JOIN photos p ON p.id = photo_id
        WHERE sighting_id = ?""",
        [sighting_id],
    )
    return {key: taken and dt.datetime.fromisoformat(taken) for key, taken in rows}


def sightings_beside(catalog: Catalog, sighting_id: str) -> list[str]:
    """The others that share a photo with this one, and so are other sharks."""
    return catalog.column(
        """SELECT DISTINCT b.sighting_id FROM appearances a JOIN appearances b USING (photo_id)
        WHERE a.sighting_id = ? AND b.sighting_id != a.sighting_id""",
        [sighting_id],
    )


def finless_sightings(catalog: Catalog) -> set[str]:
    """The pending sightings whose photos show no confident fin, as a frame of empty sea."""
    return set(
        catalog.column(f"SELECT id FROM sightings s WHERE state = 'pending' AND {FINLESS_SQL}")
    )


def asides(catalog: Catalog) -> list[Aside]:
    """Those that stand, and those that are back in the queue."""
    return [Aside(**row) for row in catalog.rows("SELECT * FROM asides ORDER BY rowid")]


def set_aside_sightings(catalog: Catalog, reviewer: str | None = None) -> set[str]:
    """A `reviewer` who works blind gets only their own."""
    only = name_key(reviewer) if reviewer and catalog.settings.two_reviewers else None
    return {
        aside.sighting_id
        for aside in asides(catalog)
        if not aside.back_because and only in (None, name_key(aside.reviewer))
    }


def opinions(catalog: Catalog, sighting_id: str | None = None) -> dict[str, list[Opinion]]:
    """By sighting, in the order they were given: all of them, or those on one."""
    given: dict[str, list[Opinion]] = {}
    for row in catalog.rows(
        f"""SELECT o.*, i.name AS individual_name FROM opinions o
        LEFT JOIN individuals i ON i.id = o.individual_id
        WHERE {"sighting_id = ?" if sighting_id else "? IS NULL"} ORDER BY o.rowid""",
        [sighting_id],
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
    """For each sighting that has a score, its best photo's quality."""
    return dict(
        catalog.tuples(
            f"""SELECT a.sighting_id, max({QUALITY_SQL}) AS best
            FROM appearances a LEFT JOIN fins f ON f.id = a.fin_id
            GROUP BY a.sighting_id HAVING best NOT NULL"""
        )
    )


def twice_reviewed(catalog: Catalog) -> set[str]:
    """The sightings whose present identity two different people gave.

    A third person's last word counts as one of them. Nobody counts who first disagreed, and no
    identity counts that somebody has ruled out.
    """
    merged_into = dict(catalog.tuples("SELECT id, merged_into FROM individuals"))
    held = dict(catalog.tuples("SELECT id, individual_id FROM sightings"))
    sql = """SELECT id, reviewer, sighting_id, summary FROM decisions
        WHERE kind IN ('opinion', 'settle')"""
    rows, undone = catalog.tuples(sql), ledger.undone(catalog)
    reviewers = {key: name_key(reviewer) for key, reviewer, _, _ in rows}
    swayed = {
        (sighting_id, reviewers[key])
        for key, _, sighting_id, summary in rows
        if key in undone and summary.startswith("Disagreed")
    }
    disputed = set(
        catalog.column(
            """SELECT s.id FROM rejections r
            JOIN sightings s ON s.id = r.sighting_id AND s.individual_id = r.individual_id"""
        )
    )
    log = [(e.first, e.steps) for e in ledger.standing(catalog, "opinion", "settle", "combine")]
    given = {s.key for first, steps in log for s in steps if first in reviewers and not s.before}
    found = set()
    for first, steps in log:
        made = {step.key for step in steps if step.table == "individuals" and not step.before}
        ended: dict[str, list[dict[str, Any]]] = {}
        for table, key, before, after, _ in steps:
            if table == "opinions" and before and not after and key in given:
                ended.setdefault(before["sighting_id"], []).append(before)
        for table, key, _, after, _ in steps:
            shark = table == "sightings" and after and after.get("individual_id")
            if shark and ledger.root(shark, merged_into) == held.get(key) and key not in disputed:
                answered = {name_key(opinion["reviewer"]) for opinion in ended.get(key, [])}
                people = {
                    name_key(opinion["reviewer"])
                    for opinion in ended.get(key, [])
                    if opinion["individual_id"] == shark
                    or (opinion["verdict"] == "new" and shark in made)
                } | ({reviewers[first]} - answered if first in reviewers else set())
                if sum((key, person) not in swayed for person in people) >= 2:
                    found.add(key)
    return found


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


def traced_sightings(
    catalog: Catalog, *, with_unreviewed: bool = False, ids: Sequence[str] | None = None
) -> list[TracedSighting]:
    """The confirmed sightings that have a traced fin, or else those of `ids` that have.

    An unreviewed sighting counts only if it shows a fin, and stands for its own shark.
    """
    wanted = "s.state = 'confirmed' OR ? AND s.state = 'pending'"
    rows = catalog.tuples(
        f"""SELECT s.id, coalesce(s.individual_id, s.id), julianday(s.date) - 1721424.5,
        group_concat(a.id || ' ' || a.fin_id || ' ' || (a.fin_checked + {SHOWS_FIN_SQL}))
        FROM sightings s CROSS JOIN appearances a ON a.sighting_id = s.id
        CROSS JOIN fins f ON f.id = a.fin_id
        WHERE {wanted if ids is None else f"s.id {_LISTED}"}
        GROUP BY s.rowid HAVING s.state = 'confirmed' OR max({SHOWS_FIN_SQL})""",
        [with_unreviewed if ids is None else json.dumps(list(ids))],
    )
    return list(map(TracedSighting._make, rows))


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
        f"""SELECT id, kind, reviewer, made_at, summary, sighting_id, individual_id, undoes
        FROM decisions WHERE {condition} ORDER BY made_at DESC, sequence DESC LIMIT ?""",
        [*values, most],
    )
    undone = ledger.undone(catalog)
    for row in rows:
        row.update(made_at=dt.datetime.fromisoformat(row["made_at"]), undone=row["id"] in undone)
    return [Decision(**row) for row in rows]


def with_dates(row: dict[str, Any], *names: str) -> dict[str, Any]:
    return row | {name: row[name] and dt.date.fromisoformat(row[name]) for name in names}


def _only(found: Sequence[_Record], what: str) -> _Record:
    if not found:
        raise CatalogError(f"That {what} has left the catalog since it was shown. Choose again.")
    return found[0]

"""Sightings."""

import datetime as dt
import json
from collections.abc import Sequence
from typing import Any

from db import journal_reader, own_fields
from db.catalog import Catalog
from db.queries.parts import (
    HAS_PHOTO_SQL,
    IN_JSON_LIST_SQL,
    OWN_SEX_SQL,
    first_or_raise,
    parse_dates,
)
from db.records import (
    SIGHTING_FIELDS,
    FieldRecord,
    Observation,
    Sighting,
    name_key,
    natural_order,
)


def has_confirmed_sighting(catalog: Catalog) -> bool:
    return bool(catalog.column("SELECT 1 FROM sightings WHERE state = 'confirmed' LIMIT 1"))


def sighting(catalog: Catalog, sighting_id: str) -> Sighting:
    """Return one sighting, or raise `CatalogError` if there is none with that ID."""
    return first_or_raise(_sightings(catalog, "s.id = ?", [sighting_id]), "sighting")


def sightings(
    catalog: Catalog, *, individual_id: str | None = None, season: int | None = None
) -> list[Sighting]:
    """Return all sightings, or one shark's, or one season's, oldest first and undated last."""
    if season is not None:
        month = catalog.settings.season_start_month
        return _sightings(
            catalog, "s.date >= ? AND s.date < ?", [f"{season + n:04}-{month:02}" for n in (0, 1)]
        )
    if individual_id is None:
        return _sightings(catalog, "1", [])
    return _sightings(catalog, "s.individual_id = ?", [individual_id])


def sightings_without_photos(catalog: Catalog) -> list[tuple[str, ...]]:
    """Return the ID, shark and date of each confirmed and dated sighting that has no photo."""
    return catalog.tuples(
        """SELECT id, individual_id, date FROM sightings s
        WHERE individual_id NOT NULL AND date NOT NULL
        AND NOT EXISTS (SELECT 1 FROM appearances WHERE sighting_id = s.id)"""
    )


def sightings_of_day(catalog: Catalog, individual_id: str, date: dt.date) -> list[Sighting]:
    """Return one shark's sightings on one date."""
    return _sightings(catalog, "s.individual_id = ? AND s.date = ?", [individual_id, str(date)])


def sightings_on(catalog: Catalog, date: dt.date) -> list[Sighting]:
    """Return all sightings of one date."""
    return _sightings(catalog, "s.date = ?", [str(date)])


def sightings_by_id(catalog: Catalog, ids: Sequence[str]) -> list[Sighting]:
    """Return the sightings with these IDs, oldest first."""
    return _sightings(catalog, f"s.id {IN_JSON_LIST_SQL}", [json.dumps(list(ids))])


def unanswered_near(
    catalog: Catalog, moment: dt.datetime, seconds: float
) -> list[tuple[str, str | None, dt.datetime]]:
    """Return the pending sightings with no opinion that start within `seconds` of `moment`.

    Each is its ID, site and start, and the nearest in time comes first.
    """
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
    """Return the pending sightings with photos that nobody has answered, joined or separated.

    Each is its ID, site and start, and the oldest comes first.
    """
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


def sightings_joined_by_a_person(catalog: Catalog) -> set[str]:
    """Return the sightings into which a person joined others, unless that was undone."""
    undone = journal_reader.undone(catalog)
    rows = catalog.tuples(
        "SELECT id, sighting_id FROM decisions WHERE kind = 'regroup' AND summary LIKE 'Joined %'"
    )
    return {sighting_id for key, sighting_id in rows if key not in undone}


def sightings_sharing_photo(catalog: Catalog, sighting_id: str) -> list[str]:
    """Return the other sightings that share a photo with this one, and so are other sharks."""
    return catalog.column(
        """SELECT DISTINCT b.sighting_id FROM appearances a JOIN appearances b USING (photo_id)
        WHERE a.sighting_id = ? AND b.sighting_id != a.sighting_id""",
        [sighting_id],
    )


def _sightings(catalog: Catalog, condition: str, values: list[Any]) -> list[Sighting]:
    rows = catalog.rows(
        f"""SELECT s.*, i.name AS individual_name
        FROM sightings s LEFT JOIN individuals i ON i.id = s.individual_id
        WHERE {condition} ORDER BY s.date IS NULL, s.date, s.time, s.rowid""",
        values,
    )
    for row in rows:
        row["own"] = own_fields.unpack(row["own"])
        if row["review_notes"] and row["state"] == "pending" and catalog.settings.two_reviewers:
            row["review_notes"] = None  # the second reviewer is blind
        row["time"] = row["time"] and dt.time.fromisoformat(row["time"])
    return [Sighting(**parse_dates(row, "date")) for row in rows]


def has_sighting(catalog: Catalog) -> bool:
    return bool(catalog.column("SELECT 1 FROM sightings LIMIT 1"))


def has_sighting_at(catalog: Catalog, site: str) -> bool:
    return bool(catalog.column("SELECT 1 FROM sightings WHERE site = ? LIMIT 1", [site]))


def owners(catalog: Catalog) -> dict[str, str]:
    """Return each sighting's shark, or the sighting's own ID if it has none yet."""
    return dict(catalog.tuples("SELECT id, coalesce(individual_id, id) FROM sightings"))


def observations(catalog: Catalog) -> list[Observation]:
    """Return an `Observation` for every sighting, in order of time and undated first."""
    rows = catalog.tuples(
        f"""SELECT s.id, state, name, site, coalesce({OWN_SEX_SQL}, s.sex), length_cm,
        match_certainty NOT NULL, date, distinctiveness, opportunistic_source
        FROM sightings s LEFT JOIN individuals i ON i.id = individual_id
        ORDER BY date, time, s.rowid"""
    )
    return [
        Observation._make((*row, day and dt.date.fromisoformat(day), word, source))
        for *row, day, word, source in rows
    ]


def field_records(catalog: Catalog, ids: Sequence[str] | None = None) -> list[FieldRecord]:
    """Return the confirmed sightings, or those among `ids`, that have a sex, a length or a tag.

    The confirmed ones take their shark's own sex. Those among `ids` do not, as their shark is in
    question.
    """
    wanted = "individual_id NOT NULL" if ids is None else f"s.id {IN_JSON_LIST_SQL}"
    sex = f"coalesce({OWN_SEX_SQL}, s.sex)" if ids is None else "s.sex"
    rows = catalog.tuples(
        f"""SELECT s.id, coalesce(individual_id, s.id), julianday(date) - 1721424.5,
        {sex} AS known_sex, length_cm, length_method, acoustic_tag, satellite_tag
        FROM sightings s LEFT JOIN individuals i ON i.id = individual_id
        WHERE {wanted} AND coalesce(known_sex, length_cm, acoustic_tag, satellite_tag) NOT NULL""",
        [] if ids is None else [json.dumps(list(ids))],
    )
    return list(map(FieldRecord._make, rows))


def latest_lengths(catalog: Catalog, individual_id: str | None = None) -> dict[str, float]:
    """Return the last length in cm that was recorded for one shark, or for each, by its UUID."""
    whose, values = ("= ?", [individual_id]) if individual_id else ("NOT NULL", [])
    sql = f"""SELECT individual_id, length_cm FROM sightings
        WHERE individual_id {whose} AND length_cm NOT NULL ORDER BY date, time, rowid"""
    return dict(catalog.tuples(sql, values))


def confirmed_totals(catalog: Catalog) -> tuple[int, int]:
    """Return the number of confirmed sightings, and of those that have a photo."""
    confirmed, photographed = catalog.tuples(
        """SELECT count(*), total(EXISTS (SELECT 1 FROM appearances WHERE sighting_id = s.id))
        FROM sightings s WHERE state = 'confirmed'"""
    )[0]
    return confirmed, int(photographed)


def sightings_with_no_site(catalog: Catalog) -> list[Sighting]:
    return _sightings(catalog, "s.site IS NULL", [])


def unidentified_without_photos(catalog: Catalog) -> set[str]:
    """Return the IDs of the sightings that have no shark, and no photo by which to review them."""
    sql = f"SELECT id FROM sightings s WHERE state = 'pending' AND NOT {HAS_PHOTO_SQL}"
    return set(catalog.column(sql))


def opportunistic_sources(catalog: Catalog) -> dict[str, str]:
    """Return the source of each opportunistic sighting, by the sighting's ID."""
    sql = "SELECT id, opportunistic_source FROM sightings WHERE opportunistic_source NOT NULL"
    return dict(catalog.tuples(sql))


def source_names(catalog: Catalog) -> list[str]:
    """Return one spelling of each source of opportunistic sightings, in alphabetical order."""
    names = sorted(set(opportunistic_sources(catalog).values()))
    return sorted({name_key(name): name for name in names}.values(), key=natural_order)


def sighting_values(catalog: Catalog, name: str) -> dict[str, Any]:
    """Return every sighting's stored value of a declared field, or else its shark's ID."""
    column = f"s.{name}" if name in SIGHTING_FIELDS else "i.name"
    join = "LEFT JOIN individuals i ON i.id = individual_id"
    return dict(catalog.tuples(f"SELECT s.id, {column} FROM sightings s {join}"))

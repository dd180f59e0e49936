"""Enter and correct sightings, and which photos belong to each."""

from collections.abc import Mapping, Sequence
from typing import Any

from db import CatalogError, queries
from db.catalog import Catalog
from db.journal import Change, change, storable
from db.records import WHEN_AND_WHERE, Decision
from formats.words import counted
from workflows import _identity, _returning
from workflows._entries import checked_details
from workflows._joining import joined_details, require_alike
from workflows._words import sighting_in_words


def edit_sightings(
    catalog: Catalog, sighting_ids: Sequence[str], details: Mapping[str, Any], *, reviewer: str
) -> Decision:
    """Give all of the sightings these `SIGHTING_DETAILS`. None clears one."""
    with change(catalog, "edit", reviewer) as made:
        checked = checked_details(catalog, details)
        for sighting_id in sighting_ids:
            made.update("sightings", sighting_id, checked)
        subject = counted(len(sighting_ids), "sighting")
        if len(sighting_ids) == 1:
            made.sighting_id = sighting_ids[0]
            subject = sighting_in_words(catalog, queries.sighting(catalog, sighting_ids[0]))
        fields = ", ".join(name.removesuffix("_cm").replace("_", " ") for name in checked)
        made.summary = f"Set the {fields} of {subject}"
    return queries.decision(catalog, made.id)


def add_sighting(
    catalog: Catalog, individual_id: str, details: Mapping[str, Any], *, reviewer: str
) -> Decision:
    """A sighting with no photo, such as a shark known by its tag."""
    with change(catalog, "same", reviewer) as made:
        shark = queries.individual(catalog, individual_id)
        identity = {"state": "confirmed", "individual_id": shark.id}
        made.sighting_id = made.insert("sightings", checked_details(catalog, details) | identity)
        made.individual_id = shark.id
        made.summary = f"Added a sighting of {shark.name} with no photo"
    return queries.decision(catalog, made.id)


def join_sightings(catalog: Catalog, sighting_ids: Sequence[str], *, reviewer: str) -> Decision:
    """Make one sighting of several that show one shark on one day."""
    with change(catalog, "regroup", reviewer) as made:
        join_within(catalog, made, sighting_ids)
    return queries.decision(catalog, made.id)


def join_within(catalog: Catalog, made: Change, sighting_ids: Sequence[str]) -> None:
    """`join_sightings`, inside a change. If it refuses, it has changed nothing."""
    sightings = sorted(
        queries.sightings_by_id(catalog, sighting_ids), key=lambda s: not s.individual_id
    )
    if len(sightings) < 2:
        raise CatalogError("Choose photos of two or more sightings to join.")
    rows = [storable(vars(sighting)) for sighting in sightings]
    require_alike(rows, {"individual_name": "sharks"})
    details, kept = joined_details(rows), sightings[0]
    if len({s.state for s in sightings}) > 1 and any(s.state == "unusable" for s in sightings):
        raise CatalogError(
            "One of these sightings is marked unusable. Send it back to review first."
        )
    if any(queries.opinions(catalog, sighting.id) for sighting in sightings):
        raise CatalogError(
            "One of these sightings has a first opinion, and waits for a second. Finish that first."
        )
    ruled_out = "SELECT 1 FROM rejections WHERE sighting_id = ? AND individual_id = ?"
    for other in sightings:
        if not other.individual_id and catalog.column(ruled_out, [other.id, kept.individual_id]):
            raise CatalogError(
                f"{kept.individual_name} was ruled out for {sighting_in_words(catalog, other)}. "
                "Undo that first."
            )
    made.update("sightings", kept.id, details)
    gained = [
        photo.fin_id
        for other in sightings[1:]
        for photo in queries.appearances_of_sighting(catalog, other.id)
    ]
    for other in sightings[1:]:
        for table in ("appearances", "rejections"):
            for row_id in catalog.column(
                f"SELECT id FROM {table} WHERE sighting_id = ?", [other.id]
            ):
                made.update(table, row_id, {"sighting_id": kept.id})
        _identity.delete_sighting(catalog, made, other.id)
    _returning.after_new_photos(catalog, made, kept.id, gained)
    made.sighting_id, made.summary = kept.id, f"Joined {len(sightings)} sightings into one"


def separate_photos(catalog: Catalog, appearance_ids: Sequence[str], *, reviewer: str) -> Decision:
    """Take some photos out of their sighting. They become a new one, which waits for review."""
    with change(catalog, "regroup", reviewer) as made:
        photos = queries.appearances(catalog, appearance_ids)
        if len({photo.sighting_id for photo in photos}) != 1:
            raise CatalogError("Choose photos of one sighting to separate from it.")
        source = queries.sighting(catalog, photos[0].sighting_id)
        if len(queries.appearances_of_sighting(catalog, source.id)) == len(photos):
            raise CatalogError("Those are all of the sighting's photos. Leave at least one behind.")
        when_and_where = {name: getattr(source, name) for name in WHEN_AND_WHERE}
        made.sighting_id = made.insert("sightings", when_and_where)
        for photo in photos:
            made.update("appearances", photo.id, {"sighting_id": made.sighting_id})
        made.individual_id = source.individual_id
        made.summary = f"Made {counted(len(photos), 'photo')} a separate sighting"
    return queries.decision(catalog, made.id)


def remove_photos(catalog: Catalog, appearance_ids: Sequence[str], *, reviewer: str) -> Decision:
    """Take photos off the lists, and with them any unconfirmed sighting that is left with none.

    The files stay in the catalog's folder, so that this can be undone.
    """
    with change(catalog, "remove", reviewer) as made:
        photos = queries.appearances(catalog, appearance_ids)
        for photo in photos:
            made.delete("appearances", photo.id)
            if not photo.individual_id and not queries.appearances_of_sighting(
                catalog, photo.sighting_id
            ):
                _identity.delete_sighting(catalog, made, photo.sighting_id)
        subject = photos[0].original_name if len(photos) == 1 else counted(len(photos), "photo")
        made.summary = f"Removed {subject}"
    return queries.decision(catalog, made.id)


def remove_sightings(catalog: Catalog, sighting_ids: Sequence[str], *, reviewer: str) -> Decision:
    with change(catalog, "remove", reviewer) as made:
        for sighting in queries.sightings_by_id(catalog, sighting_ids):
            _identity.delete_sighting(catalog, made, sighting.id)
            made.individual_id = sighting.individual_id
        made.summary = f"Removed {counted(len(sighting_ids), 'sighting')}"
    return queries.decision(catalog, made.id)

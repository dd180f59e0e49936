"""Give a sighting what an import knows of it and the catalog lacks. The catalog's word stands."""

import datetime as dt
from typing import Any

from db import queries
from db.journal import Change, storable
from db.records import Sighting
from formats.sighting_tables import SightingRow
from workflows import reviewing
from workflows.curating import identity
from workflows.importing._facts import Facts
from workflows.importing._importer import Importer
from workflows.importing._sources import Source, uuid_in


def complete(
    importer: Importer, made: Change, sighting_id: str, row: SightingRow, facts: Facts, subject: str
) -> None:
    catalog, sighting = importer.catalog, queries.sighting(importer.catalog, sighting_id)
    details = importer.details(facts)
    if sighting.date and sighting.date != details.get("date"):
        details.pop("time", None)
    lacking = {name: value for name, value in details.items() if getattr(sighting, name) is None}
    cleared = [
        name
        for name, value in storable(lacking).items()
        if importer.past.replaced("sightings", sighting_id, name, value)
    ]
    if lacking := {name: value for name, value in lacking.items() if name not in cleared}:
        made.update("sightings", sighting_id, lacking)
        made.sighting_id, made.summary = sighting_id, f"Filled in details of {subject}"
    differences = clashes(sighting, details, facts)
    if emptied := [name.replace("_", " ") for name in cleared if name in facts.stated]:
        differences.append(f"the {', '.join(emptied)} blank, as a person left it")
    shark = queries.individual_named(catalog, facts.individual) if facts.individual else None
    if sighting.state == "pending" and (reason := _objection(importer, sighting_id, row, facts)):
        differences.append(f"it waiting for review, as {reason}")
    elif sighting.state == "pending" and facts.individual:
        shark = shark or identity.add_shark(catalog, made, facts.individual)
        identity.set_identity(catalog, made, sighting_id, "confirmed", shark.id)
        for name in row.former_ids:
            if not queries.individual_named(catalog, name):
                identity.add_former_name(made, shark.id, name)
        made.sighting_id, made.individual_id = sighting_id, shark.id
        made.summary = f"Imported {subject} as {shark.name}"
    elif sighting.state == "pending" and row.unusable:
        identity.set_identity(catalog, made, sighting_id, "unusable")
        made.sighting_id, made.summary = sighting_id, f"Imported {subject} as unusable"
    elif sighting.state == "pending" and row.set_aside:
        if all(aside.sighting_id != sighting_id for aside in queries.asides(catalog)):
            reviewing.put_aside(made, sighting_id, importer.reviewer)
            made.sighting_id, made.summary = sighting_id, f"Imported {subject} as set aside"
    elif facts.individual and (not shark or shark.id != sighting.individual_id):
        differences.append(f"{sighting.individual_name or 'unusable'}, not {facts.individual}")
    if differences:
        importer.report.notes.append(
            f"For {subject}, the catalog keeps {' and '.join(differences)}."
        )


def _objection(importer: Importer, sighting_id: str, row: SightingRow, facts: Facts) -> str | None:
    """Why a waiting sighting may not take the table's word."""
    if facts.individual and importer.past.withdrew(sighting_id, facts.individual):
        return f"a reviewer has found that it is not the catalog's {facts.individual}"
    if row.unusable and importer.past.replaced("sightings", sighting_id, "state", "unusable"):
        return "a reviewer has sent it back"
    if (facts.individual or row.unusable) and queries.opinions(importer.catalog, sighting_id):
        return "two reviewers have begun on it"
    return None


def score(
    importer: Importer, made: Change, appearance_id: str, row: SightingRow, source: Source
) -> None:
    if source.position >= len(row.scores):
        return
    photo, given = queries.appearance(importer.catalog, appearance_id), row.scores[source.position]
    proposed = queries.fin(importer.catalog, photo.fin_id).scores if photo.fin_id else {}
    # Finmark's own export lists proposed scores too, and those are no person's.
    echoed = proposed if uuid_in(row.sighting) and photo.shows_fin else {}
    new = {p: s for p, s in given.items() if s != photo.overrides.get(p, echoed.get(p))}
    if kept := [
        part
        for part, mark in new.items()
        if part in photo.overrides or importer.past.replaced("appearances", photo.id, part, mark)
    ]:
        importer.report.notes.append(
            f"For {source.name}, the catalog keeps its own score for {' and '.join(kept)}."
        )
    if new := {part: mark for part, mark in new.items() if part not in kept}:
        made.update("appearances", photo.id, new)
        made.summary = made.summary or f"Scored {source.name}"


def clashes(sighting: Sighting, details: dict[str, Any], facts: Facts) -> list[str]:
    def differs(held: object, given: object) -> bool:
        if isinstance(held, dt.time) and isinstance(given, dt.time):
            return (held.hour, held.minute) != (given.hour, given.minute)
        listed = isinstance(held, str) and isinstance(given, str) and given in held.split("; ")
        return held is not None and held != given and not listed

    return [
        f"the {name.replace('_', ' ')} {getattr(sighting, name)}, not {details[name]}"
        for name in facts.stated
        if name in details and differs(getattr(sighting, name), details[name])
    ]

"""Gather all that Review shows of one sighting, off the interface thread."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from db import queries
from db.records import Appearance, Individual, Opinion
from gui.review.candidates import Entry, entries_for
from gui.workspace.lanes import Bench
from workflows import Job

if TYPE_CHECKING:
    from workflows.suggesting import Suggestions


@dataclass(frozen=True)
class Case:
    sighting_id: str
    photos: list[Appearance]
    suggestions: "Suggestions"
    entries: list[Entry]


def prepare(bench: Bench, sighting_id: str, reviewer: str, opinions: list[Opinion]) -> Job[Case]:
    from workflows.suggesting import query_photos  # slow to import

    yield from bench.matcher.prepare()
    catalog = bench.catalog
    photos = queries.appearances_of_sighting(catalog, sighting_id)
    suggestions = bench.matcher.suggest_for_sighting(sighting_id, reviewer=reviewer)
    entries = entries_for(catalog, suggestions, query_photos(photos))
    for name in suggestions.not_ruled_out:
        shark = queries.individual_named(catalog, name)
        if shark and all(entry.shark != shark for entry in entries):
            poor = next(iter(queries.appearances_of_individual(catalog, shark.id)), None)
            entries.append(Entry(shark, poor, "poor photo"))
    # A reviewer's choice is on offer even if the matcher or the other reviewer ruled it out.
    for opinion in opinions:
        if opinion.individual_id and all(
            entry.shark.id != opinion.individual_id for entry in entries
        ):
            best = next(
                iter(queries.appearances_of_individual(catalog, opinion.individual_id)), None
            )
            entries.insert(
                0,
                Entry(
                    Individual(opinion.individual_id, opinion.individual_name or ""),
                    best,
                    opinion.reviewer,
                ),
            )
    if clearest := bench.matcher.clearest_photo(sighting_id):
        photos.sort(key=lambda photo: photo.id != clearest)
    return Case(sighting_id, photos, suggestions, entries)

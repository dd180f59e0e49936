"""What must survive a combine.

The model knows nothing of how combining works. It sees only the facts that each act adds to a
catalog or takes from it, and which acts each laptop has heard of.
"""

import re
from dataclasses import dataclass, field

from db import queries
from db.catalog import Catalog
from tests.support import contents
from tests.workflows.combining.people import animal_in


@dataclass(frozen=True, eq=False)
class Act:
    adds: frozenset
    removes: frozenset
    may_add: frozenset  # once it meets another laptop's work
    may_remove: frozenset
    knew: frozenset  # the acts that its laptop had heard of
    regroups: frozenset = frozenset()  # photos

    def is_outrun(self, heard):
        """Whether the photos that it removes have taken their values to another sighting."""
        photos = {("photo", name) for _, name in self.removes | self.may_remove}
        return any(act.regroups & photos for act in heard - self.knew)


@dataclass(eq=False)
class Laptop:
    name: str
    catalog: Catalog
    heard: frozenset = frozenset()
    learned: dict = field(default_factory=dict)  # the acts that came with each combine

    def facts(self):
        found = set()
        for photo in queries.all_appearances(self.catalog):
            found.add(("photo", photo.original_name))
            if photo.individual_id:
                found.add(("confirmed", photo.original_name))
        held = contents(self.catalog)
        found |= {("value", token) for token in re.findall(r"V\d+V", str(held))}
        # Two sharks with one ID and a sighting in common become one, and the spare ID is hidden.
        found |= {
            ("merged", row["id"])
            for row in held["individuals"]
            if row["merged_into"] and "\x1f" not in row["name_key"]
        }
        return frozenset(found)

    def former_ids(self):
        return set(
            self.catalog.tuples("SELECT id, name FROM individuals WHERE merged_into NOT NULL")
        )

    def sharks(self):
        """The names of each one's photos."""
        found = {}
        for photo in queries.all_appearances(self.catalog):
            found.setdefault(photo.individual_id, set()).add(photo.original_name)
        found.pop(None, None)
        return found

    def photos_of(self, *sightings):
        lists = (queries.appearances_of_sighting(self.catalog, key) for key in sightings)
        return {photo.original_name for photos in lists for photo in photos}


def inspect(laptop, people):
    catalog, facts, heard = laptop.catalog, laptop.facts(), laptop.heard
    assert not catalog.column("PRAGMA foreign_key_check")
    assert not queries.uses_former_id(catalog)
    names = [shark.name.casefold() for shark in queries.individuals(catalog)]
    assert len(names) == len(set(names))
    assert queries.opinions(catalog).keys() <= set(queries.pending_sightings(catalog))
    notes = [sighting.notes or "" for sighting in queries.sightings(catalog)]
    seen = {shark.id for shark in queries.individuals(catalog)}
    unseen = str([shark for shark in queries.sharks(catalog) if shark.id not in seen])
    for fact in facts | {fact for act in heard for fact in act.adds}:
        removals = [act for act in heard if fact in act.removes]
        doubts = [act for act in heard if fact in act.removes | act.may_remove]
        if fact in facts:
            # A photo is confirmed by way of any that a person joined it to.
            ways = {fact} | joined_to(laptop, fact, people.joins)
            adds = [act for act in heard if ways & (act.adds | act.may_add)]
            removals = [r for r in removals if fact[0] != "value" or not r.is_outrun(heard)]
            # Notes that two people changed are joined, and neither's lines are dropped.
            in_joined_notes = any(fact[1] in text and "\n" in text for text in notes)
            assert (
                in_joined_notes
                or (fact[0] == "value" and fact[1] in unseen)  # no list shows such a shark
                or not removals
                or any(all(add not in removal.knew for removal in removals) for add in adds)
            ), f"{fact} was retracted, and is back"
        else:
            assert not any(
                all(doubt is add or doubt in add.knew for doubt in doubts)
                for add in heard
                if fact in add.adds and not is_excused(catalog, fact, facts)
            ), f"{fact} is lost"
    if people.careful:
        for photos in laptop.sharks().values():
            assert len(set(map(animal_in, photos))) == 1, f"{photos} became one shark"


def joined_to(laptop, fact, joins):
    photos = queries.all_appearances(laptop.catalog) if fact[0] == "confirmed" else []
    homes = {photo.sighting_id for photo in photos if photo.original_name == fact[1]}
    names = laptop.photos_of(*homes)
    joined = (photos & names for photos in joins if fact[1] in photos)
    return {("confirmed", name) for photos in joined for name in photos}


def is_excused(catalog, fact, facts):
    """Two sharks that each side merged the other way round are one, with either ID."""
    if fact[0] == "merged":
        sql = "SELECT 1 FROM individuals WHERE merged_into NOT NULL AND ? IN (id, merged_into)"
        return catalog.column(sql, fact[1:])
    return fact[0] == "confirmed" and ("photo", fact[1]) not in facts

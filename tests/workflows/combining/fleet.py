"""Three laptops whose people work and combine at random, and a model of what must survive.

The model knows nothing of how combining works. It sees only the facts that each act adds to a
catalog or takes from it, and which acts each laptop has heard of.
"""

import datetime as dt
import io
import random
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache

from PIL import Image

from db import CatalogError, ledger, queries
from db.catalog import Catalog
from db.journal import undo
from db.records import Site, Survey
from formats.sighting_rows import SightingRow
from formats.sighting_tables import Labels
from tests.support import contents, write
from workflows import curating, fieldwork, finish, recording, reviewing, tracing
from workflows.combining import combine
from workflows.importing import import_photos

PHOTOS, ANIMALS = 8, 3
SITES = ["North", "South", "Reef", "Bay"]
DAYS = [dt.date(2008, 10, 1), dt.date(2009, 10, 1)]


@cache
def picture(number):
    buffer = io.BytesIO()
    Image.new("RGB", (64, 64), (10, 60, 20 * number)).save(buffer, "JPEG")
    return buffer.getvalue()


def animal_in(name):
    return int(name[1]) % ANIMALS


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


class Fleet:
    """In every other history, people make no mistake. No shark may then hold two animals."""

    def __init__(self, folder, seed):
        self.folder, self.rng, self.careful = folder, random.Random(seed), seed % 2 == 0
        self.laptops = [Laptop(n, Catalog.open(folder / n, create=True)) for n in "abc"]
        self.trail, self.tokens, self.joins = [], 0, []
        for number in range(PHOTOS):
            write(folder / f"p{number}.jpg", picture(number))

    def close(self):
        for laptop in self.laptops:
            laptop.catalog.close()

    def play(self, steps):
        first = self.laptops[0]
        if self.rng.random() < 0.7:
            for _ in range(3):
                self.work(first, self.bring_in)
            for other in self.laptops[1:]:
                self.meet(other, first)
        for _ in range(steps):
            ours, theirs = self.rng.sample(self.laptops, 2)
            if self.rng.random() < 0.2:
                self.meet(ours, theirs)
            else:
                self.work(ours, self.rng.choices(*zip(*self.acts().items(), strict=True))[0])
        self.agree()

    def acts(self):
        return {
            self.bring_in: 5,
            self.decide: 8,
            self.reject: 1,
            self.move: 3,
            self.merge: 3,
            self.split: 2,
            self.rename: 2,
            self.join: 4,
            self.separate: 3,
            self.edit: 4,
            self.edit_own: 2,
            self.edit_shark: 1.5,
            self.remove: 2,
            self.rename_site: 1,
            self.survey: 1,
            self.score: 1,
            self.ask_for_two: 0.5,
            self.undo: 7,
        }

    def work(self, laptop, act):
        before, sharks = laptop.facts(), laptop.sharks()
        self.touched, revision = set(), laptop.catalog.revision
        filed = {photo.id for photo in queries.all_appearances(laptop.catalog)}
        former, merges = laptop.former_ids(), ledger.merges(laptop.catalog)
        with suppress(CatalogError, IndexError):
            act(laptop, reviewer=laptop.name)
        after, latest = laptop.facts(), queries.history(laptop.catalog, most=1)
        if laptop.catalog.revision != revision or after != before:
            self.trail.append(
                f"{laptop.name}: {act.__name__}: {latest[0].summary if latest else ''}"
            )
        if self.touched is None:
            return
        for key, photos in laptop.sharks().items():
            self.touched |= photos - sharks.get(key, set())
        maybe = frozenset(("confirmed", name) for name in self.touched)
        # A join gives its values to a sighting that outlives the removal of their own.
        carried = {f for f in after if f[0] == "value"} if act == self.join else set()
        # A second fin in a photo outlives the removal of the first.
        photos = queries.all_appearances(laptop.catalog)
        carried |= {("photo", photo.original_name) for photo in photos if photo.id not in filed}
        # Going back to a former ID gives that ID's row to the one just left.
        carried |= {
            ("merged", key) for key, _ in laptop.former_ids() - former if act == self.rename
        }
        # Whoever parts two sharks also takes back a merge of them the other way round.
        parted = {("merged", merges[key]) for kind, key in before - after if kind == "merged"}
        changes = after - before, before - after, maybe | carried, maybe | parted
        regroups = {("photo", name) for name in self.touched if act in (self.join, self.undo)}
        laptop.heard |= {Act(*changes, laptop.heard, frozenset(regroups))}

    def meet(self, ours, theirs):
        self.trail.append(f"{ours.name} takes {theirs.name}")
        held, facts = contents(ours.catalog), ours.facts() | theirs.facts()
        outcome, asked = self.combine(ours, theirs)
        heard, now = ours.heard | theirs.heard, ours.facts()
        if any("on top of a combine" in note for note in outcome.notes):
            heard |= self.told_to_check(ours, theirs)
        if asked:
            shown = str(asked)
            ever = facts | now | {fact for act in heard for fact in act.adds}
            merges = ever if "merged into" in shown else facts | now
            maybe = {fact for fact in merges if fact[0] == "merged"}
            maybe |= {fact for fact in ever if fact[1] in shown}
            # A sighting that is kept, although the other side removed it, keeps its values.
            known = {fact for act in heard for fact in act.adds if fact[0] == "value"}
            kept = facts | known if "removed" in shown or "filed" in shown else set()
            doubts = frozenset(maybe | kept), frozenset(maybe)
            regroups = frozenset(fact for fact in maybe if "filed" in shown)
            heard |= {Act(frozenset(), frozenset(), *doubts, heard, regroups)}
        ours.learned[outcome.decision_id], ours.heard = heard - ours.heard, heard
        self.inspect(ours)
        once = contents(ours.catalog), ours.catalog.revision
        assert not finish(combine(ours.catalog, theirs.catalog.folder, reviewer="x")).clashes
        assert (contents(ours.catalog), ours.catalog.revision) == once, "combining again changed it"
        if outcome.decision_id and self.rng.random() < 0.15:
            self.trail.append(f"{ours.name} undoes and redoes that")
            undone = undo(ours.catalog, outcome.decision_id, "x")
            assert contents(ours.catalog) == held
            undo(ours.catalog, undone.id, "x")
            assert contents(ours.catalog) == once[0]

    def told_to_check(self, *laptops):
        """What one laptop did before it undid a combine may stand on the other, or may not."""
        acts = laptops[0].heard ^ laptops[1].heard
        doubted = frozenset(fact for act in acts for fact in act.adds | act.removes)
        known = laptops[0].heard | laptops[1].heard
        return {Act(frozenset(), frozenset(), doubted, doubted, known)}

    def combine(self, ours, theirs):
        answers, asked = {}, []
        for _ in range(20):
            job = combine(ours.catalog, theirs.catalog.folder, reviewer=ours.name, answers=answers)
            if not (outcome := finish(job)).clashes:
                return outcome, asked
            for clash in outcome.clashes:
                assert clash.key not in answers
                answers[clash.key] = self.answer(clash)
                self.trail.append(f"  {clash.question} -> {answers[clash.key]}")
            asked += outcome.clashes
        raise AssertionError("the questions never end")

    def answer(self, clash):
        pictures = [{animal_in(p.name) for p in side} for side in (clash.here, clash.there)]
        sure = all(pictures) and len(pictures[0] | pictures[1]) == 1
        return self.rng.choice(
            [c for c in clash.choices if c != "same" or sure or not self.careful]
        )

    def inspect(self, laptop):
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
                ways = {fact} | self.joined_to(laptop, fact)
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
                    if fact in add.adds and not self.is_excused(catalog, fact, facts)
                ), f"{fact} is lost"
        if self.careful:
            for photos in laptop.sharks().values():
                assert len(set(map(animal_in, photos))) == 1, f"{photos} became one shark"

    def joined_to(self, laptop, fact):
        photos = queries.all_appearances(laptop.catalog) if fact[0] == "confirmed" else []
        homes = {photo.sighting_id for photo in photos if photo.original_name == fact[1]}
        names = laptop.photos_of(*homes)
        joined = (photos & names for photos in self.joins if fact[1] in photos)
        return {("confirmed", name) for photos in joined for name in photos}

    def is_excused(self, catalog, fact, facts):
        """Two sharks that each side merged the other way round are one, with either ID."""
        if fact[0] == "merged":
            sql = "SELECT 1 FROM individuals WHERE merged_into NOT NULL AND ? IN (id, merged_into)"
            return catalog.column(sql, fact[1:])
        return fact[0] == "confirmed" and ("photo", fact[1]) not in facts

    def agree(self):
        hub, *others = self.rng.sample(self.laptops, 3)
        for other in others:
            self.meet(hub, other)
        for other in others:
            if ledger.undone_combines(other.catalog):  # it may have taken back its answers
                self.meet(other, hub)
                self.meet(hub, other)
        agreed = contents(hub.catalog)
        for other in others:
            self.trail.append(f"{other.name} catches up with {hub.name}")
            outcome = finish(combine(other.catalog, hub.catalog.folder, reviewer="x"))
            assert not outcome.clashes, outcome.clashes
            assert contents(other.catalog) == contents(hub.catalog)
            for ours, theirs in ((hub, other), (other, hub), (hub, other)):
                outcome = finish(combine(ours.catalog, theirs.catalog.folder, reviewer="x"))
            assert (outcome.decision_id, contents(hub.catalog)) == (None, agreed)

    def token(self):
        self.tokens += 1
        return f"V{self.tokens}V"

    def sighting(self, laptop, *states):
        found = [s for s in queries.sightings(laptop.catalog) if not states or s.state in states]
        return self.rng.choice(
            sorted(found, key=lambda s: (sorted(laptop.photos_of(s.id)), str(s.date)))
        )

    def shark(self, laptop):
        return self.rng.choice(queries.individuals(laptop.catalog)).id

    def require_one_animal(self, laptop, sightings=(), sharks=()):
        """A careful person needs a photo of each, and sees that all are of one animal."""
        groups = [laptop.photos_of(key) for key in sightings]
        groups += [laptop.sharks().get(key, set()) for key in sharks]
        animals = {animal_in(name) for group in groups for name in group}
        if self.careful and (len(animals) != 1 or not all(groups)):
            raise CatalogError("Not one animal")

    def bring_in(self, laptop, **who):
        """Rows of one or two photos, as a card's bursts are. A burst may hold two animals."""
        rng, rows = self.rng, []
        day = rng.randrange(2)
        numbers = rng.sample(range(4 * day, 4 * day + 4), rng.randint(1, 4))
        while numbers:
            taken, numbers = numbers[: (count := rng.choice([1, 1, 2]))], numbers[count:]
            animals = {number % ANIMALS for number in taken}
            here = {p.original_name for p in queries.all_appearances(laptop.catalog)}
            fresh = here.isdisjoint(f"p{number}.jpg" for number in taken)
            name = None
            if rng.random() < 0.35 and not (self.careful and (len(animals) > 1 or not fresh)):
                name = "XYZ"[min(animals) if self.careful else rng.randrange(3)]
            if fresh or len(taken) == 1:
                files = tuple(self.folder / f"p{number}.jpg" for number in taken)
                details = {"date": DAYS[day], "site": SITES[day]}
                rows.append(SightingRow(len(rows) + 1, files, name, details))
        if rng.random() < 0.15 and not self.careful:
            rows.append(SightingRow(9, (), rng.choice("XYZ"), {"date": dt.date(2010, 1, 1)}))
        finish(import_photos(laptop.catalog, labels=Labels(tuple(rows)), **who))

    def decide(self, laptop, **who):
        key = self.sighting(laptop, "pending").id
        verdict = self.rng.choice(["same", "same", "same", "new", "new", "unusable", "cannot tell"])
        shark = self.shark(laptop) if verdict == "same" else None
        self.require_one_animal(laptop, [key], [shark] if shark else [])
        decide = (
            reviewing.settle if key in reviewing.disagreements(laptop.catalog) else reviewing.decide
        )
        decide(laptop.catalog, key, verdict, individual_id=shark, **who)
        self.touched |= laptop.photos_of(key)

    def reject(self, laptop, **who):
        key = self.sighting(laptop, "pending").id
        reviewing.reject(laptop.catalog, key, self.shark(laptop), **who)

    def move(self, laptop, **who):
        key = self.sighting(laptop, "confirmed", "unusable").id
        shark = self.shark(laptop) if self.rng.random() < 0.4 else None
        if shark:
            self.require_one_animal(laptop, [key], [shark])
        curating.move_sightings(laptop.catalog, [key], shark, **who)

    def merge(self, laptop, **who):
        sharks = [self.shark(laptop), self.shark(laptop)]
        self.require_one_animal(laptop, sharks=sharks)
        curating.merge(laptop.catalog, *sharks, **who)

    def split(self, laptop, **who):
        curating.split(laptop.catalog, [self.sighting(laptop, "confirmed").id], **who)

    def rename(self, laptop, **who):
        names = ["Q", "R", "WS-0002", *([] if self.careful else "XY")]
        curating.rename(laptop.catalog, self.shark(laptop), self.rng.choice(names), **who)

    def join(self, laptop, **who):
        keys = [self.sighting(laptop).id, self.sighting(laptop).id]
        self.require_one_animal(laptop, keys)
        photos = laptop.photos_of(*keys)
        recording.join_sightings(laptop.catalog, keys, **who)
        self.touched |= photos
        self.joins.append(photos)

    def separate(self, laptop, **who):
        photo = self.photo(laptop)
        recording.separate_photos(laptop.catalog, [photo.id], **who)
        self.touched.add(photo.original_name)

    def photo(self, laptop):
        photos = queries.all_appearances(laptop.catalog)
        return self.rng.choice(sorted(photos, key=lambda photo: photo.original_name))

    def edit(self, laptop, **who):
        name = self.rng.choice(["biopsy", "biopsy", "notes", "notes", "sex", "length_cm"])
        value = {
            "sex": self.rng.choice(["male", "female"]),
            "length_cm": self.rng.randint(300, 303),
        }
        details = {name: value.get(name) or self.token() if self.rng.random() < 0.85 else None}
        recording.edit_sightings(laptop.catalog, [self.sighting(laptop).id], details, **who)

    def edit_own(self, laptop, **who):
        own = {
            self.rng.choice(["Boat", "Bait"]): self.token() if self.rng.random() < 0.85 else None
        }
        recording.edit_sightings(laptop.catalog, [self.sighting(laptop).id], {}, own=own, **who)

    def edit_shark(self, laptop, **who):
        details = {"nickname": self.token() if self.rng.random() < 0.85 else None}
        recording.edit_shark(laptop.catalog, self.shark(laptop), details, **who)

    def remove(self, laptop, **who):
        before = queries.all_appearances(laptop.catalog)
        if self.rng.random() < 0.5:
            recording.remove_photos(laptop.catalog, [self.photo(laptop).id], **who)
        else:
            recording.remove_sightings(laptop.catalog, [self.sighting(laptop).id], **who)
        # A photo of two fins stays, but may have lost the fin that another laptop confirms.
        left = queries.all_appearances(laptop.catalog)
        gone = {photo.original_name for photo in before if photo not in left}
        self.touched |= gone & {photo.original_name for photo in left}

    def rename_site(self, laptop, **who):
        old = self.rng.choice(queries.site_names(laptop.catalog))
        fieldwork.save_site(laptop.catalog, Site(self.rng.choice(SITES)), replacing=old, **who)

    def survey(self, laptop, **who):
        old = self.rng.choice([None, *queries.surveys(laptop.catalog)])
        site = self.rng.choice(queries.site_names(laptop.catalog))
        new = replace(old or Survey(self.rng.choice(DAYS), site), weather=self.token())
        kept = [] if old and self.rng.random() < 0.3 else [new]
        fieldwork.save_surveys(laptop.catalog, kept, replacing=[old] if old else [], **who)

    def score(self, laptop, **who):
        scores = {"focus": self.rng.choice([None, 0, 1, 2])}
        tracing.set_scores(laptop.catalog, [self.photo(laptop).id], scores, **who)

    def ask_for_two(self, laptop, **who):
        settings = laptop.catalog.settings
        changed = replace(settings, two_reviewers=not settings.two_reviewers)
        fieldwork.save_settings(laptop.catalog, changed, **who)

    def undo(self, laptop, **who):
        history = queries.history(laptop.catalog)
        if self.rng.random() < 0.2:  # a shark's history lists the parts of imports
            history = queries.history(laptop.catalog, individual_id=self.shark(laptop))
        first = decision = history[min(int(self.rng.expovariate(0.4)), len(history) - 1)]
        before = {p.original_name: p.sighting_id for p in queries.all_appearances(laptop.catalog)}
        undo(laptop.catalog, decision.id, **who)
        while first.undoes:
            first = queries.decision(laptop.catalog, first.undoes)
        if first.kind == "combine":
            laptop.heard, self.touched = laptop.heard ^ laptop.learned[first.id], None
        else:
            for photo in queries.all_appearances(laptop.catalog):
                if before.get(photo.original_name) != photo.sighting_id:
                    self.touched |= laptop.photos_of(photo.sighting_id)

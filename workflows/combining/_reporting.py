"""Tell what a combine takes away or alters, which the counts of what it adds do not show."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from db import own_fields
from db.ledger import Row
from db.records import FIELDS, SHARK_FIELDS, SIGHTING_FIELDS
from formats.words import some_of
from workflows.combining._plan import Plan
from workflows.combining._questions import identity_in_words, photo_name, when_and_where
from workflows.combining._sides import IDENTITY, MERGED, Side
from workflows.combining._twins import sexes_of

_SHARKS, _SIGHTINGS, _PHOTOS = "individuals", "sightings", "appearances"


def report(plan: Plan) -> list[str]:
    parts = (_mixed_sexes, _new_ids, _lost_identities, _parted_sharks, _removals, _replaced_values)
    return [note for part in parts for note in part(plan)]


def _mixed_sexes(plan: Plan) -> Iterator[str]:
    """Each side's work may be sound, and the two together not."""
    known = {
        plan.root(shark)
        for side in plan.sides
        for shark, sexes in sexes_of(side.stored["sightings"].values(), side.root).items()
        if len(sexes) > 1
    }
    for shark, sexes in sexes_of(plan.rows["sightings"].values(), plan.root).items():
        if len(sexes) > 1 and shark not in known:
            name = plan.rows[_SHARKS][shark]["name"]
            yield (f"{name} is now recorded as both male and female. Check its sightings.")


def _new_ids(plan: Plan) -> Iterator[str]:
    """Each shark here that gets another ID, and each merge that an answer has just made."""
    sharks = plan.rows[_SHARKS]
    for key, row in sharks.items():
        is_here = plan.ours.merged_into.get(key, "") is None
        if row["merged_into"] and (is_here or MERGED in plan.answered.get((_SHARKS, key), ())):
            name, kept = row["name"], sharks[plan.root(key)]["name"]
            if name != kept:
                yield (f"{name} and {kept} are now one shark, with the ID {kept}.")
        elif is_here and (name := plan.ours.shark_name(key)) != row["name"]:
            yield (f"The shark that was {name} here is now {row['name']}.")


def _lost_identities(plan: Plan) -> Iterator[str]:
    """Any that is here, and any that the other side has given since the two last met."""
    for side in plan.sides:
        moves = defaultdict(list)
        for key, row in (side.stored if side is plan.ours else side.rows)[_SIGHTINGS].items():
            is_news = side is plan.ours or side.chose(_SIGHTINGS, key, IDENTITY)
            for photo, now in _fates(plan, side, key) if row["individual_id"] and is_news else ():
                shark = now["individual_id"] and plan.root(now["individual_id"])
                if shark != plan.root(side.root(row["individual_id"])):
                    told = (
                        plan.rows[_SHARKS][shark]["name"] if shark else identity_in_words(side, now)
                    )
                    name = photo_name(side, photo) if photo else _sighting_name(side, key)
                    moves[identity_in_words(side, row), told].append(name)
        for (before, after), names in moves.items():
            yield f"Was {before} {side.word}, and is now {after}: {some_of(sorted(names))}."


def _fates(plan: Plan, side: Side, key: str) -> list[tuple[str | None, Row]]:
    """Each of a sighting's photos that stays, with the sighting that now has it."""
    photos, sightings = plan.rows[_PHOTOS], plan.rows[_SIGHTINGS]
    if not side.photos_of(key):
        return [(None, sightings[key])] if key in sightings else []
    return [(p, sightings[photos[p]["sighting_id"]]) for p in side.photos_of(key) if p in photos]


def _parted_sharks(plan: Plan) -> Iterator[str]:
    """A match that was made to two sharks as one may belong to either."""
    for side in plan.sides:
        for key, into in side.merged_into.items():
            if not into or key not in plan.rows[_SHARKS] or plan.root(key) == plan.root(into):
                continue
            matched = [
                _sighting_name(side, sighting)
                for sighting in side.sightings_of(into)
                if side.chose(_SIGHTINGS, sighting, IDENTITY)
                and side.rows[_SIGHTINGS][sighting]["individual_id"] == into
            ]
            first, second = (plan.rows[_SHARKS].get(plan.root(k)) for k in (into, key))
            if first and second:
                check = f" Check which of them is in {some_of(sorted(matched))}." if matched else ""
                if check or side is plan.ours:
                    yield f"{first['name']} and {second['name']} are two sharks again.{check}"


def _removals(plan: Plan) -> Iterator[str]:
    ours = plan.ours
    gone = [photo_name(ours, key) for key in ours.stored[_PHOTOS] if key not in plan.rows[_PHOTOS]]
    gone += [
        _sighting_name(ours, key)
        for key in ours.stored[_SIGHTINGS]
        if key not in plan.rows[_SIGHTINGS] and not ours.photos_of(key)
    ]
    gone += [
        f"the survey of {when_and_where(row)}"
        for key, row in ours.rows["surveys"].items()
        if key not in plan.rows["surveys"]
    ]
    if gone:
        yield f"Removed, as in the other catalog: {some_of(gone)}."


def _replaced_values(plan: Plan) -> Iterator[str]:
    ours, changes = plan.ours, []
    for table, fields, name_of in (
        (_SIGHTINGS, SIGHTING_FIELDS, partial(_sighting_name, ours)),
        (_SHARKS, SHARK_FIELDS, ours.shark_name),
    ):
        for key, row in ours.rows[table].items():
            if (now := plan.rows[table].get(key, row)) != row:
                # A reviewer's notes may be hidden from whoever combines.
                shown = [name for name in fields if fields[name].edited_in != "review"]
                words = [FIELDS[n].words for n in shown if row[n] not in (None, now[n])]
                own = own_fields.unpacked(now.get("own"))
                words += [
                    n for n, v in own_fields.unpacked(row.get("own")).items() if own.get(n) != v
                ]
                changes += [f"{name_of(key)} ({', '.join(words)})"] if words else []
    if changes:
        yield f"Values here were changed or cleared: {some_of(changes)}."


def _sighting_name(side: Side, key: str) -> str:
    if photos := side.photos_of(key):
        return photo_name(side, photos[0])
    return f"the sighting of {when_and_where(side.stored[_SIGHTINGS][key])}"

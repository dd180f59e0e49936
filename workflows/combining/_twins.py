"""Twins: the two records that one shark gets when two laptops each import the same table."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations, product

from db.fields import together
from db.records import SHARK_FIELDS
from workflows.combining._plan import Plan
from workflows.combining._sides import EXISTS, NAME, Held, Side, Tables

_SHARKS = "individuals"


def twins(plan: Plan) -> list[tuple[str, str]]:
    """Sharks that each side made, with one ID and a sighting in common, as from one table."""
    ours, theirs = (side.stored for side in plan.sides)
    our_sexes, their_sexes = plan.ours.sexes, plan.theirs.sexes
    return sorted(
        (min(here, there), max(here, there))
        for here, there in _sharing_a_sighting(plan, ours, theirs)
        if ours[_SHARKS][here]["name_key"] == theirs[_SHARKS][there]["name_key"]
        if our_sexes[here] <= their_sexes[there] or their_sexes[there] <= our_sexes[here]
    )


def twins_by_former_id(plan: Plan) -> Iterator[tuple[str, str]]:
    """A twin that its side has left alone, and the other, which has been renamed or merged."""
    pairs = sorted(_sharing_a_sighting(plan, plan.ours.rows, plan.theirs.rows))
    for side in plan.sides:
        other = plan.other(side)
        compared = {key for pair in found_to_be_two(side) for key in pair}
        compared |= {key for pair in side.merged_into.items() if pair[1] for key in pair}
        for stale, twin in (pair if side is plan.ours else pair[::-1] for pair in pairs):
            name, its_name = side.held(_SHARKS, stale, NAME), other.held(_SHARKS, twin, NAME)
            is_merged = other.merged_into[twin] and its_name.values == name.values
            is_alike = len(side.sexes[stale] | other.sexes[other.root(twin)]) < 2
            if (is_merged or its_name.supersedes(name)) and is_alike and stale not in compared:
                yield stale, twin


def twins_both_renamed(plan: Plan) -> Iterator[tuple[str, str]]:
    ours, theirs = (side.stored for side in plan.sides)
    our_sexes, their_sexes = plan.ours.sexes, plan.theirs.sexes
    for here, there in sorted(_sharing_a_sighting(plan, ours, theirs)):
        names = plan.ours.held(_SHARKS, here, NAME), plan.theirs.held(_SHARKS, there, NAME)
        if names[0].replaces & names[1].replaces and len(our_sexes[here] | their_sexes[there]) < 2:
            yield here, there


def _sharing_a_sighting(plan: Plan, ours: Tables, theirs: Tables) -> set[tuple[str, str]]:
    """Pairs of sharks, each known to one side alone."""
    alike = {(key, key) for key in plan.ours.stored["sightings"] if key in theirs["sightings"]}
    alike |= {
        (row["sighting_id"], theirs["appearances"][key]["sighting_id"])
        for key, row in ours["appearances"].items()
        if key in theirs["appearances"]
    }
    pairs = {
        (ours["sightings"][here]["individual_id"], theirs["sightings"][there]["individual_id"])
        for here, there in alike
    }
    return {
        (here, there)
        for here, there in pairs
        if here and there and here not in theirs[_SHARKS] and there not in ours[_SHARKS]
        if (_SHARKS, here) not in plan.theirs.dropped and (_SHARKS, there) not in plan.ours.dropped
    }


def drop_struck_from_twins(plan: Plan) -> None:
    """A merged shark shows the values of all its records, so one that is struck must leave all."""
    records = defaultdict(list)
    for key in plan.rows[_SHARKS]:
        records[plan.root(key)].append(key)
    pairs = (pair for keys in records.values() for pair in permutations(keys, 2))
    for (key, twin), cell, side in product(pairs, together(SHARK_FIELDS), plan.sides):
        other = plan.other(side)
        is_unknown = twin in other.stored[_SHARKS] and twin not in side.stored[_SHARKS]
        if is_unknown and side.chose(_SHARKS, key, cell):
            struck, held = side.held(_SHARKS, key, cell), other.held(_SHARKS, twin, cell)
            if struck.supersedes(held) and (held.voice == "table" or not held.by_person):
                plan.put(_SHARKS, twin, cell, Held((None,) * len(cell)))


def found_to_be_two(side: Side) -> Iterator[tuple[str, str]]:
    pairs = [
        key.split() for key in side.stored["dismissals"] if side.chose("dismissals", key, EXISTS)
    ]
    pairs += [
        [side.stored["sightings"][row["sighting_id"]]["individual_id"], row["individual_id"]]
        for key, row in side.stored["rejections"].items()
        if side.chose("rejections", key, EXISTS)
    ]
    roots = {
        tuple(sorted(map(side.root, pair)))
        for pair in pairs
        if all(shark in side.stored[_SHARKS] for shark in pair)
    }
    return ((first, second) for first, second in sorted(roots) if first != second)

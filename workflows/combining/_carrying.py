"""Carry one side's corrections to wherever the other's regrouping has put the old values."""

from db.joining import also_recorded
from db.records import SIGHTING_FIELDS, WHEN_AND_WHERE
from workflows.combining._grouping import Layout
from workflows.combining._plan import Plan, entries_of, unretracted
from workflows.combining._sides import EXISTS, Cell, Held, Side, is_value, values_of

_SIGHTINGS = "sightings"


def carry_corrections(plan: Plan, layout: Layout, key: str) -> None:
    """To the sighting `key`, once it has its values."""
    sources = layout.sources[key]
    for side in plan.sides:
        own = sources.get(side, [])
        for source in sorted({key}.union(*sources.values()).difference(own)):
            _drop_retracted(plan, side, source, key)
        if own[1:]:  # the other side has joined them
            _drop_left_overs(plan, side, own, key)
            _drop_struck_entries(plan, side, own, key)
        for source in sorted(_givers(plan, layout, side, key).difference(own)):
            _correct_when_and_where(plan, side, source, key)


def _givers(plan: Plan, layout: Layout, side: Side, key: str) -> set[str]:
    """The sightings in which `side` has photos that the other side has put in `key`."""
    photos = side.stored["appearances"]
    return {
        photos[photo]["sighting_id"]
        for photo in plan.other(side).photos_of(key)
        if photo in photos and layout.homes.get(photo) == key
    }


def _corrections(side: Side, source: str) -> list[tuple[Cell, Held]]:
    cells = side.chosen.get((_SIGHTINGS, source), set()) - {EXISTS}
    return [(cell, side.held(_SIGHTINGS, source, cell)) for cell in sorted(cells)]


def _now(plan: Plan, key: str, cell: Cell) -> Held:
    return Held(values_of(plan.rows[_SIGHTINGS][key], cell))


def _drop_retracted(plan: Plan, side: Side, source: str, key: str) -> None:
    """What a side struck out of `source` may have come to `key`, although its work did not."""
    for cell, held in _corrections(side, source):
        if is_value(cell) and cell not in plan.chosen.get((_SIGHTINGS, key), ()):
            plan.put(_SIGHTINGS, key, cell, unretracted(cell, _now(plan, key, cell), held))


def _drop_left_overs(plan: Plan, side: Side, sources: list[str], key: str) -> None:
    """A join writes into the notes a value that has no room, which may since have been struck."""
    row = plan.rows[_SIGHTINGS][key]
    struck = {
        also_recorded(dict(zip(cell, values, strict=True)), cell, SIGHTING_FIELDS)
        for source in sources
        for cell, held in _corrections(side, source)
        if cell[0] in SIGHTING_FIELDS
        for values in held.replaces - {held.values}
    }
    for source in sources:  # it may have made a join of its own
        struck.difference_update((side.rows[_SIGHTINGS][source]["notes"] or "").split("\n"))
    lines = (row["notes"] or "").split("\n")
    row["notes"] = "\n".join(line for line in lines if line not in struck) or None


def _drop_struck_entries(plan: Plan, side: Side, sources: list[str], key: str) -> None:
    """A join lists the tags and biopsies of its sightings, and some may since be struck."""
    for name in (name for name, field in SIGHTING_FIELDS.items() if field.combine == "list"):
        held = [side.held(_SIGHTINGS, source, (name,)) for source in sources]
        struck = {
            e for h in held if h.by_person for (text,) in h.replaces for e in entries_of(text)
        }
        struck -= {entry for each in held for entry in entries_of(each.values[0])}
        if struck and (name,) not in plan.answered.get((_SIGHTINGS, key), ()):
            row = plan.rows[_SIGHTINGS][key]
            row[name] = "; ".join(e for e in entries_of(row[name]) if e not in struck) or None


def _correct_when_and_where(plan: Plan, side: Side, source: str, key: str) -> None:
    """Photos that are separated take along a date or a place that may have been wrong."""
    for cell, held in _corrections(side, source):
        if cell[0] in WHEN_AND_WHERE and held.supersedes(_now(plan, key, cell)):
            plan.put(_SIGHTINGS, key, cell, held)

"""The values of one record that is made of several, by each field's own rule."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from typing import Any

from db import CatalogError, own_fields
from db.fields import Field, Fields, group_in_words, together
from db.records import SIGHTING_FIELDS

ALSO_RECORDED = "Also recorded:"
_Details = Mapping[str, Any]


def joined_details(
    rows: Sequence[_Details], fields: Fields = SIGHTING_FIELDS, *, insist: bool = False
) -> dict[str, Any]:
    """From rows as they are stored. The notes take what has no room elsewhere.

    With `insist`, they also take values that should have agreed.
    """
    joined: dict[str, Any] = {}
    left_over = []
    for group in together(fields):
        field = fields[group[0]]
        values = [row[field.name] for row in rows if row[field.name] is not None]
        if field.combine == "list":
            joined[field.name] = listed(values)
        elif field.combine == "lines":
            joined[field.name] = "\n".join(dict.fromkeys(values)) or None
        else:
            if field.combine == "agree" and not insist:
                require_alike(values, field.words + ("es" if field.words.endswith("x") else "s"))
            kept = max(rows, key=lambda row: [row[name] is not None for name in group])
            joined |= {name: kept[name] for name in group}
            left_over += [
                (at, also_recorded(row, group, fields))
                for at, row in enumerate(rows)
                if any(_differs(fields[name], row[name], kept[name]) for name in group)
            ]
    if "own" in rows[0]:
        owns = [own_fields.unpacked(row["own"]) for row in rows]
        names = {name for own in owns for name in own}
        joined["own"] = own_fields.packed({n: listed([o.get(n) for o in owns]) for n in names})
    left_over.sort(key=lambda entry: entry[0])
    notes = filter(None, [joined["notes"], *(line for _, line in left_over)])
    return joined | {"notes": "\n".join(dict.fromkeys(notes)) or None}


def require_alike(values: Sequence[object], plural: str) -> None:
    known = sorted({str(value) for value in values if value})
    if len(known) > 1:
        raise CatalogError(
            f"These sightings have different {plural} ({', '.join(known[:3])}). Correct that first."
        )


def listed(values: Sequence[str | None]) -> str | None:
    entries = (entry for value in values if value for entry in value.split("; "))
    return "; ".join(dict.fromkeys(entries)) or None


def _differs(field: Field, value: Any, kept: Any) -> bool:
    if value is None or value == kept:
        return False
    if kept is None or not field.alike_within:
        return True
    if field.kind is dt.time:
        first, second = (dt.datetime.fromisoformat(f"2000-01-01 {each}") for each in (value, kept))
        return abs((first - second).total_seconds()) > field.alike_within
    return not math.isclose(value, kept, abs_tol=field.alike_within)


def also_recorded(row: _Details, group: tuple[str, ...], fields: Fields) -> str:
    values = (fields[name].told(row[name]) for name in group if row[name] is not None)
    return f"{ALSO_RECORDED} {group_in_words(group, fields)} {', '.join(values)}"

"""Read a column of positions or of lengths, however each is written."""

import re
from statistics import median

from formats import AmbiguityError, FormatError, _spellings
from formats.headings import column_key
from formats.lengths import CENTIMETRES, UNIT_NAMES, stated_length
from formats.tables import Table, is_missing

_SIGNS = {"latitude": "NS", "longitude": "EW"}
_LIMITS = {"latitude": 90, "longitude": 180}
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([-+\u2212\u2013]?){_NUMBER}(?:[°º˚d: ]+(?:{_NUMBER}"
    rf"(?:['’′\xb4m: ]+(?:{_NUMBER}[\"”\u2033'’ ]*)?)?)?)? ?([NSEW]?)"
)
_LENGTH_LIMITS = (10, 4000)  # cm


def hemisphere_column(table: Table, axis: str) -> str | None:
    keys = (
        _SIGNS[axis].lower(),
        f"{axis[:3]}hemisphere",
        f"{axis}hemisphere",
        f"{axis[:3]}ref",
        f"gps{axis}ref",
    )
    return next((heading for heading in table.columns if column_key(heading) in keys), None)


def degrees_of(text: str, axis: str) -> float | None:
    """Such as -34.61, 34°36.6'S or S 34 36 36. None if it is no such angle."""
    found = _ANGLE.fullmatch(
        " ".join(text.upper().replace("D", "d").replace("M", "m").split())[:60]
    )
    if not found or (found[1] and found[6]) or (found[1] + found[6]) not in _SIGNS[axis]:
        return None
    parts = [float(part.replace(",", ".")) for part in found.groups()[2:5] if part]
    side, is_negative = found[1] + found[6], found[2] not in ("", "+")
    if (
        any(part >= 60 for part in parts[1:])
        or any(part % 1 for part in parts[:-1])
        or (is_negative and side in ("N", "E"))
    ):
        return None
    size = round(sum(part / 60**place for place, part in enumerate(parts)), 7)
    return -size if is_negative or side in ("S", "W") else size


def positions(table: Table, heading: str, axis: str) -> list[float | None]:
    """In degrees north or east. A column of hemispheres, or one in the heading, gives the sign."""
    limit, texts = _LIMITS[axis], table.texts(heading)
    if all(_is_plain(text) for text in set(texts)):
        values = table.optional_numbers(heading, -limit, limit)
    else:
        values = [None if is_missing(text) else degrees_of(text or "", axis) for text in texts]
    beside, stated = hemisphere_column(table, axis), re.search(r"[\s(°_]([SW])\)?$", heading)
    sides = table.texts(beside) if beside else [stated[1] if stated else None] * len(table)
    for at, (value, text, side) in enumerate(zip(values, texts, sides, strict=True)):
        if not is_missing(text) and (value is None or abs(value) > limit):
            raise table.fault(
                at,
                heading,
                f"“{(text or '')[:60]}” is not a {axis}. Write it as -34.61 or "
                f"34°36.6'{_SIGNS[axis][1]}.",
            )
        if value and (side or "")[:1].upper() == _SIGNS[axis][1]:
            values[at] = -abs(value)
    return values


def lengths(table: Table, heading: str, unit: str, notes: list[str]) -> list[float | None]:
    """In cm. A cell's own unit comes before the column's."""
    texts = [None if is_missing(text) else text for text in table.texts(heading)]
    stated = {text: stated_length(_pointed(text)) for text in set(texts) if text}
    bare = table.without(heading, {text for text, length in stated.items() if length})
    try:
        numbers = bare.optional_numbers(heading)
    except AmbiguityError:
        raise
    except FormatError as error:
        raise FormatError(
            str(error).replace(
                "a number. Type the number alone",
                "one length. Write it as 450 cm, 4.5 m or 14 ft 9 in",
            )
        ) from None
    if unit == "cm" and not re.search("cm|centim", column_key(heading)) and any(numbers):
        unit = table.reading.length_unit or _unit_of(
            table, heading, [each for each in numbers if each]
        )
        notes.append(
            f"“{heading}” names no unit, and was read in {UNIT_NAMES[unit]}. If that is wrong, "
            "add --length-unit."
        )
    values = [
        stated.get(text or "") if number is None else round(number * CENTIMETRES[unit], 6)
        for text, number in zip(texts, numbers, strict=True)
    ]
    for at, value in enumerate(values):
        if value is not None and not _LENGTH_LIMITS[0] <= value <= _LENGTH_LIMITS[1]:
            raise table.fault(
                at,
                heading,
                f"{texts[at]} comes to {value:g} cm, which is no shark's length. Correct it, or "
                "its unit.",
            )
    return values


def _unit_of(table: Table, heading: str, numbers: list[float]) -> str:
    if min(numbers) > 40 or max(numbers) < 7:
        return "cm" if min(numbers) > 40 else "m"
    usual = median(numbers)
    choices = {unit: f"{usual:g} {name}" for unit, name in UNIT_NAMES.items()}
    raise AmbiguityError(
        f"{table.source}, column “{heading}”: how long is {usual:g}?", "length_unit", choices
    )


def _pointed(text: str) -> str:
    return text if re.search(r"\d,\d{3} ?mm", text) else text.replace(",", ".")


def _is_plain(text: str | None) -> bool:
    return is_missing(text) or any(
        _spellings.number(text or "", mark) is not None for mark in ("point", "comma")
    )

"""Read single values as people type them into a form or a flag."""

import datetime as dt
import re
from typing import Any

from analysis import AnalysisError
from formats import FormatError, _spellings

_UNITS = {"d": "days", "h": "hours", "m": "minutes", "s": "seconds"}


def typed_value(field: str, text: str) -> Any:
    """The value of a sighting's, a survey's or a site's `field`. Blank text is None."""
    text, label = text.strip(), field.removesuffix("_cm").replace("_", " ")
    if not text:
        return None
    if field == "date":
        dates = {
            found[0] for order in ("dmy", "mdy", "ymd") if (found := _spellings.moment(text, order))
        }
        if len(dates) != 1:
            raise FormatError(
                f"“{text}” is not one clear date. Write year, month and day, as in 2008-10-25."
            )
        return dates.pop()
    if field == "time":
        if (time := _spellings.clock(text)) is None:
            raise FormatError(f"“{text}” is not a time. Write it as 14:05.")
        return time
    if field in ("latitude", "longitude", "length_cm", "hours", "sea_state"):
        number = _spellings.number(text.replace(",", "."), "point")
        if number is None or (field == "sea_state" and number % 1):
            what = "a whole number" if field == "sea_state" else "a number"
            raise FormatError(f"The {label} “{text}” is not {what}. Type the number alone.")
        return int(number) if field == "sea_state" else number
    return (
        {"m": "male", "f": "female", "u": "unknown"}.get(text.lower(), text.lower())
        if field == "sex"
        else text
    )


def clock_correction(text: str) -> dt.timedelta:
    """From `-8h`, `+365d 2h 30m` or `-1:30`. One sign holds for the whole."""
    compact = "".join(text.lower().replace("\u2212", "-").split())
    if clock := re.fullmatch(r"([+-]?\d+):(\d\d)(?::(\d\d))?", compact):
        compact = f"{clock[1]}h{clock[2]}m{clock[3] or 0}s"
    part = r"(\d{1,5}(?:\.\d+)?)([dhms])"
    if compact and not re.fullmatch(f"[+-]?({part})+", compact):
        raise FormatError(
            f"The clock correction “{text}” cannot be read. Write it as -8h or +365d 2h 30m."
        )
    shift = sum(
        (dt.timedelta(**{_UNITS[unit]: float(n)}) for n, unit in re.findall(part, compact)),
        dt.timedelta(),
    )
    return dt.timedelta(seconds=round(shift.total_seconds())) * (
        -1 if compact.startswith("-") else 1
    )


def typed_numbers(label: str, text: str, *, whole: bool = False) -> list[float]:
    """Numbers set apart by spaces or semicolons.

    A comma is a decimal one, unless they are `whole`.
    """
    words = [word for word in re.split(r"[\s;]+", text.replace(", ", " ")) if word]
    numbers = [
        _spellings.number(word if whole else word.replace(",", "."), "point") for word in words
    ]
    if None in numbers:
        wanted = "a whole number" if whole else "a number"
        raise AnalysisError(f"{label} is “{text.strip()}”. Type {wanted}, or leave it empty.")
    return [number for number in numbers if number is not None]

"""When each occasion was, from the headings of a table of capture histories."""

import datetime as dt
import re
from collections.abc import Sequence
from itertools import pairwise

_YEAR = re.compile(r"\D*((?:19|20|21)\d\d)(?:[-/_\u2013](\d\d|\d{4}))?\D*")


def in_time_order(headings: Sequence[str], notes: list[str]) -> tuple[list[str], tuple[float, ...]]:
    """The occasions, oldest first, and their times if the headings give them."""
    times = occasion_times(headings)
    ordered = sorted(headings, key=lambda name: times.get(name, 0))
    if ordered != list(headings):
        notes.append(
            f"The occasions were put in order of time, from {ordered[0]} to {ordered[-1]}."
        )
    return ordered, tuple(sorted(times.values()))


def occasion_times(headings: Sequence[str]) -> dict[str, float]:
    """In years, months or days, as the same captures have when they are dated.

    It is empty unless every heading names a different time.
    """
    times = _seasons(headings) or _dates(headings)
    return dict(zip(headings, times, strict=True)) if len(set(times)) == len(headings) else {}


def _seasons(headings: Sequence[str]) -> list[int]:
    """Such as 2008, Y2008 or 2008/09."""
    years = []
    for heading in headings:
        found = _YEAR.fullmatch(heading)
        if not found or (found[2] and int(found[2]) % 100 != (int(found[1]) + 1) % 100):
            return []
        years.append(int(found[1]))
    return years


def _dates(headings: Sequence[str]) -> list[int]:
    try:
        dates = [dt.date.fromisoformat(h if len(h) > 7 else f"{h}-01") for h in headings]
    except ValueError:
        return []
    gaps = [(later - earlier).days for earlier, later in pairwise(sorted(dates))]
    years = [round((date - min(dates)).days / 365.25) for date in dates]
    is_yearly = min(gaps, default=0) > 270 and len(set(years)) == len(years)
    if is_yearly and all(len(heading) > 7 for heading in headings):
        return years
    if all(date.day == 1 for date in dates):  # as a spreadsheet keeps a month
        return [date.year * 12 + date.month - 1 for date in dates]
    return [date.toordinal() for date in dates]

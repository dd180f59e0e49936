"""Read a sighting's date, site and shark from a photo's file name."""

import datetime as dt
import re
from pathlib import PurePath
from typing import Any

from formats import FormatError

_LETTERS = r"[^\W\d_]"
_PARTS = {
    "site": rf"{_LETTERS}+(?:[ ._-]+{_LETTERS}+)*?",
    "id": r".+?",
    "yyyy": r"\d{4}",
    "yy": r"\d\d",
    "mm": r"\d\d",
    "dd": r"\d\d",
    "hh": r"\d\d",
    "min": r"\d\d",
    "ss": r"\d\d",
    "n": r"\d+",
}
PATTERN_HELP = (
    "{site}, {id}, {yyyy} or {yy}, {mm}, {dd}, {hh}, {min}, {ss}, {n} for a serial number, and * "
    "for anything. Months 13 to 24 fall in the next year."
)


class NamePattern:
    """Such as `{site}{yy}{mm}{dd}{n}` for AN13130504, which is site AN on 5 January 2014."""

    def __init__(self, pattern: str) -> None:
        pattern = re.sub(r"\.(jpe?g|png|tiff?|\*)$", "", pattern.strip(), flags=re.IGNORECASE)
        pieces = re.split(r"(\{[^{}]*\}|\*+)", pattern)
        parts = [
            piece[1:-1].lower() for piece in pieces if piece.startswith("{") and piece.endswith("}")
        ]
        date_parts = len({"yy" if part == "yyyy" else part for part in parts} & {"yy", "mm", "dd"})
        if (
            not parts
            or set(parts) - set(_PARTS)
            or len(set(parts)) < len(parts)
            or pattern.count("*") > 3
        ):
            raise FormatError(
                f"The name pattern “{pattern}” cannot be read. Use, once each, {PATTERN_HELP}"
            )
        if date_parts not in (0, 3):
            raise FormatError(
                f"The name pattern “{pattern}” has part of a date. Give year, month and day."
            )

        def expression(piece: str) -> str:
            if (part := piece[1:-1].lower()) in parts and piece.startswith("{"):
                return f"(?P<{part}>{_PARTS[part]})"
            return ".*?" if piece.startswith("*") else re.escape(piece)

        # Copies and crops often get a suffix, as in AN13130504_2.
        self._expression = re.compile(
            "".join(map(expression, pieces)) + r"(?:\D.*?)??", re.IGNORECASE
        )
        self._whole = re.compile("".join(map(expression, pieces)), re.IGNORECASE)

    def read(self, file_name: str) -> dict[str, Any] | None:
        """`date`, `time`, `site` and `individual`, as far as given.

        None if the name does not fit.
        """
        stem = PurePath(file_name).stem
        found = self._whole.fullmatch(stem) or self._expression.fullmatch(stem)
        if not found:
            return None
        parts = found.groupdict()
        facts: dict[str, Any] = {"site": parts.get("site"), "individual": parts.get("id")}
        try:
            if "dd" in parts:
                year = int(parts.get("yyyy") or 2000 + int(parts["yy"]))
                if "yyyy" not in parts and year >= 2060:
                    year -= 100
                carried, month = divmod(int(parts["mm"]) - 1, 12)
                if carried not in (0, 1):
                    return None
                facts["date"] = dt.date(year + carried, month + 1, int(parts["dd"]))
            if "hh" in parts:
                facts["time"] = dt.time(
                    int(parts["hh"]), int(parts.get("min", 0)), int(parts.get("ss", 0))
                )
        except ValueError:
            return None
        return {name: value for name, value in facts.items() if value is not None}

"""What a table's cell says of who was seen: one shark, several, a guess, or nobody."""

import re
from collections.abc import Collection

from formats.tables import is_missing

_STAND_IN = re.compile(
    r"[\W_]*|unk|unkn|ukn|unkown|nd|tbd|tbc|nil|new|pending|(no|not|non|un)[\W_]?(id|ided|id'd|match|name)"
    r"|(un|not[\W_]?)(identified|identifiable|assigned|marked|matched|named"
    r"|tagged|known|sure|clear)([\W_]shark)?",
    re.IGNORECASE,
)
_DOUBT = re.compile(
    r"\?|^(maybe|poss|possibly|possible|prob|probably|probable|cf)\b\.? |\((maybe|poss|prob|unsure).*\)| or ",
    re.IGNORECASE,
)
_BETWEEN = re.compile(r"\s*[,;&+\n]\s*|\s+and\s+", re.IGNORECASE)


def means_unidentified(name: str | None) -> bool:
    text = (name or "").strip()
    return is_missing(name) or (text.isascii() and bool(_STAND_IN.fullmatch(text)))


def is_doubtful(name: str) -> bool:
    return bool(_DOUBT.search(name))


def sharks_in(name: str, column: Collection[str | None]) -> list[str]:
    """A cell is several IDs if each part has a number, or is alone elsewhere in the `column`."""
    parts = _BETWEEN.split(name)
    is_list = all(re.search(r"\d", part) or part in column for part in parts)
    return list(dict.fromkeys(parts)) if is_list else [name]

"""How a record's fields are declared. Editors, tables, exports, combining and history read this."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, get_args, get_origin, get_type_hints


@dataclass(frozen=True)
class Field:
    """Annotates an attribute of a record in `db.records`, which gives its `name` and `kind`.

    `combine` says what two values come to when their records become one:
    "agree" refuses unless they are alike, "list" keeps both in one line, "lines" keeps both in
    lines of their own, and "first" keeps one and writes the other into the notes.
    """

    label: str
    unit: str = ""
    headings: tuple[str, ...] = ()  # in tables, besides its name
    combine: Literal["agree", "first", "list", "lines"] = "first"
    alike_within: float = 0  # in its unit, or in seconds for a time
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()  # nothing else is allowed
    suggestions: tuple[str, ...] = ()
    blank: str = "unknown"  # what no choice means
    hint: str = ""  # shown in an empty editor
    line: str = ""  # of a form, where it shares one
    edited_in: Literal["forms", "tables", "review"] = "forms"  # what is in forms is in tables too
    goes_with: str = ""  # the field that it is always changed and combined with
    shared: bool = False  # by two sharks in one photo
    tells_place: bool = False  # so that a blurred export leaves it out
    name: str = ""
    kind: type = str

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def words(self) -> str:
        """Its name within a sentence."""
        return self.name.removesuffix(f"_{self.unit}").replace("_", " ")

    @property
    def is_searched(self) -> bool:
        return self.kind is str and not (self.choices or self.goes_with)

    def told(self, value: Any) -> str:
        text = f"{value:.10g}" if isinstance(value, float) else str(value)
        return f"{text} {self.unit}".rstrip()


Fields = Mapping[str, Field]


def declared(record: type) -> Fields:
    """The annotated attributes of a dataclass, in order."""
    found = {}
    for name, hint in get_type_hints(record, include_extras=True).items():
        if get_origin(hint) is Annotated:
            optional, field = get_args(hint)
            found[name] = replace(field, name=name, kind=(*get_args(optional), optional)[0])
    return found


def together(fields: Fields) -> list[tuple[str, ...]]:
    """The names, grouped with those that go with them."""
    return [
        (name, *(other.name for other in fields.values() if other.goes_with == name))
        for name, field in fields.items()
        if not field.goes_with
    ]


def group_in_words(group: tuple[str, ...], fields: Fields) -> str:
    """Such as "position", for a latitude with its longitude."""
    first = fields[group[0]]
    return first.line.lower() if group[1:] else first.words

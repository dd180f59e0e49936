"""Files in and out."""

from dataclasses import dataclass
from typing import Literal


class FormatError(ValueError):
    """A file cannot be read or written. The message names the file, row or column, and the cure."""


class AmbiguityError(FormatError):
    """A table can be read in two ways, and only its owner knows which is right.

    `setting` is the field of `Reading` that settles it, and `choices` explains each of its values.
    """

    def __init__(self, question: str, setting: str, choices: dict[str, str]) -> None:
        flag = "--" + setting.replace("_", "-")
        cures = " or ".join(f"{flag} {value} ({meaning})" for value, meaning in choices.items())
        super().__init__(f"{question} Add {cures}.")
        self.question, self.setting, self.choices = question, setting, choices


@dataclass(frozen=True)
class Reading:
    """Answers to what a table leaves open."""

    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal["point", "comma"] | None = None

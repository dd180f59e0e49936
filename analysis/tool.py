"""The declaration of a tool, from which its command, its form and its reference page are made."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from analysis import AnalysisError
from analysis.result import Result


@dataclass(frozen=True)
class Option:
    """One setting of a tool. `name` is the keyword of its function and, with hyphens, its flag."""

    name: str
    label: str
    help: str
    kind: Literal["integer", "number", "choice"]
    default: Any = None  # None leaves the value to the tool
    unit: str = ""
    minimum: float = -math.inf
    maximum: float = math.inf
    choices: tuple[str, ...] = ()

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    def checked(self, value: Any) -> Any:
        """`value`, or the default in place of None, if it is allowed."""
        if value is None:
            return self.default
        if self.kind == "choice":
            if value not in self.choices:
                raise AnalysisError(
                    f"{self.label} ({self.flag}) is “{value}”. Choose {' or '.join(self.choices)}."
                )
        elif not self.minimum <= value <= self.maximum or (self.kind == "integer" and value % 1):
            what = "a whole number" if self.kind == "integer" else "a number"
            raise AnalysisError(
                f"{self.label} ({self.flag}) is {value}. Give {what} from {self.minimum:,.10g} "
                f"to {self.maximum:,.15g}."
            )
        return value


@dataclass(frozen=True)
class Example:
    """Published data, with the settings that reproduce the published result."""

    title: str
    data: Any
    settings: Mapping[str, Any]


@dataclass(frozen=True)
class Tool:
    name: str  # as in `finmark analyze NAME`
    title: str
    summary: str
    citation: str
    input: Literal["captures"]
    options: tuple[Option, ...]
    run: Callable[..., Result]  # takes the input, then each option by keyword
    example: Example

    def settings(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """A value for every option, checked."""
        if unknown := set(given) - {option.name for option in self.options}:
            raise AnalysisError(f"{self.name} has no setting named {', '.join(sorted(unknown))}.")
        return {option.name: option.checked(given.get(option.name)) for option in self.options}

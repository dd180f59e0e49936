"""What an export is asked, and what it reports."""

from dataclasses import dataclass, field

from formats.words import counted
from workflows.selecting import Selection


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    """How to export. Each format accepts only the options that `FORMATS` lists for it.

    The seasons and sites of `selection`, and `sharks`, limit every format.
    """

    selection: Selection = field(default_factory=Selection)
    by_sex: bool = False  # MARK groups: male, female, unknown
    submitter: str | None = None  # a Wildbook user name
    team_prefix: str | None = None  # put before each shark's ID for Wildbook, such as "FAR-"
    blur_degrees: float | None = None
    with_site_names: bool = False  # although blurred: also notes and the photos' own names
    sharks: tuple[str, ...] = ()  # their IDs; none means all

    @property
    def withholds(self) -> bool:
        """Whether to leave out site names, notes and file names, which would defeat the blur."""
        return bool(self.blur_degrees) and not self.with_site_names


@dataclass
class Exported:
    """The report of an export."""

    rows: int = 0
    photos: int = 0
    notes: list[str] = field(default_factory=list)  # what is left out or lacking

    @property
    def summary(self) -> str:
        return counted(self.rows, "row") + (
            f" and {counted(self.photos, 'photo')}" if self.photos else ""
        )

    def note(self, number: int, noun: str, remark: str) -> None:
        """Add a note such as "3 photos left out", unless `number` is zero."""
        if number:
            self.notes.append(f"{counted(number, noun)} {remark}.")

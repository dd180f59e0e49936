"""What the queries return."""

import datetime as dt
import re
import unicodedata
from dataclasses import dataclass
from typing import Literal, NamedTuple

State = Literal["pending", "confirmed", "unusable"]
Verdict = Literal["same", "new", "unusable"]

SIGHTING_DETAILS = (
    "date",
    "time",
    "site",
    "latitude",
    "longitude",
    "sex",
    "length_cm",
    "length_method",
    "acoustic_tag",
    "satellite_tag",
    "biopsy",
    "notes",
)
"""What is recorded of a sighting, apart from which shark it was."""

WHEN_AND_WHERE = SIGHTING_DETAILS[:5]
"""What a sighting shares with another shark's in the same photo."""

CONFIDENT_FIN = 0.5
"""An automatic trace below this confidence may be no fin at all, until a person checks it."""

QUALITY_PARTS = {"angle": 2, "size": 2, "focus": 2, "contrast": 1}
"""The parts of the study's quality score, each with its top mark."""


def name_key(name: str) -> str:
    """Two IDs with one key are the same shark."""
    return unicodedata.normalize("NFKC", " ".join(name.split())).casefold()


def retired_key(name: str, row_id: str) -> str:
    """For a row whose ID has gone to another. It stays, so that other laptops know its UUID."""
    return f"{name_key(name)}\x1f{row_id}"


def natural_order(name: str) -> list[str]:
    """A sorting key that puts WS-9 before WS-10."""
    return [
        part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name_key(name))
    ]


def latest_today() -> dt.date:
    """Any later date is in the future. It is already tomorrow somewhere."""
    return dt.date.today() + dt.timedelta(1)


def season_of(date: dt.date, start_month: int) -> int:
    """A season is named for the year it starts in."""
    return date.year - (date.month < start_month)


@dataclass(frozen=True)
class Individual:
    id: str
    name: str


@dataclass(frozen=True)
class Sighting:
    """One shark on one occasion."""

    id: str
    state: State
    individual_id: str | None
    individual_name: str | None
    date: dt.date | None
    time: dt.time | None
    site: str | None
    latitude: float | None
    longitude: float | None
    sex: str | None
    length_cm: float | None
    length_method: str | None
    acoustic_tag: str | None
    satellite_tag: str | None
    biopsy: str | None
    notes: str | None


@dataclass(frozen=True)
class Appearance:
    """A sighting's shark in one photo, with what lists show of it."""

    id: str
    number: int  # its row in this copy of the database
    sighting_id: str
    photo_id: str
    sha256: str
    path: str  # relative to the catalog folder
    original_name: str
    width: int
    height: int
    state: State
    individual_id: str | None
    individual_name: str | None
    date: dt.date | None
    site: str | None
    fin_id: str | None
    fin_checked: bool
    confidence: float | None
    quality: int | None  # out of 7, with a person's scores in place of the proposed ones
    overrides: dict[str, int]

    @property
    def shows_fin(self) -> bool:
        """Whether the tracer is confident of its fin, or a person checked it."""
        return bool(self.fin_id) and (self.fin_checked or (self.confidence or 0) >= CONFIDENT_FIN)


class Frame(NamedTuple):
    """One traced photo of a sighting."""

    appearance_id: str
    fin_id: str
    checked: bool
    shows_fin: bool


class TracedSighting(NamedTuple):
    """What the matcher needs of a sighting. It is light, as all are read after each decision."""

    id: str
    owner: str  # its shark, or its own ID for as long as it has none
    day: float | None  # as `date.toordinal` counts
    packed_frames: str  # changes whenever the frames do

    @property
    def frames(self) -> list[Frame]:
        parts = (frame.split() for frame in self.packed_frames.split(","))
        return [Frame(photo, fin, mark == "2", mark != "0") for photo, fin, mark in parts]


@dataclass(frozen=True)
class Fin:
    """A stored trace. The edges are packed as docs/formats.md describes."""

    id: str
    photo_id: str
    origin: Literal["automatic", "corrected"]
    tracer_version: int
    confidence: float
    scores: dict[str, int]
    measurements: dict[str, float]
    trailing_edge: bytes
    leading_edge: bytes


@dataclass(frozen=True)
class SharkSummary:
    id: str
    name: str
    sightings: int
    first_seen: dt.date | None
    last_seen: dt.date | None
    sex: str | None  # "conflicting" when its sightings disagree


@dataclass(frozen=True)
class Opinion:
    """One reviewer's answer, in a catalog that wants two."""

    id: str
    sighting_id: str
    reviewer: str
    verdict: Verdict
    individual_id: str | None
    individual_name: str | None
    name: str | None = None  # the ID that the reviewer gave a new shark


@dataclass(frozen=True)
class Aside:
    """A reviewer's "cannot tell"."""

    id: str
    sighting_id: str
    reviewer: str
    back_because: str | None  # None for as long as the sighting stays aside


@dataclass(frozen=True)
class Site:
    name: str
    latitude: float | None = None
    longitude: float | None = None


@dataclass(frozen=True)
class Survey:
    """A day at a site."""

    date: dt.date
    site: str
    hours: float | None = None
    weather: str | None = None
    sea_state: int | None = None  # Beaufort
    notes: str | None = None


@dataclass(frozen=True)
class Decision:
    """One entry in the catalog's history."""

    id: str
    kind: str
    reviewer: str
    made_at: dt.datetime  # UTC
    summary: str
    sighting_id: str | None
    individual_id: str | None
    undoes: str | None
    undone: bool = False


@dataclass(frozen=True)
class Counts:
    photos: int
    sightings: int
    individuals: int
    pending: int

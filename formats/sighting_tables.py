"""Read sightings from a labels table, or from a sheet of a team's own or another program's."""

import datetime as dt
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from db.records import QUALITY_PARTS
from formats import Reading
from formats.tables import Table, column_key, is_missing, read_table

FIELDS: dict[str, tuple[str, ...]] = {
    "file": ("filename", "photo", "image", "path", "Encounter.mediaAsset0"),
    "individual": ("individual id", "shark", "shark id", "animal", "organismID",
                   "MarkedIndividual.individualID", "Encounter.individualID", "id"),
    "date": ("eventDate", "sighting date", "datetime"),
    "time": ("eventTime",),
    "year": ("Encounter.year",),
    "month": ("Encounter.month",),
    "day": ("Encounter.day",),
    "hour": ("Encounter.hour",),
    "minute": ("minutes", "Encounter.minutes"),
    "site": ("location", "locality", "Encounter.verbatimLocality", "locationID", "Encounter.locationID"),
    "latitude": ("lat", "decimalLatitude", "Encounter.decimalLatitude"),
    "longitude": ("lon", "long", "decimalLongitude", "Encounter.decimalLongitude"),
    "sex": ("Encounter.sex",),
    "length_cm": ("total length cm", "tl cm"),
    "length_m": ("total length m", "tl m"),
    "length_method": (),
    "acoustic_tag": (),
    "satellite_tag": (),
    "biopsy": (),
    "notes": ("note", "comments", "remarks", "occurrenceRemarks", "Encounter.researcherComments"),
    "state": ("Encounter.state",),
    "sighting": ("sighting id", "occurrenceID", "Encounter.otherCatalogNumbers"),
    "trip": (),
    **{part: (f"{part} score",) for part in QUALITY_PARTS},
}  # fmt: skip
"""Each field that a column can fill, with the other headings that it goes by."""

HEADINGS = [heading for name, others in FIELDS.items() for heading in (name, *others)]

_TEXT_FIELDS = ("site", "length_method", "acoustic_tag", "satellite_tag", "biopsy", "notes")
_SEXES = {"m": "male", "male": "male", "f": "female", "female": "female"}
_UNKNOWN_SEXES = {"u", "unk", "undetermined", "indeterminate"}


@dataclass(frozen=True)
class SightingRow:
    """One row of a table. `details` holds the columns of a sighting that the row fills."""

    number: int  # the row's, in its file
    files: tuple[Path, ...] = ()
    individual: str | None = None
    details: dict[str, Any] = field(default_factory=dict)
    scores: dict[str, int] = field(default_factory=dict)
    unusable: bool = False
    sighting: str | None = None  # rows that share it are one sighting
    trip: str | None = None


def read_labels(path: Path | str, reading: Reading | None = None) -> list[SightingRow]:
    """A table whose columns go by the usual headings. Photos are found relative to it."""
    table = read_table(path, HEADINGS, reading)
    columns = guess_columns(table)
    if "file" not in columns and "individual" not in columns:
        table.require("file", "individual")
    return sighting_rows(table, columns, Path(path).parent)


def guess_columns(table: Table) -> dict[str, str]:
    """The heading that seems to hold each field."""
    headings = {column_key(heading): heading for heading in table.columns}
    guesses = {}
    for name, others in FIELDS.items():
        if found := [headings[key] for key in map(column_key, (name, *others)) if key in headings]:
            guesses[name] = found[0]
    if not set(QUALITY_PARTS) <= set(guesses):  # a lone "size" is the shark's, not the fin's score
        guesses = {name: heading for name, heading in guesses.items() if name not in QUALITY_PARTS}
    return guesses


def sighting_rows(table: Table, columns: Mapping[str, str], photo_folder: Path) -> list[SightingRow]:
    """Every row, checked. `columns` gives the heading that holds each of the `FIELDS`."""
    empty: list[Any] = [None] * len(table)

    def texts(name: str) -> list[str | None]:
        return table.texts(columns[name]) if name in columns else empty

    def numbers(name: str, minimum: float, maximum: float, whole: bool = False) -> list[float | None]:
        if name not in columns:
            return empty
        return table.optional_numbers(columns[name], minimum, maximum, whole=whole)

    details: dict[str, list[Any]] = {name: texts(name) for name in _TEXT_FIELDS}
    details["date"], details["time"] = _dates_and_times(table, columns)
    details["latitude"] = numbers("latitude", -90, 90)
    details["longitude"] = numbers("longitude", -180, 180)
    details["sex"] = [_sex(table, columns, index, text) for index, text in enumerate(texts("sex"))]
    details["length_cm"] = [
        centimetres or (metres and round(metres * 100, 6))
        for centimetres, metres in zip(numbers("length_cm", 10, 4000), numbers("length_m", 0.1, 40), strict=True)
    ]
    scores = {part: numbers(part, 0, top, whole=True) for part, top in QUALITY_PARTS.items()}
    files = [texts("file")] + [
        table.texts(heading)
        for heading in table.columns
        if "file" in columns and re.fullmatch(r"encountermediaasset[1-9]\d*", column_key(heading))
    ]
    names, states, sightings, trips = map(texts, ("individual", "state", "sighting", "trip"))
    rows = []
    for index, number in enumerate(table.row_numbers):
        state = (states[index] or "").casefold()
        unusable = state in ("unusable", "unidentifiable")
        unnamed = is_missing(names[index]) or (names[index] or "").casefold() == "unidentified"
        rows.append(
            SightingRow(
                number,
                tuple(_photo_path(photo_folder, name) for column in files if (name := column[index])),
                None if unnamed or unusable or state in ("unapproved", "pending") else names[index],
                {
                    name: values[index]
                    for name, values in details.items()
                    if values[index] is not None and not _is_placeholder(name, values[index])
                },
                {p: int(score) for p, values in scores.items() if (score := values[index]) is not None},
                unusable,
                sightings[index],
                trips[index],
            )
        )
    return rows


def _is_placeholder(name: str, value: object) -> bool:
    return name != "notes" and isinstance(value, str) and is_missing(value)


def _dates_and_times(
    table: Table, columns: Mapping[str, str]
) -> tuple[list[dt.date | None], list[dt.time | None]]:
    dates: list[dt.date | None] = [None] * len(table)
    times: list[dt.time | None] = [None] * len(table)

    def parts(*limits: tuple[str, int, int]) -> list[tuple[float | None, ...]]:
        if not all(name in columns for name, _, _ in limits):
            return []
        read = (table.optional_numbers(columns[name], *ends, whole=True) for name, *ends in limits)
        return list(zip(*read, strict=True))

    for index, (year, month, day) in enumerate(parts(("year", 1900, 2199), ("month", 1, 12), ("day", 1, 31))):
        if year and month and day:
            try:
                dates[index] = dt.date(int(year), int(month), int(day))
            except ValueError:
                raise table.fault(index, columns["day"], "that month has no such day. Correct it.") from None
    for index, (hour, minute) in enumerate(parts(("hour", 0, 23), ("minute", 0, 59))):
        if hour is not None:
            times[index] = dt.time(int(hour), int(minute or 0))
    if "date" in columns:
        for index, moment in enumerate(table.moments(columns["date"])):
            if moment:
                dates[index], times[index] = moment[0], moment[1] or times[index]
    if "time" in columns:
        times = [given or known for given, known in zip(table.times(columns["time"]), times, strict=True)]
    return dates, times


def _sex(table: Table, columns: Mapping[str, str], index: int, text: str | None) -> str | None:
    if text is None or is_missing(text) or text.casefold() in _UNKNOWN_SEXES:
        return None
    if text.casefold() not in _SEXES:
        raise table.fault(index, columns["sex"], f"“{text}” is not a sex. Use male, female or unknown.")
    return _SEXES[text.casefold()]


def _photo_path(folder: Path, name: str) -> Path:
    """A table made on Windows or a Mac may differ from the disk in slashes, case and accents."""

    def spelling(text: str) -> str:
        return unicodedata.normalize("NFC", text).casefold()

    path = folder / name.replace("\\", "/")
    try:
        if path.exists():
            return path
        found = folder
        for part in Path(name.replace("\\", "/")).parts:
            alike = [entry for entry in found.iterdir() if spelling(entry.name) == spelling(part)]
            found = alike[0] if len(alike) == 1 else found / part
    except (OSError, ValueError):
        return path
    return found

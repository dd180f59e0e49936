"""Read sightings from a labels table, or from a sheet of a team's own or another program's."""

import datetime as dt
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from db.records import PHOTO_FIELDS, QUALITY_PARTS, SHARK_FIELDS, SIGHTING_FIELDS, Site, Survey
from formats import FormatError, Reading
from formats.tables import Table, column_key, is_missing, read_sheet, read_table

SHARK_COLUMNS = {
    f"shark_{name}" if name in SIGHTING_FIELDS else name: each
    for name, each in SHARK_FIELDS.items()
}
"""A shark's fields, by their names in a table of sightings."""

_DECLARED = {**SIGHTING_FIELDS, **SHARK_COLUMNS, **PHOTO_FIELDS}

FIELDS: dict[str, tuple[str, ...]] = {
    "file": ("filename", "photo", "image", "path", "Encounter.mediaAsset0"),
    "individual": ("individual id", "shark", "shark id", "animal", "organismID",
                   "MarkedIndividual.individualID", "Encounter.individualID", "id"),
    **{name: each.headings for name, each in _DECLARED.items()},
    "year": ("Encounter.year",),
    "month": ("Encounter.month",),
    "day": ("Encounter.day",),
    "hour": ("Encounter.hour",),
    "minute": ("minutes", "Encounter.minutes"),
    "length_m": ("total length m", "tl m"),
    "length_ft": ("total length ft", "tl ft", "length feet"),
    "state": ("Encounter.state",),
    "sighting": ("sighting id", "occurrenceID", "Encounter.otherCatalogNumbers"),
    "trip": (),
    "former_ids": ("MarkedIndividual.alternateID", "Encounter.alternateID"),
    "original_name": (),
    "scores": (),
    **{part: (f"{part} score",) for part in QUALITY_PARTS},
}  # fmt: skip
"""Each field that a column can fill, with the other headings that it goes by."""

HEADINGS = [heading for name, others in FIELDS.items() for heading in (name, *others)]

OWN_SUFFIX = " (own)"
"""In an export, for a team's field with a name that Finmark would take for one of its own."""

_SEXES = {
    spelling: sex
    for sex, spellings in {
        "male": ("m", "male", "males", "\u2642", "macho", "mâle"),
        "female": ("f", "female", "females", "fem", "\u2640", "hembra", "femelle"),
        "unknown": (
            "u",
            "unk",
            "nd",
            "n.d",
            "nk",
            "und",
            "undet",
            "undetermined",
            "indeterminate",
            "indet",
            "unsexed",
            "not determined",
            "not recorded",
            "not seen",
            "x",
        ),
    }.items()
    for spelling in spellings
}
_UNDECIDED = ("unapproved", "pending", "cannot tell")


@dataclass(frozen=True, slots=True)
class SightingRow:
    """One row of a table. `details` holds the columns of a sighting that the row fills."""

    number: int  # the row's, in its file
    files: tuple[Path, ...] = ()
    individual: str | None = None
    details: dict[str, Any] = field(default_factory=dict)
    scores: tuple[dict[str, int], ...] = ()  # for each file
    unusable: bool = False
    sighting: str | None = None  # rows that share it are one sighting
    trip: str | None = None
    former_ids: tuple[str, ...] = ()
    original_names: tuple[str, ...] = ()  # for each file, where it has been renamed
    set_aside: bool = False
    shark: dict[str, str] = field(default_factory=dict)  # fields of the shark's own record
    photos: tuple[dict[str, str], ...] = ()  # for each file, the fields of a photo
    own: dict[str, str] = field(default_factory=dict)  # the team's own fields


@dataclass(frozen=True)
class Labels:
    """A table's sightings, and what else a workbook from Finmark holds."""

    rows: tuple[SightingRow, ...] = ()
    sites: tuple[Site, ...] = ()
    surveys: tuple[Survey, ...] = ()
    path: Path | None = None
    notes: tuple[str, ...] = ()  # on how it was read


def read_labels(
    path: Path | str,
    reading: Reading | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    photo_folder: Path | None = None,
    leave_out: Collection[str] = (),
) -> Labels:
    """Read and check a whole table. Photos are found in `photo_folder`, or else beside it.

    `columns` gives the heading of any of the `FIELDS` in place of the guess; "" leaves a field out.
    Every other column is one of the team's own fields, unless `leave_out` has its heading.
    """
    path = Path(path).absolute()
    if unknown := set(columns or ()) - set(FIELDS):
        raise FormatError(
            f"There is no field named “{min(unknown)}”. Use one of: {', '.join(FIELDS)}."
        )
    given = dict(columns or {})
    table = read_table(
        path, [*HEADINGS, *given.values()], reading, continued=lambda t: holds_sightings(t, given)
    )
    table.require(*leave_out)
    chosen = {column_key(heading) for heading in (*given.values(), *leave_out)}
    guesses = {name: h for name, h in guess_columns(table).items() if column_key(h) not in chosen}
    columns = {
        name: heading for name, heading in (guesses | dict(columns or {})).items() if heading
    }
    if "file" not in columns and "individual" not in columns:
        table.require("file", "individual")
    own = own_columns(table, [*columns.values(), *leave_out])
    rows = sighting_rows(table, columns, photo_folder or path.parent, own)
    notes = [f"Kept as your own fields: {', '.join(own)}."] if own else []
    if unheaded := table.unheaded_columns():
        notes.append(f"Left out, for having no heading: column {', '.join(map(str, unheaded))}.")
    sites, surveys = (
        read_sheet(path, name, reading) if name in table.other_sheets else None
        for name in ("Sites", "Surveys")
    )
    has_sites = sites is not None and sites.has("site") and not sites.has("date")
    has_surveys = surveys is not None and surveys.has("hours")
    also_read = [name for name, read in (("Sites", has_sites), ("Surveys", has_surveys)) if read]
    return Labels(
        tuple(rows),
        _sites(sites) if sites and has_sites else (),
        survey_rows(surveys) if surveys and has_surveys else (),
        path,
        (*table.notes(also_read), *notes),
    )


def holds_sightings(table: Table, columns: Mapping[str, str] | None = None) -> bool:
    """Whether each row has a photo, or a shark and a day. `columns` is as for `read_labels`."""
    fields = guess_columns(table).keys() | {
        f for f, h in (columns or {}).items() if h and table.has(h)
    }
    return "file" in fields or ("individual" in fields and not fields.isdisjoint(("date", "day")))


def survey_rows(table: Table) -> tuple[Survey, ...]:
    """From `date` and `site`, and any of `hours`, `weather`, `sea_state` and `notes`."""
    table.require("date", "site")
    empty: list[Any] = [None] * len(table)
    hours = table.optional_numbers("hours", 0, 24) if table.has("hours") else empty
    seas = (
        table.optional_numbers("sea_state", 0, 12, whole=True) if table.has("sea_state") else empty
    )
    weather, notes = (
        table.texts(name) if table.has(name) else empty for name in ("weather", "notes")
    )
    surveys = []
    for at, (moment, site) in enumerate(
        zip(table.moments("date"), table.texts("site", required=True), strict=True)
    ):
        if not moment:
            raise table.fault(at, "date", "it is empty. Fill it in, or delete the row.")
        sea = None if seas[at] is None else int(seas[at] or 0)
        surveys.append(Survey(moment[0], site or "", hours[at], weather[at], sea, notes[at]))
    return tuple(surveys)


def means_unidentified(name: str | None) -> bool:
    return is_missing(name) or (name or "").strip().casefold() in ("unidentified", "unassigned")


def joined(values: Iterable[str]) -> str:
    """Several values in one cell."""
    return " | ".join(value.replace("|", "||") for value in values)


def _split(cell: str | None) -> tuple[str, ...]:
    return tuple(part.replace("||", "|") for part in cell.split(" | ")) if cell else ()


def _sites(table: Table) -> tuple[Site, ...]:
    places = [
        table.optional_numbers(name, -limit, limit) if table.has(name) else [None] * len(table)
        for name, limit in (("latitude", 90), ("longitude", 180))
    ]
    return tuple(
        Site(name, *place)
        for name, *place in zip(table.texts("site"), *places, strict=True)
        if name
    )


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


def own_columns(table: Table, used: Collection[str]) -> dict[str, list[str | None]]:
    """The texts of the columns that are not `used`, and that hold something, by their headings."""
    taken = {column_key(heading) for heading in used}
    if table.has("photo_count"):  # Finmark's own export works these out
        taken |= {"season", "photocount", "quality"}
    if table.has("Encounter.genus"):  # and Wildbook's repeats the species and the site
        taken |= {"encountergenus", "encounterspecificepithet", "encounterlocationid"}
    found: dict[str, list[str | None]] = {}
    for position, heading in enumerate(table.columns):
        key = column_key(heading)
        is_used = heading in used or (
            key in taken and not any(h != heading and column_key(h) == key for h in table.columns)
        )
        is_repeat = heading in table.columns[:position]
        if not heading or (is_used and not is_repeat) or key.startswith("encountermediaasset"):
            continue
        if any(texts := table.texts_at(position)):
            name = " ".join(heading.removesuffix(OWN_SUFFIX).split())
            found[name if name not in found and not is_repeat else f"{name} {position + 1}"] = texts
    return found


def sighting_rows(
    table: Table,
    columns: Mapping[str, str],
    photo_folder: Path,
    own: Mapping[str, list[str | None]] | None = None,
) -> list[SightingRow]:
    """Every row, checked. `columns` gives the heading that holds each of the `FIELDS`."""
    empty: list[Any] = [None] * len(table)

    def texts(name: str) -> list[str | None]:
        return table.texts(columns[name]) if name in columns else empty

    def numbers(
        name: str, minimum: float, maximum: float, whole: bool = False
    ) -> list[float | None]:
        if name not in columns:
            return empty
        return table.optional_numbers(columns[name], minimum, maximum, whole=whole)

    details: dict[str, list[Any]] = {}
    for name, declared in SIGHTING_FIELDS.items():
        if declared.limits:
            details[name] = numbers(name, *declared.limits, whole=declared.kind is int)
        elif declared.kind is str:
            details[name] = texts(name)
    details["date"], details["time"] = _dates_and_times(table, columns)
    details["sex"] = [_sex(table, columns, index, text) for index, text in enumerate(texts("sex"))]
    details["length_cm"] = [
        centimetres or (metres and round(metres * 100, 6)) or (feet and round(feet * 30.48, 6))
        for centimetres, metres, feet in zip(
            details["length_cm"],
            numbers("length_m", 0.1, 40),
            numbers("length_ft", 0.4, 130),
            strict=True,
        )
    ]
    details["match_certainty"] = [
        "probable" if (text or "").casefold() == "probable" else None
        for text in details["match_certainty"]
    ]
    of_shark = {each.name: texts(name) for name, each in SHARK_COLUMNS.items() if name in columns}
    of_photos = {name: texts(name) for name in PHOTO_FIELDS if name in columns}
    scores = {part: numbers(part, 0, top, whole=True) for part, top in QUALITY_PARTS.items()}
    files = [texts("file")] + [
        table.texts(heading)
        for heading in table.columns
        if "file" in columns and re.fullmatch(r"encountermediaasset[1-9]\d*", column_key(heading))
    ]
    names, states, sightings, trips = map(texts, ("individual", "state", "sighting", "trip"))
    formers, originals, sums = map(texts, ("former_ids", "original_name", "scores"))
    rows, finder = [], _PhotoFinder(photo_folder)
    for index, number in enumerate(table.row_numbers):
        state = (states[index] or "").casefold()
        unusable = state in ("unusable", "unidentifiable")
        unnamed = means_unidentified(names[index])
        parts = {
            p: int(score) for p, values in scores.items() if (score := values[index]) is not None
        }
        paths = tuple(
            finder.path_of(name)
            for column in files
            if not is_missing(column[index])
            for name in _split(column[index])
        )
        individual = None if unnamed or unusable or state in _UNDECIDED else names[index]
        kept = {name: text for name, column in (own or {}).items() if (text := column[index])}
        shark = _filled(of_shark, index)
        photos, unplaced = _photo_values(_filled(of_photos, index), len(paths))
        # What has no shark or photo to go to stays with the sighting.
        if paths or not table.has("photo_count"):  # Finmark's blurred export lists no files
            kept |= {PHOTO_FIELDS[name].label: text for name, text in unplaced.items()}
        if not individual:
            kept |= {SHARK_FIELDS[name].label: text for name, text in shark.items()}
        rows.append(
            SightingRow(
                number,
                paths,
                individual,
                {
                    name: values[index]
                    for name, values in details.items()
                    if values[index] is not None and not _is_placeholder(name, values[index])
                },
                tuple(_scores(table, columns, index, text) for text in _split(sums[index]))
                or ((parts,) if parts else ()),
                unusable,
                sightings[index],
                trips[index],
                tuple(name for name in _split(formers[index]) if not means_unidentified(name)),
                _split(originals[index]),
                state == "cannot tell",
                shark if individual else {},
                photos,
                kept,
            )
        )
    return rows


def _filled(columns: Mapping[str, list[str | None]], index: int) -> dict[str, str]:
    cells = {name: texts[index] for name, texts in columns.items()}
    return {name: text for name, text in cells.items() if text and not is_missing(text)}


def _photo_values(
    cells: dict[str, str], files: int
) -> tuple[tuple[dict[str, str], ...], dict[str, str]]:
    """The values for each of a row's files, and the cells that fit none. One may stand for all."""
    photos: tuple[dict[str, str], ...] = tuple({} for _ in range(files if cells else 0))
    unplaced = {}
    for name, cell in cells.items():
        parts, choices = _split(cell), PHOTO_FIELDS[name].choices
        parts = parts * files if len(parts) == 1 else parts
        spellings = {start: each for each in choices for start in (each, each[0], f"{each} side")}
        values = {
            at: spellings.get(part.casefold(), "") if choices else part
            for at, part in enumerate(parts)
            if not is_missing(part)
        }
        if not files or len(parts) != files or not all(values.values()):
            unplaced[name] = cell
        else:
            for at, value in values.items():
                photos[at][name] = value
    return photos, unplaced


def _scores(table: Table, columns: Mapping[str, str], index: int, text: str) -> dict[str, int]:
    if is_missing(text):
        return {}
    if not re.fullmatch(r"([012]\+){3}[01]", text):
        problem = f"“{text}” is not angle, size, focus and contrast. Write them as 2+2+1+1."
        raise table.fault(index, columns["scores"], problem)
    return dict(zip(QUALITY_PARTS, map(int, text.split("+")), strict=True))


def _is_placeholder(name: str, value: object) -> bool:
    return SIGHTING_FIELDS[name].combine != "lines" and isinstance(value, str) and is_missing(value)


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

    for index, (year, month, day) in enumerate(
        parts(("year", 1900, 2199), ("month", 1, 12), ("day", 1, 31))
    ):
        if year and month and day:
            try:
                dates[index] = dt.date(int(year), int(month), int(day))
            except ValueError:
                raise table.fault(
                    index, columns["day"], "that month has no such day. Correct it."
                ) from None
    for index, (hour, minute) in enumerate(parts(("hour", 0, 23), ("minute", 0, 59))):
        if hour is not None:
            times[index] = dt.time(int(hour), int(minute or 0))
    if "date" in columns:
        for index, moment in enumerate(table.moments(columns["date"])):
            if moment:
                dates[index], times[index] = moment[0], moment[1] or times[index]
    if "time" in columns:
        times = [
            given or known for given, known in zip(table.times(columns["time"]), times, strict=True)
        ]
    return dates, times


def sex_of(text: str | None) -> str | None:
    """Male, female or unknown. None if the text is none of these."""
    return "unknown" if is_missing(text) else _SEXES.get((text or "").casefold().strip(" .\ufe0f"))


def _sex(table: Table, columns: Mapping[str, str], index: int, text: str | None) -> str | None:
    if (sex := sex_of(text)) is None:
        raise table.fault(
            index, columns["sex"], f"“{text}” is not a sex. Use male, female or unknown."
        )
    return None if sex == "unknown" else sex


class _PhotoFinder:
    """A table made on Windows or a Mac may differ from the disk in slashes, case and accents."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._listings: dict[Path, dict[str, list[str]]] = {}

    def path_of(self, name: str) -> Path:
        path = self._folder / name.replace("\\", "/")
        try:
            if path.exists():
                return path
            for home in ("photos", "Photos"):  # as a Wildbook export lays them out
                if (self._folder / home / name).exists():
                    return self._folder / home / name
            found = self._folder
            for part in Path(name.replace("\\", "/")).parts:
                alike = self._listing(found).get(_spelling(part), [])
                found /= alike[0] if len(alike) == 1 else part
        except (OSError, ValueError):
            return path
        return found

    def _listing(self, folder: Path) -> dict[str, list[str]]:
        if folder not in self._listings:
            listing: dict[str, list[str]] = {}
            for entry in folder.iterdir():
                listing.setdefault(_spelling(entry.name), []).append(entry.name)
            self._listings[folder] = listing
        return self._listings[folder]


def _spelling(text: str) -> str:
    return unicodedata.normalize("NFC", text).casefold()

"""Read sightings from a labels table, or from a sheet of a team's own or another program's."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path
from typing import Any

from db.records import PHOTO_FIELDS, QUALITY_PARTS, SHARK_FIELDS, SIGHTING_FIELDS, Site, Survey
from formats import FormatError, Reading
from formats._measures import angle_columns, lengths, positions, unit_column
from formats._moments import whens, zone_column
from formats.headings import column_key, headings_for
from formats.identities import ids_in, is_doubtful, means_unidentified, sharks_in
from formats.photo_paths import PhotoFinder
from formats.tables import Table, is_missing, read_sheet, read_table, row_called
from formats.words import counted, some_of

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
    "status": ("occurrenceStatus",),
    "folder": ("RelativePath", "photo folder", "directory"),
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
_ABSENT = ("absent", "absence", "notdetected", "notseen", "nosighting")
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
    roughly: tuple[int, ...] = ()  # the year, and any month, where it gives no day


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
        path, [*HEADINGS, *given.values()], reading, continued=lambda t: sighting_columns(t, given)
    )
    table.require(*leave_out)
    chosen = {column_key(heading) for heading in (*given.values(), *leave_out)}
    guesses = {name: h for name, h in guess_columns(table).items() if column_key(h) not in chosen}
    columns = {
        name: heading for name, heading in (guesses | dict(columns or {})).items() if heading
    }
    if "file" not in columns and "individual" not in columns:
        if table.has("hours"):
            days = survey_rows(table)
            return Labels(
                surveys=days,
                path=path,
                notes=(*table.notes(), f"Read {counted(len(days), 'survey day')}."),
            )
        table.require("file", "individual")
    notes: list[str] = []
    table = only_sightings(table, columns, notes)
    own = own_columns(table, [*columns.values(), *_companions(table, columns), *leave_out])
    rows = sighting_rows(table, columns, photo_folder or path.parent, own, notes)
    _refuse_two_days(table, rows)
    notes += on_columns(table, {name: h for name, h in columns.items() if name not in given})
    notes += [f"Kept as your own fields: {', '.join(own)}."] if own else []
    if unheaded := table.unheaded_columns():
        notes.append(f"Left out, for having no heading: column {', '.join(map(str, unheaded))}.")
    others = [
        next((name for name in table.other_sheets if column_key(name) in keys), "")
        for keys in (("sites",), ("surveys", "surveydays", "effort"))
    ]
    sites, surveys = (read_sheet(path, name, reading) if name else None for name in others)
    has_sites = sites is not None and sites.has("site") and not sites.has("date")
    has_surveys = surveys is not None and surveys.has("hours")
    also_read = list(compress(others, (has_sites, has_surveys)))
    notes += [
        f"Also read the sheet “{name}”." for name in also_read if not table.has("photo_count")
    ]
    return Labels(
        tuple(rows),
        _sites(sites) if sites and has_sites else (),
        survey_rows(surveys) if surveys and has_surveys else (),
        path,
        (*table.notes(also_read), *notes),
    )


def only_sightings(table: Table, columns: Mapping[str, str], notes: list[str]) -> Table:
    """Without the rows that record an absence."""
    if "status" not in columns:
        return table
    absent = [column_key(text or "") in _ABSENT for text in table.texts(columns["status"])]
    if rows := [f"{number}" for number in compress(table.row_numbers, absent)]:
        notes.append(f"Left out, as “{columns['status']}” records an absence: row {some_of(rows)}.")
    return table.only([not each for each in absent])


def on_columns(table: Table, columns: Mapping[str, str]) -> list[str]:
    """Which fields were taken from headings other than their own names."""
    read = [
        f"“{h}” as {name.replace('_', ' ')}"
        for name, h in columns.items()
        if column_key(h) != column_key(name)
    ]
    return [f"Read {', '.join(read)}."] if read and not table.has("Encounter.genus") else []


def _photo_columns(table: Table, columns: Mapping[str, str]) -> list[str]:
    """The file's, and those that are numbered on from it."""
    if "file" not in columns:
        return []
    stem = column_key(columns["file"]).rstrip("0123456789")
    more = [
        h
        for h in table.columns
        if h != columns["file"] and re.fullmatch(rf"{stem}\d+", column_key(h))
    ]
    return [columns["file"], *more]


def _companions(table: Table, columns: Mapping[str, str]) -> list[str]:
    axes = [axis for axis in ("latitude", "longitude") if axis in columns]
    beside = [each for axis in axes for each in angle_columns(table, axis)]
    return [
        *_photo_columns(table, columns),
        *filter(None, [*beside, unit_column(table), zone_column(table)]),
    ]


def _refuse_two_days(table: Table, rows: list[SightingRow]) -> None:
    firsts: dict[Path, SightingRow] = {}
    for row in (row for row in rows if "date" in row.details):
        for file in row.files:
            first = firsts.setdefault(file, row)
            if first.details["date"] != row.details["date"] and not table.has("photo_count"):
                raise FormatError(
                    f"{table.source}: {file.name} is dated {first.details['date']} in row "
                    f"{first.number}, and {row.details['date']} in row {row.number}. If they are "
                    "two photos, give each its folder. Otherwise leave it out of one row."
                )


def sighting_columns(table: Table, columns: Mapping[str, str] | None = None) -> dict[str, str]:
    """Each field's heading, if each row has a photo, or a shark and a day. Otherwise none."""
    fields = guess_columns(table) | {f: h for f, h in (columns or {}).items() if h and table.has(h)}
    is_dated = "date" in fields or "day" in fields
    return fields if "file" in fields or ("individual" in fields and is_dated) else {}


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


def joined(values: Iterable[str]) -> str:
    """Several values in one cell."""
    return " | ".join(value.replace("|", "||") for value in values)


def _split(cell: str | None) -> tuple[str, ...]:
    return tuple(part.replace("||", "|") for part in cell.split(" | ")) if cell else ()


def _sites(table: Table) -> tuple[Site, ...]:
    places = [
        positions(table, name, name) if table.has(name) else [None] * len(table)
        for name in ("latitude", "longitude")
    ]
    return tuple(
        Site(name, *place)
        for name, *place in zip(table.texts("site"), *places, strict=True)
        if name
    )


def guess_columns(table: Table) -> dict[str, str]:
    """The heading that seems to hold each field."""
    exact = set(map(column_key, HEADINGS))
    guesses: dict[str, str] = {}
    for name, others in FIELDS.items():
        own = set(map(column_key, (name, *others)))
        free = (
            h
            for h in table.columns
            if h not in guesses.values() and column_key(h) not in exact - own
        )
        if found := headings_for(name, free, others):
            filled = (
                h
                for h in found
                if column_key(h) != "id" and any(table.texts_at(table.columns.index(h)))
            )
            guesses[name] = next(filled, found[0]) if found[1:] else found[0]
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
    notes: list[str] | None = None,
) -> list[SightingRow]:
    """Every row, checked. `columns` gives the heading that holds each of the `FIELDS`.

    `notes` gains what the user should know of how they were read.
    """
    empty: list[Any] = [None] * len(table)
    notes = [] if notes is None else notes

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
        if name in ("latitude", "longitude"):
            details[name] = positions(table, columns[name], name) if name in columns else empty
        elif declared.limits and name != "length_cm":
            details[name] = numbers(name, *declared.limits, whole=declared.kind is int)
        elif declared.kind is str:
            details[name] = texts(name)
    if table.has("Encounter.locationID") and "site" in columns:
        details["site"] = [
            a or b
            for a, b in zip(details["site"], table.texts("Encounter.locationID"), strict=True)
        ]
    if unfixed := [
        at
        for at, place in enumerate(zip(details["latitude"], details["longitude"], strict=True))
        if place == (0, 0)
    ]:
        notes.append(
            f"Taken as no position, as a GPS with no fix gives 0, 0: {len(unfixed):,} of the rows."
        )
    for at in unfixed:
        details["latitude"][at] = details["longitude"][at] = None
    places = [
        None if None in place else place
        for place in zip(details["latitude"], details["longitude"], strict=True)
    ]
    moments = whens(table, columns, places, notes)
    details["date"], details["time"] = [w.date for w in moments], [w.time for w in moments]
    roughly = [each.roughly for each in moments]
    del moments, places  # a long table leaves little memory to spare
    details["sex"] = [_sex(table, columns, index, text) for index, text in enumerate(texts("sex"))]
    measured = [
        lengths(table, columns[f"length_{u}"], u, notes)
        for u in ("cm", "m", "ft")
        if f"length_{u}" in columns
    ]
    details["length_cm"] = [
        next(filter(None, each), None) for each in zip(empty, *measured, strict=True)
    ]
    details["match_certainty"] = [
        "probable" if (text or "").casefold() == "probable" else None
        for text in details["match_certainty"]
    ]
    of_shark = {each.name: texts(name) for name, each in SHARK_COLUMNS.items() if name in columns}
    of_photos = {name: texts(name) for name in PHOTO_FIELDS if name in columns}
    scores = {part: numbers(part, 0, top, whole=True) for part, top in QUALITY_PARTS.items()}
    files = list(map(table.texts, _photo_columns(table, columns)))
    states, sightings, trips = map(texts, ("state", "sighting", "trip"))
    formers, originals, sums = map(texts, ("former_ids", "original_name", "scores"))
    rows, finder, folders = [], PhotoFinder(photo_folder), texts("folder")
    nothing: dict[str, str] = {}  # shared, as a million empty ones would fill the memory
    is_own_export = table.has("photo_count")  # whose IDs are exactly as the catalog has them
    names = (
        texts("individual")
        if is_own_export or "individual" not in columns
        else ids_in(table, columns["individual"])
    )
    for index, number in enumerate(table.row_numbers):
        state = (states[index] or "").casefold()
        unusable = state in ("unusable", "unidentifiable")
        unnamed = is_missing(names[index]) or (
            not is_own_export and means_unidentified(names[index])
        )
        parts = {
            p: int(score) for p, values in scores.items() if (score := values[index]) is not None
        }
        home = f"{folders[index]}/" if folders[index] else ""
        named = [
            name
            for column in files
            if not is_missing(column[index])
            for name in _files_in(column[index])
        ]
        try:
            paths = tuple(finder.path_of(home + name) for name in named)
        except FormatError as error:
            raise table.fault(index, columns["file"], str(error)) from None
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
                (individual and shark) or nothing,
                photos,
                kept or nothing,
                roughly[index],
            )
        )
    if finder.found_elsewhere:
        notes.append(f"Found {some_of(finder.found_elsewhere, 3)}.")
    if is_own_export:
        return rows
    if stand_ins := [name for name in dict.fromkeys(names) if name and means_unidentified(name)]:
        notes.append(f"Taken to mean unidentified: {some_of(stand_ins)}.")
    return _one_shark_each(rows, notes)


def _one_shark_each(rows: list[SightingRow], notes: list[str]) -> list[SightingRow]:
    """A guess waits for review. So do several sharks in a photo, as nothing says which is which."""
    column, result = {row.individual for row in rows}, []
    doubted, split = dict[str, None](), dict[str, None]()
    for row in rows:
        cell = row.individual or ""
        sharks = sharks_in(cell, column)
        if is_doubtful(cell) or (sharks[1:] and row.files):
            doubted[cell] = None
            remark = "\n".join(filter(None, [row.details.get("notes"), f"The table's ID: {cell}"]))
            result.append(
                replace(row, individual=None, shark={}, details=row.details | {"notes": remark})
            )
        elif sharks[1:]:
            split[cell] = None
            shared = {
                name: value
                for name, value in row.details.items()
                if SIGHTING_FIELDS[name].shared or name == "notes"
            }
            numbers = (
                row_called(-(1000 * row.number + at), f"{row.number}") for at in range(len(sharks))
            )
            result += [
                replace(row, number=n, individual=s, details=shared, shark={})
                for n, s in zip(numbers, sharks, strict=True)
            ]
        else:
            result.append(row)
    if doubted:
        notes.append(
            "Not one sure ID, so left unidentified, with the ID in the notes: "
            f"{some_of(list(doubted))}."
        )
    if split:
        notes.append(
            "Read as a sighting of each shark, without the row's sex, length or tags: "
            f"{some_of([f'“{c}”' for c in split])}."
        )
    return result


def _files_in(cell: str | None) -> list[str]:
    """Several names in one cell are told by the extension before each comma or semicolon."""
    return [
        name
        for part in _split(cell)
        for name in re.split(
            r"(?i)(?:(?<=\.jpg)|(?<=\.jpeg)|(?<=\.png)|(?<=\.tif))\s*[,;\n]\s*", part
        )
        if name
    ]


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


def sex_of(text: str | None) -> str | None:
    """Male, female or unknown. None if the text is none of these."""
    return "unknown" if is_missing(text) else _SEXES.get((text or "").casefold().strip(" .\ufe0f"))


def _sex(table: Table, columns: Mapping[str, str], index: int, text: str | None) -> str | None:
    if (sex := sex_of(text)) is None:
        raise table.fault(
            index, columns["sex"], f"“{text}” is not a sex. Use male, female or unknown."
        )
    return None if sex == "unknown" else sex

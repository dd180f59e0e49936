"""Print fins for matching by eye, as the study did, and an ID book for the boat."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from analysis.result import percent
from db import CatalogError, queries
from db.catalog import Catalog
from db.records import Appearance, SharkSummary, season_of
from db.searching import Filter, find_sharks
from formats.files import require_outside
from formats.reports.fin_prints import BOOK_PAGE, FinPicture, fits_in_book, open_printer
from formats.tables.lengths import length_text
from formats.words import counted
from imaging import PhotoError, Pixels
from imaging.photos.display import crop, crop_fin, rotate_upright
from imaging.photos.loading import Photo
from workflows import Job, Progress
from workflows.exporting._types import Exported
from workflows.fins.pictures import open_photo, thumbnail, trace_of
from workflows.grouping import Group
from workflows.shark_identities.digests import Digest, load_digests
from workflows.shark_identities.profiles import photos_of

_PRINT_PIXELS = 1400  # about 160 dots an inch
_MARGIN = 0.05  # about the fin, as a share of its height


def print_fins(
    catalog: Catalog, appearance_ids: Sequence[str], out: Path | str, *, paper: str = "a4"
) -> Job[Exported]:
    """Write a PDF to `out` with one page for each photo, and the fin 20 cm tall."""
    require_outside(catalog.folder, Path(out))
    report = Exported()
    by_id = {photo.id: photo for photo in queries.appearances(catalog, appearance_ids)}
    with open_printer(Path(out), paper, _footer(catalog)) as pages:
        for done, photo in enumerate(by_id[key] for key in appearance_ids if key in by_id):
            yield Progress("Printing fins", done, len(by_id))
            try:
                pages.fin_page(_full_page(catalog, photo))
            except (CatalogError, PhotoError) as error:
                report.notes.append(f"Left out: {error}")
        if not pages.pages:
            raise CatalogError(
                f"There is no traced fin to print. {' '.join(report.notes[:1])}".strip()
            )
    report.rows = report.photos = pages.pages
    return report


def best_photos(catalog: Catalog, individual_ids: Sequence[str]) -> list[str]:
    """Return the appearance ID of each shark's reference photo or latest look, if it has one."""
    return [
        photo.id
        for key in individual_ids
        for photo in photos_of(catalog, queries.shark(catalog, key))[:1]
    ]


def print_id_book(
    catalog: Catalog, out: Path | str, *, wanted: Filter | None = None, paper: str = "a4"
) -> Job[Exported]:
    """Write a PDF of each shark's latest look, sex, length, tags, seasons and marks, 12 a page."""
    require_outside(catalog.folder, Path(out))
    sharks, report = find_sharks(catalog, wanted), Exported()
    if not sharks:
        raise CatalogError(
            "There is no shark to print. Confirm some sightings, or widen the filter."
        )
    digests, entries, listed = load_digests(catalog), [], []
    with open_printer(Path(out), paper, _footer(catalog)) as pages:
        for done, shark in enumerate(sharks):
            yield Progress("Printing the ID book", done, len(sharks))
            entry = _book_entry(catalog, shark, digests[shark.id])
            if entry.pixels is None or not fits_in_book(entry):
                listed.append(replace(entry, pixels=None))
            if entry.pixels is not None:
                entries.append(entry)
                report.photos += 1
            if len(entries) == BOOK_PAGE or (entries and shark is sharks[-1]):
                pages.book_page(entries)
                entries = []
        pages.list_pages(listed, "Sharks with no photo, and records too long for their place")
    report.rows = len(sharks)
    report.note(report.rows - report.photos, "shark", "listed at the end, with no photo")
    return report


def print_groups(catalog: Catalog, groups: Sequence[Group], out: Path | str) -> Job[None]:
    """Write a PDF with each group's clearest photos, beside the best of its known shark."""
    require_outside(catalog.folder, Path(out))
    with open_printer(Path(out), "a4", _footer(catalog)) as pages:
        for done, group in enumerate(groups):
            yield Progress("Printing the groups", done, len(groups))
            shown = [(member.photos[0], percent(member.probability)) for member in group.members]
            if shark := group.individual:
                photos = photos_of(catalog, queries.shark(catalog, shark.id))
                shown[:0] = [(photo, f"Known: {shark.name}") for photo in photos[:1]]
            for start in range(0, len(shown), 4):
                fins = [
                    FinPicture(
                        small_fin(catalog, photo, 900),
                        title,
                        [photo.original_name, f"{photo.date or 'No date'} {photo.site or ''}"],
                    )
                    for photo, title in shown[start : start + 4]
                ]
                heading = f"{group.code}   {group.title}{' (continued)' if start else ''}"
                pages.book_page(fins, heading, grid=(2, 2))


def _footer(catalog: Catalog) -> str:
    simulated = " (simulated)" if catalog.settings.simulated else ""
    return f"{catalog.folder.name}{simulated}, {dt.date.today()}."


def _full_page(catalog: Catalog, appearance: Appearance) -> FinPicture:
    trace = trace_of(catalog, appearance)
    if trace is None:
        raise CatalogError(f"{appearance.original_name} has no traced fin. Trace it first.")
    photo = open_photo(catalog, appearance)
    if trace.roll:
        photo, trace = rotate_upright(photo, trace, _PRINT_PIXELS, _MARGIN)
    x0, y0, x1, y1 = trace.box
    margin = _MARGIN * (y1 - y0)
    box = (
        max(x0 - margin, 0),
        max(y0 - margin, 0),
        min(x1 + margin, photo.width),
        min(y1 + margin, photo.height),
    )
    quality = None if appearance.quality is None else f"quality {appearance.quality} of 7"
    facts = [
        str(fact)
        for fact in (appearance.date, appearance.site, quality, appearance.original_name)
        if fact
    ]
    return FinPicture(
        crop(photo, box, _PRINT_PIXELS),
        appearance.individual_name or "Unidentified",
        facts,
        (y1 - y0) / (box[3] - box[1]),
        float(trace.trailing_edge[:, 0].mean() - box[0]) / (box[2] - box[0]),
    )


def small_fin(catalog: Catalog, appearance: Appearance, side: int) -> Pixels | None:
    """The photo's fin facing left, or None if it cannot be read."""
    trace = trace_of(catalog, appearance)
    try:
        if not trace:
            return Photo(thumbnail(catalog, appearance)).reduced(side)[0]
        pixels = crop_fin(open_photo(catalog, appearance), trace, side, 0.06)
    except (CatalogError, PhotoError):
        return None
    return pixels[:, :: 1 if trace.faces_left else -1]


def _book_entry(catalog: Catalog, shark: SharkSummary, digest: Digest) -> FinPicture:
    record = queries.shark(catalog, shark.id)
    pixels, taken = None, ""
    for photo in photos_of(catalog, record):
        if (pixels := small_fin(catalog, photo, 420)) is not None:
            taken = f"Photo of {photo.date}" if photo.date else "Undated photo"
            break
    sightings = queries.sightings(catalog, individual_id=shark.id)
    start_month = catalog.settings.season_start_month
    seasons = sorted(
        {season_of(sighting.date, start_month) for sighting in sightings if sighting.date}
    )
    seen = (
        ", ".join(map(str, seasons))
        if len(seasons) < 5
        else f"{counted(len(seasons), 'season')}, {seasons[0]} to {seasons[-1]}"
    )
    length = digest.length_cm and length_text(digest.length_cm, catalog.settings.length_unit)
    tags = (f"tag {code}" for code in dict.fromkeys(digest.tags))
    first_line = ", ".join([shark.sex or "sex unknown", *([length] if length else []), *tags])
    title = f"{shark.name} “{shark.nickname}”" if shark.nickname else shark.name
    marks = [
        mark.in_words + (f" ({mark.date.year})" if mark.date else "")
        for mark in reversed(queries.marks(catalog, shark.id))
    ]
    described = "; ".join([*marks, *(record.marks or "").splitlines()])
    history = [f"Dead {record.death_date}"] if record.death_date else []
    history += [f"Seen {seen}"] if seen else []
    return FinPicture(pixels, title, [first_line, ". ".join(history), taken, described])

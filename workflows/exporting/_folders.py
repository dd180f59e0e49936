"""The exports that carry photos."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePath

from db import CatalogError, queries
from db.catalog import Catalog
from db.records import Appearance
from formats.exchange import layouts
from formats.files import FileNames, new_folder
from formats.tables.writing import write_xlsx
from formats.words import some_of
from imaging import PhotoError
from imaging.photos.anonymising import shrink_to_jpeg, strip_metadata
from workflows import Job, Progress
from workflows.exporting._limits import Part
from workflows.exporting._record_sheets import build_record_sheets
from workflows.exporting._records import build_own_sheets, build_records, photos_in
from workflows.exporting._types import Exported, ExportOptions
from workflows.fins.pictures import original_bytes

_COMMON_ID = re.compile(r"(WS|[-_ ])*\d+", re.IGNORECASE)  # the default IDs, and bare numbers


def write_folder(
    kind: str, catalog: Catalog, part: Part, out: Path, options: ExportOptions, report: Exported
) -> Job[None]:
    """Write the photos and their table to the new folder `out`, as "photos" or "wildbook"."""
    with new_folder(out) as draft:
        yield from _fill(catalog, part, kind, draft, options, report)


def _fill(
    catalog: Catalog, part: Part, kind: str, folder: Path, options: ExportOptions, report: Exported
) -> Job[None]:
    appearances = photos_in(catalog, part)
    finless = queries.finless_sightings(catalog) if kind == "wildbook" else set()
    finless &= {sighting.id for sighting in part.sightings}
    appearances = [photo for photo in appearances if photo.sighting_id not in finless]
    report.note(len(finless), "sighting", "left out: no fin was found")
    files, missing, shrunk = yield from _copy_photos(catalog, kind, appearances, folder, options)
    records = build_records(catalog, part, options, lambda photo: files.get(photo.id, ""))
    records = [record for record in records if record.sighting.id not in finless]
    records = [replace(r, photos=[photo for photo in r.photos if photo.file]) for r in records]
    report.rows, report.photos = len(records), len(files)
    report.note(
        len(missing),
        "photo",
        f"left out as missing or altered in the catalog: {', '.join(missing[:5])}",
    )
    if options.blur_degrees:
        report.note(len(files), "photo", "saved as JPEG with no position or other metadata")
    if kind == "photos":
        more = build_record_sheets(catalog, part, options, report)
        write_xlsx(
            build_own_sheets(catalog, part, records, options) + more, folder / "sightings.xlsx"
        )
        return
    if not records:
        raise CatalogError("There is no sighting to export. Import some, or widen the choice.")
    report.note(shrunk, "photo", "saved as a JPEG of under 3 MB, as Wildbook's uploader needs")
    _write_wildbook_batches(catalog, records, set(files.values()), folder, options, report)
    _note_wildbook_gaps(records, options, report)


def _copy_photos(
    catalog: Catalog, kind: str, appearances: list[Appearance], folder: Path, options: ExportOptions
) -> Job[tuple[dict[str, str], list[str], int]]:
    """Return the file for each appearance ID, the unreadable photos, and how many were shrunk."""
    shark_folders = FileNames()
    names = defaultdict[str, FileNames](lambda: FileNames(plain=kind == "wildbook"))
    subfolders = {
        None: shark_folders.claim("unidentified"),
        "": shark_folders.claim("sightings.xlsx"),
    }
    files, missing, shrunk = {}, [], 0
    for done, photo in enumerate(appearances):
        yield Progress("Copying photos", done, len(appearances))
        if photo.individual_name not in subfolders:
            subfolders[photo.individual_name] = shark_folders.claim(photo.individual_name or "")
        subfolder = "photos" if kind == "wildbook" else subfolders[photo.individual_name]
        try:
            content, suffix, was_shrunk = _prepare_photo(catalog, kind, photo, options)
        except (CatalogError, PhotoError):
            missing.append(photo.original_name)
            continue
        shrunk += was_shrunk
        stem = f"photo {done + 1}" if options.withholds else PurePath(photo.original_name).stem
        name = names[subfolder].claim(stem, suffix)
        (folder / subfolder).mkdir(exist_ok=True)
        (folder / subfolder / name).write_bytes(content)
        files[photo.id] = name if kind == "wildbook" else f"{subfolder}/{name}"
    return files, missing, shrunk


def _prepare_photo(
    catalog: Catalog, kind: str, photo: Appearance, options: ExportOptions
) -> tuple[bytes, str, bool]:
    """Return the bytes to export, their file suffix, and whether they were shrunk for Wildbook."""
    suffix = PurePath(photo.original_name).suffix
    if kind != "photos" or not suffix[1:].isalnum():
        suffix = PurePath(photo.path).suffix
    content = original_bytes(catalog.folder, photo)
    if options.blur_degrees:
        content, suffix = strip_metadata(content), ".jpg"
    if kind == "wildbook" and (
        suffix not in layouts.WILDBOOK_KINDS or len(content) > layouts.WILDBOOK_BYTES
    ):
        return shrink_to_jpeg(content, layouts.WILDBOOK_BYTES), ".jpg", True
    return content, suffix, False


def _write_wildbook_batches(
    catalog: Catalog,
    records: list[layouts.Record],
    copied: set[str],
    folder: Path,
    options: ExportOptions,
    report: Exported,
) -> None:
    """Write a sheet for each upload, and sort the `copied` files into a folder for each."""
    batches = layouts.wildbook_batches(records)
    for at, batch in enumerate(batches, 1):
        number = f" {at}" if batches[1:] else ""
        sheet = layouts.wildbook_sheet(
            batch, catalog.settings.species, options.submitter, _id_prefix(options)
        )
        write_xlsx([sheet], folder / f"encounters{number}.xlsx")
        for name in (photo.file for record in batch for photo in record.photos if number):
            (folder / f"photos{number}").mkdir(exist_ok=True)
            (folder / "photos" / name).rename(folder / f"photos{number}" / name)
    sent = {photo.file for batch in batches for record in batch for photo in record.photos}
    for name in copied - sent:
        (folder / "photos" / name).unlink()
    report.note(
        report.photos - len(sent), "photo", "left out: one import takes a sighting's best 200"
    )
    report.photos = len(sent)
    if batches[1:]:
        with suppress(FileNotFoundError):
            (folder / "photos").rmdir()
        report.notes.append(
            f"Upload it as {len(batches)} imports, each sheet with the photos of its number."
        )


def _note_wildbook_gaps(
    records: list[layouts.Record], options: ExportOptions, report: Exported
) -> None:
    if any(record.sighting.site for record in records):
        report.notes.append(
            "Encounter.locationID holds your site names. Change them to your Wildbook's own IDs."
        )
    names = sorted({r.sighting.individual_name or "" for r in records} - {""})
    sent = [_id_prefix(options) + name for name in names]
    if common := [name for name in sent if _COMMON_ID.fullmatch(name)]:
        report.notes.append(
            f"Wildbook takes sharks of one ID for one animal, whichever team's they are, and "
            f"another team may well have {some_of(common, 3)}. Before you upload, export again "
            "with a team prefix of your own (--team-prefix)."
        )
    for lacking, what in (
        (sum(not r.photos for r in records), "photo"),
        (sum(not r.sighting.date for r in records), "date"),
        (sum(not r.sighting.site for r in records), "site (Encounter.locationID)"),
        (0 if options.submitter else len(records), "submitter (Encounter.submitterID)"),
    ):
        report.note(lacking, "sighting", f"with no {what}, which Wildbook needs")


def _id_prefix(options: ExportOptions) -> str:
    return (options.team_prefix or "").lstrip()

"""Write a catalog out for spreadsheets and other programs, or as folders of photos."""

import os
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath

from db import CatalogError, queries
from db.catalog import Catalog
from db.records import QUALITY_PARTS, Appearance, Sighting, Site, season_of
from formats import FormatError, exchange
from formats.exchange import ExportedPhoto, Record
from formats.files import FileNames, new_folder, require_outside
from formats.mark import MarkRecord, intervals_line, write_inp
from formats.spreadsheets import Sheet, write_csv, write_xlsx
from formats.words import counted
from imaging import PhotoError
from imaging.anonymising import without_metadata
from workflows import Job, Progress
from workflows._joining import ALSO_RECORDED
from workflows.pictures import original_bytes
from workflows.selecting import Selection, select_histories


@dataclass(frozen=True)
class ExportFormat:
    title: str
    extension: str  # empty for a folder
    options: tuple[str, ...] = ()  # the fields of `ExportOptions` that it heeds


_BLUR = ("blur_degrees", "with_site_names")
FORMATS = {
    "csv": ExportFormat("Sightings as CSV", ".csv", _BLUR),
    "xlsx": ExportFormat("Sightings, surveys and sites for Excel", ".xlsx", _BLUR),
    "inp": ExportFormat("Capture histories for MARK", ".inp", ("selection", "by_sex")),
    "wildbook": ExportFormat("Wildbook or Sharkbook bulk import", "", ("submitter", *_BLUR)),
    "darwin-core": ExportFormat("Darwin Core for OBIS and GBIF", ".csv", _BLUR),
    "socprog": ExportFormat("Sightings for SOCPROG", ".xlsx", _BLUR),
    "photos": ExportFormat("Photos in folders by shark", "", _BLUR),
}


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    selection: Selection = field(default_factory=Selection)
    by_sex: bool = False  # MARK groups: male, female, unknown
    submitter: str | None = None  # a Wildbook user name
    blur_degrees: float | None = None
    with_site_names: bool = False  # although blurred: also notes and the photos' own names

    @property
    def withholds(self) -> bool:
        """A site's name, a note or a file's name would give away what the blur hides."""
        return bool(self.blur_degrees) and not self.with_site_names


@dataclass
class Exported:
    rows: int = 0
    photos: int = 0
    notes: list[str] = field(default_factory=list)  # what is left out or lacking

    @property
    def summary(self) -> str:
        return counted(self.rows, "row") + (
            f" and {counted(self.photos, 'photo')}" if self.photos else ""
        )

    def note(self, number: int, noun: str, remark: str) -> None:
        if number:
            self.notes.append(f"{counted(number, noun)} {remark}.")


def export(
    catalog: Catalog, kind: str, out: Path | str, options: ExportOptions | None = None
) -> Job[Exported]:
    """Write one of the `FORMATS` to `out`. A file is replaced; a folder must be new or empty."""
    out, options, report = Path(out).absolute(), options or ExportOptions(), Exported()
    _check_request(catalog, kind, out, options)
    yield Progress("Exporting", 0, 0)
    if kind == "inp":
        _write_histories(catalog, out, options, report)
    elif kind in ("wildbook", "photos"):
        with new_folder(out) as draft:
            yield from _write_folder(catalog, kind, draft, options, report)
    elif kind in ("csv", "xlsx"):
        home = _seen_from(catalog.folder, out.parent)
        # The catalog's own photos hold their exact positions.
        records = _records(
            catalog, options, lambda photo: "" if options.blur_degrees else f"{home}/{photo.path}"
        )
        _write_sheets(_own_sheets(catalog, records, options), out, excel=kind == "xlsx")
        report.rows = len(records)
        if kind == "csv":
            report.note(
                len(queries.surveys(catalog)), "survey day", "left out: only xlsx holds them"
            )
    else:
        _write_occurrences(catalog, kind, out, options, report)
    if options.withholds:
        report.notes.append(
            "As positions are blurred, site names, notes and the photos' own names are left out. "
            "Check that no shark's ID names a site."
        )
    return report


def _check_request(catalog: Catalog, kind: str, out: Path, options: ExportOptions) -> None:
    if kind not in FORMATS:
        raise FormatError(f"There is no format named “{kind}”. Choose from {', '.join(FORMATS)}.")
    for name, default in vars(ExportOptions()).items():
        if getattr(options, name) != default and name not in FORMATS[kind].options:
            takers = ", ".join(key for key, other in FORMATS.items() if name in other.options)
            raise FormatError(
                f"The option “{name.replace('_', ' ')}” is for {takers}. Leave it out for {kind}."
            )
    if options.blur_degrees is not None and not 0.001 <= options.blur_degrees <= 10:
        raise FormatError(
            "Positions can be blurred by 0.001 to 10 degrees. Give a size in that range."
        )
    require_outside(catalog.folder, out)


def _records(
    catalog: Catalog, options: ExportOptions, file_of: Callable[[Appearance], str]
) -> list[Record]:
    scores = {row["id"]: row for row in catalog.rows("SELECT * FROM fins")}
    photos = defaultdict(list)
    for photo in queries.all_appearances(catalog):
        marks = {} if photo.quality is None else scores.get(photo.fin_id, {}) | photo.overrides
        parts = tuple(marks[part] for part in QUALITY_PARTS if marks)
        name = "" if options.withholds else photo.original_name
        photos[photo.sighting_id].append(ExportedPhoto(file_of(photo), name, parts))
    formers, aside = queries.former_names(catalog), queries.set_aside_sightings(catalog)
    sites = {site.name: site for site in queries.sites(catalog)}
    start_month, records = catalog.settings.season_start_month, []
    for sighting in queries.sightings(catalog):
        position = None
        for place in (sites.get(sighting.site or ""), sighting):
            if place and place.latitude is not None and place.longitude is not None:
                position = (place.latitude, place.longitude)
        if options.blur_degrees:
            position = position and exchange.blurred(position, options.blur_degrees)
            sighting = _blurred(sighting, position, options)
        season = season_of(sighting.date, start_month) if sighting.date else None
        records.append(
            Record(
                sighting,
                season,
                formers.get(sighting.individual_id or "", ()),
                photos[sighting.id],
                position,
                sighting.id in aside,
            )
        )
    return records


def _blurred(
    sighting: Sighting, position: tuple[float, float] | None, options: ExportOptions
) -> Sighting:
    latitude, longitude = position or (None, None)
    lines = [] if options.withholds else (sighting.notes or "").split("\n")
    notes = "\n".join(line for line in lines if not line.startswith(f"{ALSO_RECORDED} position"))
    site = None if options.withholds else sighting.site
    return replace(sighting, latitude=latitude, longitude=longitude, site=site, notes=notes or None)


def _own_sheets(catalog: Catalog, records: list[Record], options: ExportOptions) -> list[Sheet]:
    if options.withholds:
        return [exchange.sightings_sheet(records)]
    sites = queries.sites(catalog)
    if size := options.blur_degrees:
        sites = [
            Site(site.name)
            if site.latitude is None or site.longitude is None
            else Site(site.name, *exchange.blurred((site.latitude, site.longitude), size))
            for site in sites
        ]
    return [
        exchange.sightings_sheet(records),
        exchange.surveys_sheet(queries.surveys(catalog)),
        exchange.sites_sheet(sites),
    ]


def _write_sheets(sheets: list[Sheet], out: Path, *, excel: bool, marked: bool = True) -> None:
    if excel:
        write_xlsx(sheets, out)
    else:
        write_csv(sheets[0], out, marked=marked)


def _write_histories(catalog: Catalog, out: Path, options: ExportOptions, report: Exported) -> None:
    selected = select_histories(catalog, options.selection)
    if not selected.sharks:
        raise CatalogError(
            f"No confirmed, dated sighting is left to export. {selected.note}".strip()
        )
    # MARK would take a column of zeros for a search that found nothing.
    histories = selected.histories.sampled()
    groups = (
        [sex for sex in ("male", "female", "unknown") if sex in histories.groups]
        if options.by_sex
        else []
    )
    occasions, intervals = histories.occasions, histories.intervals.tolist()
    heading = [
        f"Finmark capture histories. Occasions={len(occasions)} Groups={len(groups) or 1}",
        f"The occasions: {', '.join(occasions)}",
        *(f"Group {number} is {sex}" for number, sex in enumerate(groups, 1)),
    ]
    if selected.left_out:
        report.notes.append(selected.note)
    if set(intervals) - {1}:
        heading.append(intervals_line(intervals))
        report.notes.append(f"The occasions are not one apart. Enter these in MARK. {heading[-1]}.")
    records = [
        MarkRecord(
            "".join(str(int(mark)) for mark in seen),
            tuple(int(sex == g) for g in groups) or (1,),
            shark,
        )
        for shark, sex, seen in zip(selected.sharks, histories.groups, histories.seen, strict=True)
    ]
    write_inp(out, heading, records)
    report.rows = len(records)


def _write_occurrences(
    catalog: Catalog, kind: str, out: Path, options: ExportOptions, report: Exported
) -> None:
    everything = _records(catalog, options, lambda photo: "")
    records = [record for record in everything if record.sighting.state == "confirmed"]
    report.note(len(everything) - len(records), "sighting", "left out: not confirmed")
    undated = sum(not record.sighting.date for record in records)
    if len(records) == undated:
        raise CatalogError(
            "The catalog has no confirmed, dated sighting to export. Review some first."
        )
    if kind == "socprog":
        sheet = exchange.socprog_sheet(records)
        report.note(undated, "sighting", "left out: no date")
    else:
        sheet = exchange.darwin_core_sheet(
            records, catalog.settings.species, options.blur_degrees, withheld=options.withholds
        )
        report.note(undated, "sighting", "with no date (eventDate), which OBIS and GBIF need")
        if not options.blur_degrees and any(record.position for record in records):
            report.notes.append(
                "Positions are exact. Before publishing a protected species, blur them."
            )
    unplaced = sum(not record.position for record in records)
    report.note(
        unplaced,
        "sighting",
        "with no latitude and longitude; give each site a position to fill them in",
    )
    excel = out.suffix.lower() == ".xlsx" or (kind == "socprog" and out.suffix.lower() != ".csv")
    _write_sheets([sheet], out, excel=excel, marked=False)
    report.rows = len(sheet.rows)


def _write_folder(
    catalog: Catalog, kind: str, folder: Path, options: ExportOptions, report: Exported
) -> Job[None]:
    shark_folders = FileNames()
    names = defaultdict[str, FileNames](lambda: FileNames(plain=kind == "wildbook"))
    homes = {None: shark_folders.claim("unidentified"), "": shark_folders.claim("sightings.xlsx")}
    appearances, files, missing = queries.all_appearances(catalog), {}, []
    junk = queries.finless_sightings(catalog) if kind == "wildbook" else set()
    appearances = [photo for photo in appearances if photo.sighting_id not in junk]
    report.note(len(junk), "sighting", "left out: no fin was found")
    for done, photo in enumerate(appearances):
        yield Progress("Copying photos", done, len(appearances))
        if photo.individual_name not in homes:
            homes[photo.individual_name] = shark_folders.claim(photo.individual_name or "")
        home = "photos" if kind == "wildbook" else homes[photo.individual_name]
        original = PurePath(photo.original_name)
        keeps_suffix = kind == "photos" and original.suffix[1:].isalnum()
        suffix = original.suffix if keeps_suffix else PurePath(photo.path).suffix
        stem = f"photo {done + 1}" if options.withholds else original.stem
        name = names[home].claim(stem, ".jpg" if options.blur_degrees else suffix)
        try:
            content = original_bytes(catalog.folder, photo)
            content = without_metadata(content) if options.blur_degrees else content
        except (CatalogError, PhotoError):
            missing.append(photo.original_name)
            continue
        (folder / home).mkdir(exist_ok=True)
        (folder / home / name).write_bytes(content)
        files[photo.id] = name if kind == "wildbook" else f"{home}/{name}"
    records = _records(catalog, options, lambda photo: files.get(photo.id, ""))
    records = [record for record in records if record.sighting.id not in junk]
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
        write_xlsx(_own_sheets(catalog, records, options), folder / "sightings.xlsx")
        return
    if not records:
        raise CatalogError("The catalog has no sighting to export. Import some first.")
    for start in range(0, len(records), exchange.WILDBOOK_ROWS):
        batch = records[start : start + exchange.WILDBOOK_ROWS]
        number = f" {start // exchange.WILDBOOK_ROWS + 1}" if len(batch) < len(records) else ""
        sheet = exchange.wildbook_sheet(batch, catalog.settings.species, options.submitter)
        write_xlsx([sheet], folder / f"encounters{number}.xlsx")
    for lacking, what in (
        (sum(not r.photos for r in records), "photo"),
        (sum(not r.sighting.date for r in records), "date"),
        (sum(not r.sighting.site for r in records), "site (Encounter.locationID)"),
        (0 if options.submitter else len(records), "submitter (Encounter.submitterID)"),
    ):
        report.note(lacking, "sighting", f"with no {what}, which Wildbook needs")


def _seen_from(folder: Path, viewpoint: Path) -> str:
    try:
        return Path(os.path.relpath(folder.resolve(), viewpoint.resolve())).as_posix()
    except ValueError:  # another drive, on Windows
        return folder.as_posix()

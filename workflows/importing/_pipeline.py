"""Run the stages of an import."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from db import CatalogError, queries
from db.catalog import Catalog
from db.journal import change
from db.photos import read_stored, store_original
from db.records import Appearance
from formats.name_patterns import NamePattern
from formats.sighting_tables import Labels, SightingRow
from formats.words import counted
from imaging import PhotoError
from imaging.loading import Exif, Photo
from workflows import Job, Progress, _identity, fieldwork
from workflows._entries import checked, site_spelling
from workflows._fin_index import FinIndex
from workflows._workers import in_parallel
from workflows.backups import snapshot_if_due
from workflows.importing import _bursts, _clips
from workflows.importing._bursts import Arrival
from workflows.importing._examining import examine
from workflows.importing._facts import Facts, defaults, facts_of, is_future
from workflows.importing._filing import Filer
from workflows.importing._gathering import gather
from workflows.importing._sources import Burst, Source, readable
from workflows.importing._terms import Imported, ImportOptions, Skipped, VideoFrame

_MOST_ROWS = 150_000  # they are one decision, which is held in memory
_Read = tuple[Source, str, Exif] | tuple[Source, PhotoError, None]


def import_photos(
    catalog: Catalog,
    paths: Sequence[Path | str | VideoFrame] = (),
    *,
    reviewer: str,
    labels: Labels | None = None,
    options: ImportOptions | None = None,
) -> Job[Imported]:
    """Import files, folders and whatever `labels` lists. Its identities count as confirmed.

    A file that cannot be read is skipped and reported. A photo that is already in the catalog adds
    nothing, but fills in what its sighting lacks and replaces a missing or altered copy.
    """
    options, labels, report = options or ImportOptions(), labels or Labels(), Imported()
    pattern = NamePattern(options.name_pattern) if options.name_pattern else None
    checked(defaults(options))
    if len(labels.rows) > _MOST_ROWS:
        raise CatalogError(f"One import takes at most {_MOST_ROWS:,} rows. Split the table.")
    report.notes += labels.notes
    for row in labels.rows:
        if row.individual:
            _identity.checked_name(row.individual)
    waiting, aside = set(queries.pending_sightings(catalog)), queries.set_aside_sightings(catalog)
    sources = yield from gather(paths, labels.rows, report)
    sources = [source for source in sources if source.row or source.path.absolute() != labels.path]
    filer = Filer(catalog, options, reviewer, report)
    filer.add_rows(
        [(row, _row_facts(row, options, report)) for row in labels.rows if not row.files]
    )
    _add_fieldwork(catalog, filer, labels, reviewer)

    take = partial(_take, catalog, filer, options, pattern, report)
    yield from take([source for source in sources if not _clips.is_clip(source)])
    # Each clip is filed as soon as it is searched, so that stopping loses no finished search.
    for clip in filter(_clips.is_clip, sources):
        is_named = bool(clip.row or facts_of(clip, Exif(), options, pattern).individual)
        yield from take((yield from _clips.best_frames(clip, is_named, report)))

    # A row's date and identity are worth keeping even when its photo is lost.
    before = report.without_photos
    lost = [
        row
        for row in labels.rows
        if row.files and (row.sighting or (row.individual and "date" in row.details))
    ]
    filer.add_rows([(row, Facts(row.individual, row.details, defaults(options))) for row in lost])
    if kept := report.without_photos - before:
        report.notes.append(
            f"{counted(kept, 'sighting')} came in with no photo, as the photos were skipped. "
            "Import the table again once they can be read, to add them."
        )
    filer.tell_of_removed()
    arrived = set(queries.pending_sightings(catalog)) - waiting
    report.finless = len(arrived & queries.finless_sightings(catalog))
    report.to_review = len(arrived) - report.finless
    report.returned = len(
        aside & {a.sighting_id for a in queries.asides(catalog) if a.back_because}
    )
    snapshot_if_due(catalog, at_once=bool(report.imported or report.without_photos))
    return report


def _take(
    catalog: Catalog,
    filer: Filer,
    options: ImportOptions,
    pattern: NamePattern | None,
    report: Imported,
    sources: list[Source],
) -> Job[None]:
    """Trace the pictures, sort them into bursts, and file them."""
    if options.group_bursts:
        sources = yield from _bursts.in_time_order(sources)

    done, held = 0, list[Arrival]()
    outcomes = in_parallel(examine, _tasks(catalog, filer, sources, report), len(sources))
    with closing(outcomes), closing(FinIndex(catalog)) as index:
        try:
            for outcome in outcomes:
                if outcome:
                    (source, sha256, exif), examined = outcome
                    done += 1
                    if isinstance(sha256, PhotoError) or isinstance(examined, PhotoError):
                        report.skipped.append(
                            Skipped(readable(str(source.path)), str(examined or sha256))
                        )
                        continue
                    facts = facts_of(source, exif or Exif(), options, pattern)
                    if not examined:
                        with catalog.transaction():
                            if known := queries.appearances_in_photo(catalog, sha256):
                                filer.revisit_photo(source, known, facts)
                            else:
                                filer.leave_out(source)
                    else:
                        fin_ids = (fin.id for fin in examined.fins)
                        index.store(zip(fin_ids, examined.descriptions, strict=True))
                        arrival = Arrival(source, sha256, examined, facts)
                        if held and not _bursts.continues(held, arrival):
                            _file_bursts(catalog, index, filer, held)
                        if options.group_bursts and arrival.moment:
                            held.append(arrival)
                        elif options.group_bursts:
                            _file(catalog, filer, arrival, arrival.passes)
                        else:
                            apart = [replace(b, sighting_id=None) for b in arrival.passes]
                            _file(catalog, filer, arrival, apart)
                yield Progress("Tracing fins", done - len(held), len(sources))
        finally:
            _file_bursts(catalog, index, filer, held)  # a cancelled import keeps what was traced


def _file_bursts(catalog: Catalog, index: FinIndex, filer: Filer, held: list[Arrival]) -> None:
    """File the photos that were held back, which leaves `held` empty."""
    arrivals, held[:] = held[:], []
    originals = list({arrival.sha256: arrival for arrival in reversed(arrivals)}.values())[::-1]
    if originals:
        sorted_out = _bursts.bursts_of(catalog, index, originals)
        bursts = dict(zip((arrival.sha256 for arrival in originals), sorted_out, strict=True))
        for arrival in arrivals:
            _file(catalog, filer, arrival, bursts[arrival.sha256])


def _file(catalog: Catalog, filer: Filer, arrival: Arrival, bursts: Sequence[Burst]) -> None:
    # In one transaction, as another import may be bringing the same photo.
    with catalog.transaction():
        if known := queries.appearances_in_photo(catalog, arrival.sha256):
            filer.revisit_photo(arrival.source, known, arrival.facts)
        else:
            filer.add_photo(arrival, bursts)


def _tasks(
    catalog: Catalog, filer: Filer, sources: list[Source], report: Imported
) -> Iterator[tuple[_Read, tuple[Any, ...] | None]]:
    for source in sources:
        try:
            content = source.read()
            exif = Photo(content).exif
        except PhotoError as error:
            yield (source, error, None), None
            continue
        sha256 = hashlib.sha256(content).hexdigest()
        if known := queries.appearances_in_photo(catalog, sha256):
            report.restored += _restore(catalog, known[0], content)
        stored = catalog.column("SELECT id FROM photos WHERE sha256 = ?", [sha256])
        removed = any(filer.is_removed("photos", key) for key in stored)
        work = (catalog.folder, sha256, content, source.traces)
        yield (source, sha256, exif), None if known or removed else work


def _restore(catalog: Catalog, appearance: Appearance, content: bytes) -> bool:
    if read_stored(catalog.folder, appearance.path) == content:
        return False
    store_original(catalog.folder, appearance.sha256, Path(appearance.path).suffix, content)
    return True


def _row_facts(row: SightingRow, options: ImportOptions, report: Imported) -> Facts:
    facts = Facts(row.individual, row.details, defaults(options))
    date = facts.details.get("date")
    if date is None or is_future(date):
        doubt = f"its date of {date} is in the future" if date else "it has no date"
        report.attention.append(Skipped(f"row {row.number}", doubt))
    return facts


def _add_fieldwork(catalog: Catalog, filer: Filer, labels: Labels, reviewer: str) -> None:
    def spelt(site: str) -> str:
        return site_spelling(catalog, filer.past.site_now(site))

    sites = (replace(site, name=spelt(site.name)) for site in labels.sites)
    surveys = (replace(survey, site=spelt(survey.site)) for survey in labels.surveys)
    with change(catalog, "import", reviewer) as made:
        for table, key, values in chain(
            (("sites", fieldwork.site_id(site.name), vars(site)) for site in sites),
            (("surveys", fieldwork.survey_id(survey), vars(survey)) for survey in surveys),
        ):
            if not (catalog.has(table, key) or filer.is_removed(table, key)):
                made.put(table, key, values)
        made.summary = "" if made.is_empty else "Took sites and survey days from a table"

"""Trace photos outside a catalog, and correct or repeat the traces inside one."""

import math
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from db import CatalogError, photos, queries
from db.catalog import Catalog
from db.journal import change, new_id
from db.records import QUALITY_PARTS, WHEN_AND_WHERE, Appearance, Decision, Fin
from formats.files import FileNames, replacing
from formats.words import counted
from imaging import PhotoError
from imaging.framing import with_traces
from imaging.loading import Photo, encode_jpeg, read_photo_file
from imaging.quality import Quality, score_quality
from imaging.trace import CONFIDENT, TRACER_VERSION, Trace
from imaging.tracing import find_fins
from workflows import Job, Progress, _returning
from workflows._fins import as_fin, as_trace
from workflows._workers import in_parallel
from workflows.pictures import open_photo


@dataclass(frozen=True)
class TracedFile:
    path: Path
    fins: list[tuple[Trace, Quality]]  # best first
    error: str | None = None  # why the file is not a usable photo


def trace_files(
    paths: Sequence[Path | str], overlay_folder: Path | None = None
) -> Job[list[TracedFile]]:
    """Find, trace and score the fins in each file. Overlays are named for their photos."""
    names, traced = FileNames(), list[TracedFile]()
    tasks = (
        (
            Path(path),
            (
                Path(path),
                overlay_folder and overlay_folder / names.claim(f"{Path(path).stem}-trace", ".jpg"),
            ),
        )
        for path in paths
    )
    with closing(in_parallel(_trace_file, tasks, len(paths))) as outcomes:
        for outcome in outcomes:
            if outcome:
                path, fins = outcome
                traced.append(
                    TracedFile(path, [], str(fins))
                    if isinstance(fins, PhotoError)
                    else TracedFile(path, fins or [])
                )
            yield Progress("Tracing fins", len(traced), len(paths))
    return traced


def save_trace(
    catalog: Catalog,
    appearance_id: str,
    trace: Trace | None,
    *,
    reviewer: str,
    as_new_sighting: bool = False,
) -> Decision:
    """Keep a person's trace, or with None their word that the photo shows no fin.

    With `as_new_sighting`, the trace is of another shark in the same photo.
    """
    appearance = queries.appearance(catalog, appearance_id)
    fin = None
    if trace:
        fin = as_fin(
            appearance.photo_id,
            trace,
            score_quality(open_photo(catalog, appearance), trace),
            "corrected",
        )
    with change(catalog, "trace", reviewer) as made:
        if fin:
            photos.add_fin(catalog, fin)
        values = {"fin_id": fin and fin.id, "fin_checked": 1}
        made.sighting_id = appearance.sighting_id
        if as_new_sighting:
            source = queries.sighting(catalog, appearance.sighting_id)
            made.sighting_id = made.insert(
                "sightings", {name: getattr(source, name) for name in WHEN_AND_WHERE}
            )
            made.insert(
                "appearances",
                values
                | {
                    "id": new_id(),
                    "sighting_id": made.sighting_id,
                    "photo_id": appearance.photo_id,
                },
            )
        else:
            made.update("appearances", appearance.id, values)
        _returning.after_new_photos(catalog, made, made.sighting_id, [fin.id] if fin else [])
        verb = "Corrected the trace of" if fin else "Found no fin in"
        verb = "Traced another shark in" if as_new_sighting else verb
        made.summary = f"{verb} {appearance.original_name}"
    return queries.decision(catalog, made.id)


def set_scores(
    catalog: Catalog,
    appearance_ids: Sequence[str],
    scores: Mapping[str, int | None],
    *,
    reviewer: str,
) -> Decision:
    """Override parts of the quality score. None returns a part to the proposed score."""
    for part, score in scores.items():
        if part not in QUALITY_PARTS or score not in (None, *range(QUALITY_PARTS[part] + 1)):
            raise CatalogError("Score angle, size and focus from 0 to 2, and contrast 0 or 1.")
    with change(catalog, "quality", reviewer) as made:
        chosen = queries.appearances(catalog, appearance_ids)
        for appearance in chosen:
            made.update("appearances", appearance.id, dict(scores))
        subject = chosen[0].original_name if len(chosen) == 1 else counted(len(chosen), "photo")
        made.summary = f"Scored the {', '.join(scores)} of {subject}"
    return queries.decision(catalog, made.id)


def retrace(
    catalog: Catalog, appearance_ids: Sequence[str] | None = None, *, reviewer: str
) -> Job[Decision]:
    """Run the tracer again on these photos, or on all. A trace that a person checked is kept."""
    chosen = (
        queries.all_appearances(catalog)
        if appearance_ids is None
        else queries.appearances(catalog, appearance_ids)
    )
    unchecked = [appearance for appearance in chosen if not appearance.fin_checked]
    tasks = ((appearance, (catalog.folder / appearance.path, None)) for appearance in unchecked)
    found: dict[str, str | None] = {}
    done, unfound, unreadable = 0, 0, set[str]()
    with closing(in_parallel(_trace_file, tasks, len(unchecked))) as outcomes:
        for outcome in outcomes:
            if outcome:
                (appearance, fins), done = outcome, done + 1
                if isinstance(fins, PhotoError):
                    unreadable.add(appearance.photo_id)
                elif _would_be_lost(catalog, appearance, fins or []):
                    unfound += 1
                else:
                    if fin := _successor(catalog, appearance, fins or []):
                        photos.add_fin(catalog, fin)
                    if fin or appearance.fin_id:
                        found[appearance.id] = fin.id if fin else None
            yield Progress("Tracing fins again", done, len(unchecked))
    with change(catalog, "trace", reviewer) as made:
        dropped = 0
        for appearance in queries.appearances(catalog, list(found)):
            fin_id = found[appearance.id]
            # Whoever answered a sighting saw a fin there, even if the tracer no longer does.
            if not appearance.fin_checked and (fin_id or appearance.state == "pending"):
                made.update("appearances", appearance.id, {"fin_id": fin_id})
                dropped += fin_id is None
        made.summary = (
            f"Traced {counted(len({a.photo_id for a in unchecked} - unreadable), 'photo')} again"
        )
        if unfound:
            made.summary += f", kept {counted(unfound, 'trace')} of a fin that was not found again"
        if dropped:
            made.summary += f", dropped {counted(dropped, 'trace')} of no dorsal fin"
        made.summary += (
            f", kept {counted(kept, 'checked trace')}" if (kept := len(chosen) - done) else ""
        )
        made.summary += f", could not read {len(unreadable):,}" if unreadable else ""
    return queries.decision(catalog, made.id)


def _would_be_lost(
    catalog: Catalog, appearance: Appearance, fins: list[tuple[Trace, Quality]]
) -> bool:
    """Whether a trace must stay although its fin was not found again.

    Whoever answered its sighting saw that fin, and any other may be another animal's. And this
    very tracer finds fins in a video that one frame alone does not give.
    """
    if not (appearance.fin_id and appearance.shows_fin):
        return False
    old = queries.fin(catalog, appearance.fin_id)
    stance = as_trace(old).stance
    is_trusted = appearance.state != "pending" or old.tracer_version == TRACER_VERSION
    return is_trusted and not any(
        trace.confidence >= CONFIDENT and trace.stance.is_near(stance) for trace, _ in fins
    )


def _successor(
    catalog: Catalog, appearance: Appearance, fins: list[tuple[Trace, Quality]]
) -> Fin | None:
    """The fin that stands where this appearance's did, and is no other sighting's."""

    def distance(trace: Trace, fin_id: str | None) -> float:
        if fin_id is None:
            return math.inf
        return math.dist(as_trace(queries.fin(catalog, fin_id)).stance.centre, trace.stance.centre)

    # Where none of them has a fin yet, it goes to the first, as at import.
    beside = queries.appearances_in_photo(catalog, appearance.sha256)
    beside.sort(key=lambda other: other.number)
    free = [
        (trace, quality)
        for trace, quality in fins
        if min(beside or [appearance], key=lambda a: distance(trace, a.fin_id)).id == appearance.id
    ]
    nearest = min(free, key=lambda fin: distance(fin[0], appearance.fin_id), default=None)
    return nearest and as_fin(appearance.photo_id, *nearest, "automatic")


def _trace_file(path: Path, overlay: Path | None) -> list[tuple[Trace, Quality]]:
    photo = Photo(read_photo_file(path))
    traces = find_fins(photo)
    if overlay:
        with replacing(overlay) as draft:
            draft.write_bytes(encode_jpeg(with_traces(photo, traces), 92))
    return [(trace, score_quality(photo, trace)) for trace in traces]

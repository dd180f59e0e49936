"""Enter examined photos and table rows in the catalog."""

import datetime as dt
import uuid
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from db import photos, queries
from db.catalog import Catalog
from db.journal import Change, change, derived_id, storable
from db.records import Appearance, Sighting, name_key
from formats.sighting_tables import SightingRow
from formats.words import some_of
from imaging.trace import CONFIDENT
from workflows import _identity, _returning, reviewing
from workflows._entries import checked_details
from workflows._fins import as_trace
from workflows.importing._bursts import Arrival
from workflows.importing._facts import Facts
from workflows.importing._retractions import Retractions
from workflows.importing._sources import Burst, Source
from workflows.importing._terms import Imported, ImportOptions, Skipped

_NO_ROW = SightingRow(0)


class Filer:
    """Files the photos and rows of one import."""

    def __init__(
        self, catalog: Catalog, options: ImportOptions, reviewer: str, report: Imported
    ) -> None:
        self._catalog = catalog
        self._options = options
        self._reviewer = reviewer
        self._report = report
        self._sighting_of_row: dict[int, str] = {}
        self._sighting_of_number: dict[str, str] = {}
        self._rows_alike: Counter[str] = Counter()
        self._rows_removed: set[int] = set()
        self._removed: list[str] = []
        self.past = Retractions(catalog)

    def is_removed(self, table: str, key: str) -> bool:
        return not self._options.with_removed and self.past.removed(table, key)

    def leave_out(self, source: Source) -> None:
        """A photo that a person has removed."""
        self._report.duplicates += 1
        self._removed.append(source.name)
        self._rows_removed.add((source.row or _NO_ROW).number)

    def tell_of_removed(self) -> None:
        if self._removed:
            self._report.notes.append(
                f"Left out, as removed or joined earlier: {some_of(self._removed)}. To have them "
                "back, undo that in History, or tick “Bring back removed photos too” "
                "(--with-removed)."
            )

    def add_photo(self, arrival: Arrival, bursts: Sequence[Burst] = ()) -> None:
        """`bursts` holds that of each fin, where the photo may be part of one."""
        catalog, source = self._catalog, arrival.source
        sha256, examined = arrival.sha256, arrival.examined
        taken = examined.exif.taken or source.taken
        size = (examined.width, examined.height)
        with change(catalog, "import", self._reviewer) as made:
            photos.add_photo(
                catalog,
                photos.StoredPhoto(
                    examined.photo_id, sha256, examined.path, source.name, *size, taken
                ),
            )
            for fin in examined.fins:
                photos.add_fin(catalog, fin)
            # A table or a folder names one shark, so it speaks for the photo's main fin alone.
            named = (source.row or arrival.facts.individual) and not source.traces
            for order, found in enumerate(examined.fins[: 1 if named else None] or [None]):
                burst = bursts[order] if bursts else Burst()
                row, facts = _told_of(burst, source, arrival.facts)
                sighting_id = burst.sighting_id = (
                    self._known_sighting(row, facts)
                    or self._still_waiting(burst.sighting_id)
                    or self._new_sighting(row, facts, ("sighting", sha256, order))
                )
                appearance_id = self._free_id("appearances", "appearance", sha256, order)
                photos.add_appearance(
                    catalog,
                    appearance_id,
                    sighting_id,
                    examined.photo_id,
                    found.id if found else None,
                )
                self._complete(made, sighting_id, row, facts, source.name)
                self._score(made, appearance_id, row, source)
                if found and found.confidence >= CONFIDENT and not row.set_aside:
                    _returning.after_new_photos(catalog, made, sighting_id, [found.id])
                if "date" not in facts.details:
                    self._report.undated.append(sighting_id)
        self._report.imported += 1
        doubts = list(arrival.facts.doubts)
        if not examined.fins:
            doubts.append("no fin was found")
        elif all(fin.confidence < CONFIDENT for fin in examined.fins):
            doubts.append("its trace is doubtful")
        if doubts:
            self._report.attention.append(Skipped(source.name, "; ".join(doubts)))

    def revisit_photo(self, source: Source, known: list[Appearance], facts: Facts) -> None:
        """A photo that is already here gains what its sighting lacked, and loses nothing."""
        self._report.duplicates += 1
        if source.traces:
            self._revisit_passes(source, known, facts)
            return
        shark = facts.individual and queries.individual_named(self._catalog, facts.individual)
        fitting = [a for a in known if shark and a.individual_id == shark.id]
        if facts.individual and not fitting and self._lost_an_animal(known):
            self._removed.append(source.name)  # what is left of it may be another animal
            self._rows_removed.add((source.row or _NO_ROW).number)
            return
        main = fitting[0] if fitting else min(known, key=lambda appearance: appearance.number)
        row = source.row or _NO_ROW
        with change(self._catalog, "import", self._reviewer) as made:
            stated = _uuid_in(row.sighting)
            if (
                stated
                and stated != main.sighting_id
                and len(known) == 1
                and self._is_second_shark(main)
            ):
                self._add_second_shark(made, main, source, facts)
            else:
                self._complete(made, main.sighting_id, row, facts, source.name)
                self._score(made, main.id, row, source)

    def add_rows(self, rows: list[tuple[SightingRow, Facts]]) -> None:
        """Sightings that have no photo: all of them, or none."""
        with change(self._catalog, "import", self._reviewer) as made:
            added = 0
            for row, facts in rows:
                if row.number in self._sighting_of_row or row.number in self._rows_removed:
                    continue
                content = derived_id(
                    name_key(facts.individual or ""), sorted(facts.details.items()), row.sighting
                )
                self._rows_alike[content] += 1
                identity = ("row", content, self._rows_alike[content])
                sighting_id = self._known_sighting(row, facts)
                if not sighting_id and self._catalog.has("sightings", derived_id(*identity)):
                    sighting_id = derived_id(*identity)
                former = [
                    derived_id(*identity),
                    *([_stated_id(row, facts)] if row.sighting else []),
                ]
                if not sighting_id and any(self.is_removed("sightings", key) for key in former):
                    self._removed.append(f"row {row.number}")
                    continue
                if not sighting_id:
                    sighting_id = self._new_sighting(row, facts, identity, made)
                    added += 1
                self._complete(made, sighting_id, row, facts, f"row {row.number}")
            made.sighting_id = made.individual_id = None
            made.summary = (
                "" if made.is_empty else f"Took sightings with no photo from a table: {added:,} new"
            )
        self._report.without_photos += added

    def _revisit_passes(self, source: Source, known: list[Appearance], facts: Facts) -> None:
        """An import that was stopped within a pass goes on with the same sighting."""
        stances = {
            appearance.sighting_id: as_trace(queries.fin(self._catalog, appearance.fin_id)).stance
            for appearance in known
            if appearance.fin_id
        }
        with change(self._catalog, "import", self._reviewer) as made:
            for burst, trace in zip(source.passes, source.traces, strict=True):
                for sighting_id in [key for key in stances if stances[key].is_near(trace.stance)]:
                    burst.sighting_id = sighting_id
                    self._complete(made, sighting_id, *_told_of(burst, source, facts), source.name)

    def _lost_an_animal(self, known: list[Appearance]) -> bool:
        """Whether a person has removed the photo's main fin, and left another."""
        main = derived_id("appearance", known[0].sha256, 0)
        return self.past.removed("appearances", main) and all(each.id != main for each in known)

    def _still_waiting(self, sighting_id: str | None) -> str | None:
        """A reviewer may decide on a burst, or remove it, while its frames are being filed."""
        found = queries.sightings_by_id(self._catalog, [sighting_id]) if sighting_id else []
        return sighting_id if found and found[0].state == "pending" else None

    def _is_second_shark(self, main: Appearance) -> bool:
        return main.sighting_id in self._sighting_of_row.values()

    def _add_second_shark(
        self, made: Change, main: Appearance, source: Source, facts: Facts
    ) -> None:
        """An exported table lists one photo under two sightings when it shows two sharks."""
        row = source.row or _NO_ROW
        sighting_id = self._known_sighting(row, facts) or self._new_sighting(row, facts, ())
        others = [
            fin.id
            for fin in queries.fins_in_photo(self._catalog, main.photo_id)
            if fin.id != main.fin_id
        ]
        appearance_id = self._free_id("appearances", "appearance", main.sha256, 1)
        photos.add_appearance(
            self._catalog, appearance_id, sighting_id, main.photo_id, next(iter(others), None)
        )
        self._complete(made, sighting_id, row, facts, source.name)
        self._score(made, appearance_id, row, source)
        self._report.attention.append(
            Skipped(source.name, "it shows two sharks; check which fin is which")
        )

    def _known_sighting(self, row: SightingRow, facts: Facts) -> str | None:
        if row.number in self._sighting_of_row:
            return self._sighting_of_row[row.number]
        shark = facts.individual and queries.individual_named(self._catalog, facts.individual)
        details = self._details(facts)
        if row.sighting:
            stated = _stated_id(row, facts)
            if stated in self._sighting_of_number:
                return self._sighting_of_number[stated]
            # Another table's sighting may have had the same number.
            for held in queries.sightings_by_id(self._catalog, [stated]):
                if _uuid_in(row.sighting) or (shark and held.individual_id == shark.id):
                    return stated
                is_alike = all(getattr(held, name) == value for name, value in details.items())
                if not row.files and (facts.individual or is_alike):
                    return stated
        if not shark or "date" not in details:
            return None
        for sighting in queries.sightings_of_day(self._catalog, shark.id, details["date"]):
            # Rows that the table itself tells apart stay apart.
            if row.sighting and sighting.id in self._sighting_of_row.values():
                continue
            if sighting.site == details.get("site") and not _clashes(sighting, details, facts):
                return sighting.id
        return None

    def _new_sighting(
        self,
        row: SightingRow,
        facts: Facts,
        identity: tuple[object, ...],
        made: Change | None = None,
    ) -> str:
        sighting_id = _stated_id(row, facts)
        # A bare number says too little: another laptop may give it to another animal.
        is_own = _uuid_in(row.sighting) or (row.sighting and facts.individual)
        if not is_own or self._catalog.has("sightings", sighting_id):
            sighting_id = self._free_id("sightings", *identity)
        details = self._details(facts)
        if made:
            made.insert("sightings", details | {"id": sighting_id})
        else:
            photos.add_sighting(self._catalog, sighting_id, details)
        return sighting_id

    def _free_id(self, table: str, *identity: object) -> str:
        derived = derived_id(*identity)
        return str(uuid.uuid4()) if self._catalog.has(table, derived) else derived

    def _complete(
        self, made: Change, sighting_id: str, row: SightingRow, facts: Facts, subject: str
    ) -> None:
        catalog, sighting = self._catalog, queries.sighting(self._catalog, sighting_id)
        if row is not _NO_ROW:
            self._sighting_of_row[row.number] = sighting_id
        if row.sighting:
            self._sighting_of_number.setdefault(_stated_id(row, facts), sighting_id)
        details = self._details(facts)
        if sighting.date and sighting.date != details.get("date"):
            details.pop("time", None)
        lacking = {
            name: value for name, value in details.items() if getattr(sighting, name) is None
        }
        cleared = [
            name
            for name, value in storable(lacking).items()
            if self.past.replaced("sightings", sighting_id, name, value)
        ]
        if lacking := {name: value for name, value in lacking.items() if name not in cleared}:
            made.update("sightings", sighting_id, lacking)
            made.sighting_id, made.summary = sighting_id, f"Filled in details of {subject}"
        differences = _clashes(sighting, details, facts)
        if emptied := [name.replace("_", " ") for name in cleared if name in facts.stated]:
            differences.append(f"the {', '.join(emptied)} blank, as a person left it")
        shark = queries.individual_named(catalog, facts.individual) if facts.individual else None
        if sighting.state == "pending" and (reason := self._objection(sighting_id, row, facts)):
            differences.append(f"it waiting for review, as {reason}")
        elif sighting.state == "pending" and facts.individual:
            shark = shark or _identity.add_shark(catalog, made, facts.individual)
            _identity.set_identity(catalog, made, sighting_id, "confirmed", shark.id)
            for name in row.former_ids:
                if not queries.individual_named(catalog, name):
                    _identity.add_former_name(made, shark.id, name)
            made.sighting_id, made.individual_id = sighting_id, shark.id
            made.summary = f"Imported {subject} as {shark.name}"
        elif sighting.state == "pending" and row.unusable:
            _identity.set_identity(catalog, made, sighting_id, "unusable")
            made.sighting_id, made.summary = sighting_id, f"Imported {subject} as unusable"
        elif sighting.state == "pending" and row.set_aside:
            if all(aside.sighting_id != sighting_id for aside in queries.asides(catalog)):
                reviewing.put_aside(made, sighting_id, self._reviewer)
                made.sighting_id, made.summary = sighting_id, f"Imported {subject} as set aside"
        elif facts.individual and (not shark or shark.id != sighting.individual_id):
            differences.append(f"{sighting.individual_name or 'unusable'}, not {facts.individual}")
        if differences:
            self._report.notes.append(
                f"For {subject}, the catalog keeps {' and '.join(differences)}."
            )

    def _objection(self, sighting_id: str, row: SightingRow, facts: Facts) -> str | None:
        """Why a waiting sighting may not take the table's word."""
        if facts.individual and self.past.withdrew(sighting_id, facts.individual):
            return f"a reviewer has found that it is not the catalog's {facts.individual}"
        if row.unusable and self.past.replaced("sightings", sighting_id, "state", "unusable"):
            return "a reviewer has sent it back"
        if (facts.individual or row.unusable) and queries.opinions(self._catalog, sighting_id):
            return "two reviewers have begun on it"
        return None

    def _details(self, facts: Facts) -> dict[str, Any]:
        details = facts.details
        if details.get("site"):
            details["site"] = self.past.site_now(details["site"])
        return checked_details(self._catalog, details)

    def _score(self, made: Change, appearance_id: str, row: SightingRow, source: Source) -> None:
        if source.position >= len(row.scores):
            return
        photo, given = queries.appearance(self._catalog, appearance_id), row.scores[source.position]
        proposed = queries.fin(self._catalog, photo.fin_id).scores if photo.fin_id else {}
        # Finmark's own export lists proposed scores too, and those are no person's.
        echoed = proposed if _uuid_in(row.sighting) and photo.shows_fin else {}
        new = {p: s for p, s in given.items() if s != photo.overrides.get(p, echoed.get(p))}
        if kept := [
            part
            for part, score in new.items()
            if part in photo.overrides or self.past.replaced("appearances", photo.id, part, score)
        ]:
            self._report.notes.append(
                f"For {source.name}, the catalog keeps its own score for {' and '.join(kept)}."
            )
        if new := {part: score for part, score in new.items() if part not in kept}:
            made.update("appearances", photo.id, new)
            made.summary = made.summary or f"Scored {source.name}"


def _told_of(burst: Burst, source: Source, facts: Facts) -> tuple[SightingRow, Facts]:
    """What is known of one animal in the picture."""
    if burst.notes:
        facts = replace(facts, inferred=facts.inferred | {"notes": burst.notes})
    return (_NO_ROW, facts.of_a_stranger) if burst.stranger else (source.row or _NO_ROW, facts)


def _clashes(sighting: Sighting, details: dict[str, Any], facts: Facts) -> list[str]:
    def differs(held: object, given: object) -> bool:
        if isinstance(held, dt.time) and isinstance(given, dt.time):
            return (held.hour, held.minute) != (given.hour, given.minute)
        listed = isinstance(held, str) and isinstance(given, str) and given in held.split("; ")
        return held is not None and held != given and not listed

    return [
        f"the {name.replace('_', ' ')} {getattr(sighting, name)}, not {details[name]}"
        for name in facts.stated
        if name in details and differs(getattr(sighting, name), details[name])
    ]


def _stated_id(row: SightingRow, facts: Facts) -> str:
    """A team's own sighting numbers may restart in each table, so shark and date go with them."""
    scope = (name_key(facts.individual or ""), facts.stated.get("date"))
    return _uuid_in(row.sighting) or derived_id("stated", row.sighting, *scope)


def _uuid_in(text: str | None) -> str | None:
    try:
        return str(uuid.UUID(text or ""))
    except ValueError:
        return None

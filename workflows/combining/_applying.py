"""Copy what the other catalog has, and make the reconciled rows ours in one transaction."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from sqlite_utils import Database

from db import CatalogError, queries
from db.catalog import Catalog
from db.journal import Change, change, insert_row
from db.photos import is_stored_path, read_stored, store_original
from db.records import State, name_key
from formats.words import counted
from workflows import Job, Progress, _identity, _returning, reviewing, trials
from workflows.combining._reconciling import Clash, Reconciler
from workflows.combining._sides import Row, Side
from workflows.suggesting import Matcher


@dataclass
class Combined:
    """With any `clashes`, nothing was changed: answer them and combine again."""

    clashes: list[Clash] = field(default_factory=list)
    photos: int = 0
    sightings: int = 0
    sharks: int = 0
    decisions: int = 0
    notes: list[str] = field(default_factory=list)

    @property
    def summary(self) -> str:
        if self.clashes:
            return (
                f"Nothing was changed. Answer {counted(len(self.clashes), 'clash', 'clashes')}, "
                "and combine again."
            )
        gains = zip(
            (self.photos, self.sightings, self.sharks, self.decisions),
            ("photo", "sighting", "shark", "decision"),
            strict=True,
        )
        listed = ", ".join(counted(*gain) for gain in gains if gain[0] > 0)
        return f"Added {listed}." if listed else "The other catalog has nothing new."


def combine(
    catalog: Catalog,
    other_folder: Path | str,
    *,
    reviewer: str,
    answers: Mapping[str, str] | None = None,
) -> Job[Combined]:
    """Add the other catalog's work to `catalog`.

    `answers` maps a clash's key to one of its choices.
    """
    with Catalog.open(other_folder, upgrade=False) as other:
        if other.folder.resolve() == catalog.folder.resolve():
            raise CatalogError("That is this very catalog. Choose the other laptop's copy.")
        if (
            other.settings.simulated != catalog.settings.simulated
            and queries.counts(catalog).sightings
        ):
            raise CatalogError(
                "One of these catalogs is simulated, and would spoil the real one's estimate."
            )
        yield Progress("Comparing the catalogs", 0, 0)
        plan, theirs = _plan(catalog, other, answers or {})
        if plan.clashes:
            return Combined(list(plan.clashes.values()))
        notes = yield from _copy_files(catalog, other)
        before = queries.counts(catalog)
        if theirs.decisions or plan.changes_anything:
            catalog.snapshot("before combining")
        with change(catalog, "combine", reviewer) as made, catalog.transaction() as database:
            plan, theirs = _plan(catalog, other, answers or {})  # now that nobody else can write
            if plan.clashes:
                return Combined(list(plan.clashes.values()))
            ours = {(s.id, s.state) for s in queries.sightings(catalog)}
            copied = _copy_rows(catalog, other, database)
            _copy_decisions(catalog, database, theirs.decisions, plan.local_ids)
            _adopt(catalog, made, plan)
            reviewing.enact_agreements(catalog, made)
            _bring_back_matches(catalog, made, ours)
            after = queries.counts(catalog)
            if copied or theirs.decisions or not made.is_empty:
                made.sighting_id = made.individual_id = None
                made.summary = (
                    f"Combined with {other.folder.name}: "
                    f"{counted(len(theirs.decisions), 'decision')}"
                )
        trials.copy_trials(other, catalog)
    gains = (
        after.photos - before.photos,
        after.sightings - before.sightings,
        after.individuals - before.individuals,
    )
    return Combined([], *gains, len(theirs.decisions), notes + plan.notes)


def _plan(catalog: Catalog, other: Catalog, answers: Mapping[str, str]) -> tuple[Reconciler, Side]:
    ours = Side.read(catalog, set(other.column("SELECT id FROM decisions")))
    theirs = Side.read(other, set(catalog.column("SELECT id FROM decisions")))

    def free_name(taken: set[str]) -> str:
        number = 0
        while name_key(name := _identity.next_name(catalog, number)) in taken:
            number = int(name.removeprefix(catalog.settings.id_prefix))
        return name

    local_ids = dict(
        catalog.tuples("SELECT * FROM foreign_ids WHERE id NOT IN (SELECT id FROM sightings)")
    )
    plan = Reconciler(ours, theirs, local_ids, answers, free_name)
    plan.run()
    return plan, theirs


def _bring_back_matches(catalog: Catalog, made: Change, ours: set[tuple[str, State]]) -> None:
    """What one laptop set aside may match a shark of the other's. `ours` holds IDs and states."""
    matcher = Matcher(catalog)
    for aside in queries.asides(catalog):
        if aside.back_because:
            continue
        found = matcher.suggest_for_sighting(aside.sighting_id, reviewer=aside.reviewer, top=1)
        for best in (each for each in found.candidates if each.probability >= 0.5):
            seen = queries.appearance(catalog, best.appearance_id).sighting_id
            if not {(aside.sighting_id, "pending"), (seen, "confirmed")} <= ours:
                reason = f"it may be {best.individual.name}"
                _returning.bring_back(catalog, made, aside.sighting_id, reason)


def _copy_files(catalog: Catalog, other: Catalog) -> Job[list[str]]:
    photos, notes = other.rows("SELECT * FROM photos"), []
    for done, photo in enumerate(photos):
        yield Progress("Copying photos", done, len(photos))
        if not is_stored_path(photo["path"]):
            raise CatalogError(
                f"{other.folder} has a photo with a damaged path. Restore it from a copy."
            )
        if (catalog.folder / photo["path"]).is_file():
            continue
        content = read_stored(other.folder, photo["path"])
        if hashlib.sha256(content).hexdigest() == photo["sha256"]:
            store_original(catalog.folder, photo["sha256"], Path(photo["path"]).suffix, content)
        else:
            notes.append(
                f"{photo['original_name']} is missing or altered there. "
                "Import the original to restore it."
            )
    return notes


def _copy_rows(catalog: Catalog, other: Catalog, database: Database) -> int:
    copied = 0
    for table in ("photos", "fins", "outlines", "runs"):
        known = set(catalog.column(f"SELECT id FROM {table}"))
        for key in other.column(f"SELECT id FROM {table} ORDER BY rowid"):
            if key not in known:
                insert_row(
                    database, table, other.rows(f"SELECT * FROM {table} WHERE id = ?", [key])[0]
                )
                copied += 1
    return copied


def _copy_decisions(
    catalog: Catalog, database: Database, decisions: list[Row], local_ids: dict[str, str]
) -> None:
    for foreign, local in local_ids.items():
        if not catalog.has("foreign_ids", foreign):
            insert_row(database, "foreign_ids", {"id": foreign, "local_id": local})
    for decision in decisions:
        row = {name: value for name, value in decision.items() if name != "sequence"}
        row["sighting_id"] = local_ids.get(row["sighting_id"], row["sighting_id"])
        if catalog.column("SELECT 1 FROM decisions WHERE undoes = ?", [row["undoes"]]):
            row["undoes"] = None  # both sides undid it
        insert_row(database, "decisions", row)


def _adopt(catalog: Catalog, made: Change, plan: Reconciler) -> None:
    for table, wanted in plan.rows.items():
        held = {row["id"]: row for row in catalog.rows(f"SELECT * FROM {table}")}
        for key, row in held.items():
            if key not in wanted:
                made.delete(table, key)
            elif row.get("name_key") != wanted[key].get("name_key"):
                # Frees the name for whichever row takes it.
                made.update(table, key, {"name_key": key})
        for key, row in wanted.items():
            if row != held.get(key):
                made.put(table, key, row)
    for table, key, names in plan.affirmed:
        made.affirm(table, key, names)

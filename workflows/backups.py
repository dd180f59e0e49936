"""Keep a catalog safe: snapshots of its database, and backups of the whole of it."""

import datetime as dt
import hashlib
import shutil
import sqlite3
import zipfile
import zlib
from collections import Counter
from contextlib import closing, suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from db import CatalogError, DamagedCatalogError, snapshots
from db.catalog import Catalog
from db.journal import utc_now
from db.photos import is_stored_path, read_stored, store_original
from db.snapshots import DATABASE
from formats import FormatError
from formats.files import new_folder, replacing, require_outside, scratch_beside
from formats.words import counted, some_of
from imaging.loading import MAX_BYTES
from workflows import Job, Progress

_SNAPSHOT_EVERY = dt.timedelta(minutes=15)
_UNKNOWN = "it is damaged or no backup, and may hold what this one lacks"
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError, ValueError)


@dataclass
class Copied:
    photos: int = 0
    notes: list[str] = field(default_factory=list)
    file: str = ""  # that a backup was written to


def snapshot_if_due(catalog: Catalog, *, at_once: bool = False, prune: bool = True) -> None:
    """If the database changed since its last snapshot, and that is a while ago. Damage raises."""
    latest = next(iter(snapshots.listed(catalog.folder)), None)
    try:
        if latest and not at_once:
            age = dt.datetime.now(dt.UTC) - snapshots.taken_at(latest)
            if dt.timedelta() <= age < _SNAPSHOT_EVERY:
                return
        if not latest or catalog.differs_from(latest):
            catalog.snapshot("automatic", prune=prune)
    except DamagedCatalogError:
        raise
    except CatalogError:
        pass  # a read-only or full disk is reported when the user's own work meets it


def backup(catalog: Catalog, out: Path | str) -> Job[Copied]:
    """One zip file with the database, every photo and the trials, for any unzip program.

    A backup at `out` that holds what this one lacks is kept. This one then gets a number.
    """
    out, report = Path(out), Copied()
    require_outside(catalog.folder, out)
    yield Progress("Copying the database", 0, 0)
    with scratch_beside(out) as scratch:
        packed = scratch / "backup.zip"
        with zipfile.ZipFile(packed, "w", strict_timestamps=False) as archive:
            yield from _pack(catalog, archive, scratch, report)
        held, target = _contents(packed, scratch), out
        for number in count(2):
            if not (more := _contents(target, scratch) - held):
                break
            if target == out:
                kinds = Counter(kind for kind, _ in more)
                gains = " and ".join(counted(n, kind) for kind, n in sorted(kinds.items()))
                reason = f"it holds {gains} that this one lacks"
                report.notes.append(
                    f"{out.name} is kept, as {_UNKNOWN if _UNKNOWN in kinds else reason}."
                )
            target = out.with_stem(f"{out.stem} {number}")
        with replacing(target) as draft:
            packed.replace(draft)
    report.file = str(target)
    return report


def _pack(catalog: Catalog, archive: zipfile.ZipFile, scratch: Path, report: Copied) -> Job[None]:
    catalog.copy_database(scratch / DATABASE)
    with Catalog.open(scratch, verify=False) as frozen:
        photos, faulty = frozen.tuples("SELECT path, sha256, original_name FROM photos"), []
    archive.write(scratch / DATABASE, DATABASE, zipfile.ZIP_DEFLATED, 1)
    for trial in (catalog.folder / "trials").glob("*.json"):
        archive.write(trial, f"trials/{trial.name}")
    for done, (path, sha256, name) in enumerate(photos):
        yield Progress("Copying photos", done, len(photos))
        content = read_stored(catalog.folder, path)
        if hashlib.sha256(content).hexdigest() == sha256:
            archive.writestr(path, content)
            report.photos += 1
        else:
            faulty.append(name)
    if faulty:
        archive.writestr("photos that this backup lacks.txt", "\n".join(faulty))
        report.notes.append(
            f"The backup lacks {counted(len(faulty), 'photo')}, missing or altered in the "
            f"catalog: {some_of(faulty)}. Import the originals again."
        )


def _contents(path: Path, scratch: Path) -> set[tuple[str, str]]:
    """The kind and the ID of all that a backup holds."""
    found: set[tuple[str, str]] = set()
    if not path.is_file() or not path.stat().st_size:
        return found
    with suppress(*_ZIP_FAULTS, sqlite3.Error), zipfile.ZipFile(path) as archive:
        found |= {("photo", name) for name in archive.namelist() if is_stored_path(name)}
        found |= {("trial", name) for name in archive.namelist() if _is_trial(name)}
        with closing(snapshots.read_only(Path(archive.extract(DATABASE, scratch)))) as database:
            for kind, table in (("decision", "decisions"), ("saved run", "runs")):
                found |= {(kind, key) for (key,) in database.execute(f"SELECT id FROM {table}")}
        return found
    return {(_UNKNOWN, path.name)}


def _is_trial(name: str) -> bool:
    return name == f"trials/{Path(name).name}" and name.endswith(".json")


def restore(source: Path | str, folder: Path | str, *, replace: bool = False) -> Job[Copied]:
    """Make `folder` the catalog that a backup or a snapshot holds.

    A sound catalog is overwritten only with `replace`. The database that was there is kept in
    backups/.
    """
    source, folder = Path(source), Path(folder).absolute()
    if not source.is_file():
        raise FormatError(
            f"{source} is not a file. Choose a backup (.zip) or a snapshot (.sqlite)."
        )
    if not Catalog.exists(folder) and not snapshots.listed(folder):
        with new_folder(folder) as draft, replacing(draft / DATABASE) as database:
            report = yield from _unpack(source, draft, database)
    else:
        if _opens(folder) and not replace:
            raise CatalogError(
                f"{folder} is a sound catalog, and restoring would undo its later work. "
                "Restore into a new folder, or add --replace."
            )
        with replacing(folder / DATABASE) as draft:
            report = yield from _unpack(source, folder, draft)
            _set_aside(folder)
    with Catalog.open(folder, verify=False) as catalog:
        known = set(catalog.column("SELECT path FROM photos"))
        in_use = set(
            catalog.column("SELECT path FROM photos WHERE id IN (SELECT photo_id FROM appearances)")
        )
        snapshot_if_due(catalog, at_once=True, prune=False)  # so that the latest is of this state
    stored = {path.relative_to(folder).as_posix() for path in folder.glob("photos/*/[!.]*")}
    report.photos = len(in_use & stored)
    if later := stored - known:
        report.notes.append(
            f"{counted(len(later), 'photo')} came in after that copy was made. "
            f"Import them again, from their cards or from {folder / 'photos'}."
        )
    if lacking := known - stored:
        report.notes.append(
            f"{counted(len(lacking), 'photo')} could not be restored. Import the originals again; "
            "`finmark check` names them."
        )
    return report


def last_good_snapshot(folder: Path | str) -> Path:
    snapshot = snapshots.last_good(Path(folder))
    if snapshot is None:
        raise CatalogError(
            f"{folder} has no sound snapshot. Restore it from a backup file instead."
        )
    return snapshot


def _opens(folder: Path) -> bool:
    """False if it is damaged. One from a newer Finmark raises, so that it is not overwritten."""
    try:
        Catalog.open(folder).close()
    except DamagedCatalogError:
        return False
    return True


def _unpack(source: Path, folder: Path, database: Path) -> Job[Copied]:
    damaged = FormatError(
        f"{source.name} is damaged, from a newer Finmark, or no Finmark backup. Choose another. "
        "Nothing was changed."
    )
    if not zipfile.is_zipfile(source):
        if not snapshots.is_sound(source):
            raise damaged
        shutil.copyfile(source, database)
        return Copied()
    try:
        with zipfile.ZipFile(source) as archive:
            lacking = (each for each in archive.infolist() if not (folder / each.filename).exists())
            if sum(each.file_size for each in lacking) > shutil.disk_usage(folder).free:
                raise FormatError(
                    f"There is no room for {source.name} in {folder}. "
                    "Free some space, or choose another disk."
                )
            with archive.open(DATABASE) as packed, database.open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked)
            if not snapshots.is_sound(database):
                raise damaged
            names = archive.namelist()
            for done, name in enumerate(names):
                yield Progress("Restoring photos", done, len(names))
                with suppress(*_ZIP_FAULTS):  # one spoilt photo must not cost the rest
                    if is_stored_path(name) and archive.getinfo(name).file_size <= MAX_BYTES:
                        content = archive.read(name)
                        if hashlib.sha256(content).hexdigest() == Path(name).stem:
                            store_original(folder, Path(name).stem, Path(name).suffix, content)
                    elif _is_trial(name) and not (folder / name).exists():
                        archive.extract(name, folder)
    except FormatError:
        raise
    except _ZIP_FAULTS:
        raise damaged from None
    return Copied()


def _set_aside(folder: Path) -> None:
    """A journal left behind would be played into the restored database, and wreck it."""
    (folder / "backups").mkdir(exist_ok=True)
    stamp = utc_now()[:23].replace(":", ".").replace("T", " ")
    if (folder / DATABASE).exists():
        with replacing(folder / "backups" / f"replaced {stamp}.sqlite") as draft:
            shutil.copyfile(folder / DATABASE, draft)
    with suppress(FileNotFoundError):
        (folder / f"{DATABASE}-journal").rename(
            folder / "backups" / f"replaced {stamp}.sqlite-journal"
        )

"""Simulated photos and small catalogs that the tests share."""

import datetime as dt
import io
import os
import re
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import ExifTags, Image

from benchmarks._burst_cards import surfacing
from db import queries
from db.journal_writer import TABLES, change
from formats.sighting_tables.reading import Labels
from formats.sighting_tables.rows import SightingRow
from imaging.curves import resample
from imaging.photos.loading import encode_jpeg
from imaging.simulation.scene import Pose, photograph
from imaging.simulation.shapes import notch_profile, random_fin
from imaging.trace import Trace
from workflows import finish, recording, reviewing
from workflows.importing import ImportOptions, import_photos
from workflows.suggesting import Matcher

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the reference data in ../shared is absent"
)

ME = {"reviewer": "first reviewer"}
YOU = {"reviewer": "second reviewer"}


def inp_records(path):
    """Each line of a MARK file as its history and its frequencies, read without Finmark."""
    text = re.sub(r"(?s)/\*.*?\*/", "", path.read_text(encoding="utf-8"))
    lines = [line.split() for line in text.split(";") if line.strip()]
    return [(history, tuple(map(int, frequencies))) for history, *frequencies in lines]


def fin_of(shark):
    return random_fin(np.random.default_rng([7, shark]))


@cache
def scene(shark, view):
    """Pixels, and the true outline."""
    return photograph(np.random.default_rng([8, shark, view]), fin_of(shark))


def jpeg(shark, view=0, taken=None, position=None):
    return camera_file(scene(shark, view)[0], taken, position)


def rolled(shark, view, roll):
    """Turned clockwise on a larger canvas, as an editor does it."""
    upright = Image.fromarray(scene(shark, view)[0])
    return camera_file(np.asarray(upright.rotate(-roll, Image.Resampling.BICUBIC, expand=True)))


def blurred(shark, view=0, taken=None):
    """Still plainly a fin, but with no notch left to see."""
    return camera_file(cv2.GaussianBlur(scene(shark, view)[0], (0, 0), 6), taken)


def smooth_burst(animal, taken):
    """Two frames of a dolphin with no notch. All such dolphins share their light and water."""
    rng = np.random.default_rng([9, animal])
    fin = random_fin(rng, falcate=True)
    fin = replace(fin, notch_depth=notch_profile(rng, len(fin.unworn), 0))
    return [camera_file(each, taken) for each in surfacing(rng, np.random.default_rng(1), fin, 2)]


def bring_mixed(catalog):
    """Import three sharks, and join them as an older version did. Return the sighting's ID."""
    frames = [(4, 0), (4, 1), (5, 0), (6, 0)]
    card = {f"m{n}.jpg": jpeg(*each, f"2008-10-01 10:00:0{n}") for n, each in enumerate(frames)}
    bring_files(catalog, card, group_bursts=False)
    with change(catalog, "bursts", ME["reviewer"]) as made:
        recording.join_within(catalog, made, [photo(catalog, name).sighting_id for name in card])
    return made.sighting_id


def camera_file(pixels, taken=None, position=None):
    tags = Image.Exif()
    if taken:
        tags.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = taken.replace("-", ":")
    if position:
        north, east = position
        gps = {1: "NS"[north < 0], 2: (abs(north), 0, 0), 3: "EW"[east < 0], 4: (abs(east), 0, 0)}
        tags.get_ifd(ExifTags.IFD.GPSInfo).update(gps)
    return encode_jpeg(pixels, 92, tags)


def saved_as(pixels, kind, mode="RGB", **options):
    buffer = io.BytesIO()
    Image.fromarray(pixels).convert(mode).save(buffer, kind, **options)
    return buffer.getvalue()


def empty_sea(taken=None, seed=0):
    water = np.random.default_rng(seed).normal([30, 90, 120], 4, (300, 400, 3))
    return camera_file(water.astype(np.uint8), taken)


def exact_trace(fin, shown=slice(None), **pose):
    placed = Pose((300, 300), 400, **pose)
    edge = resample(placed.place(fin.trailing[shown]), 512)
    return Trace(edge, np.ones(512), placed.place(fin.leading), 1.0)


def bitten(fin, at=0.5, radius=0.11):
    """The fin with a round bite, whose place and radius are shares of the edge."""
    offsets = np.linspace(0, 1, len(fin.notch_depth)) - at
    hollow = np.sqrt(np.maximum(radius**2 - offsets**2, 0))
    return replace(fin, notch_depth=np.where(hollow > 0, hollow + 0.005, fin.notch_depth))


def without_tip(fin, share=0.22):
    """The fin with its top cut straight off."""
    start = round(share * len(fin.unworn))
    corner = fin.trailing[start]
    leading = fin.leading[fin.leading[:, 1] > corner[1]]
    return replace(
        fin,
        leading=np.vstack([leading, np.linspace(leading[-1], corner, 30)[1:]]),
        unworn=fin.unworn[start:],
        notch_depth=fin.notch_depth[start:],
    )


def jpeg_of(fin, seed=0, taken=None):
    return camera_file(photograph(np.random.default_rng([9, seed]), fin)[0], taken)


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def bring_in(catalog, *paths, labels=None, **options):
    return finish(
        import_photos(catalog, paths, labels=labels, options=ImportOptions(**options), **ME)
    )


def bring_files(catalog, files, **options):
    """Import `files`, which maps each name to its content."""
    card = Path(tempfile.mkdtemp(dir=catalog.folder.parent))
    for name, content in files.items():
        write(card / name, content)
    return bring_in(catalog, card, **options)


def add_rows(catalog, *rows):
    """Sightings with no photo, each as (shark, date) or (shark, date, details)."""
    listed = [
        SightingRow(
            number, (), shark, {"date": dt.date.fromisoformat(date), **(more[0] if more else {})}
        )
        for number, (shark, date, *more) in enumerate(rows, 1)
    ]
    return bring_in(catalog, labels=Labels(tuple(listed)))


def shark(catalog, name):
    return queries.individual_named(catalog, name).id


def photo(catalog, name):
    return next(each for each in queries.all_appearances(catalog) if each.original_name == name)


def identities(catalog):
    return sorted((str(s.date), s.individual_name or s.state) for s in queries.sightings(catalog))


def contents(catalog):
    """Everything that people can change."""
    return {table: catalog.rows(f"SELECT * FROM {table} ORDER BY id") for table in TABLES}


def files_in(folder):
    return {
        path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def suggested(catalog, name, matcher=None, reviewer=ME):
    return (matcher or Matcher(catalog)).suggest_for_sighting(
        photo(catalog, name).sighting_id, **reviewer
    )


def decide(catalog, name, verdict, same_as=None, reviewer=ME, verb=reviewing.decide):
    known = same_as and shark(catalog, same_as)
    return verb(catalog, photo(catalog, name).sighting_id, verdict, individual_id=known, **reviewer)


def open_files(folder):
    """Windows cannot move or delete these. Only Linux lists them."""
    if sys.platform != "linux":
        return Counter()
    found = Counter(
        os.path.realpath(link).removesuffix(" (deleted)")
        for link in Path("/proc/self/fd").glob("*")
    )
    return Counter({path: n for path, n in found.items() if path.startswith(str(folder))})


def clear_photo(notches, blur=0, scale=1):
    """A simulated fin that is sharp, side-on and whole, unless it is blurred or scaled down."""
    fin, rng = fin_of(0), np.random.default_rng(3)
    fin = replace(fin, notch_depth=notch_profile(rng, len(fin.unworn), notches))
    pixels, _ = photograph(np.random.default_rng([8, 0, 1]), fin)
    pixels = cv2.GaussianBlur(pixels, (0, 0), blur) if blur else pixels
    pixels = cv2.resize(pixels, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    return camera_file(pixels)


def vue_export(path, *visits):
    """Each visit is a code, the first time in UTC, a count, and perhaps a station's number."""
    lines = ["Date and Time (UTC),Receiver,Transmitter,Station Name,Latitude,Longitude"]
    for code, start, count, *rest in visits:
        at = rest[0] if rest else 1
        times = (dt.datetime.fromisoformat(start) + dt.timedelta(minutes=n) for n in range(count))
        lines += [f"{time},VR2W-10000{at},{code},Reef {at},+37.7,-123.0" for time in times]
    return write(path, "\n".join(lines))


def require_zone_lookup():
    """Skip a test that needs a position's time zone, where that cannot be found."""
    pytest.importorskip("tzfpy", reason="Wine 8 cannot load it", exc_type=ImportError)

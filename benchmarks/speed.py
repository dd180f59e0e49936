"""Speed of tracing and of searching, on one core, as ratios measured in one run."""

import io
import math
import resource
import time
from collections.abc import Callable

import cv2
import numpy as np
from PIL import Image

from benchmarks._edges import Strangers, photos_folder, real_fins
from imaging.loading import Photo
from imaging.matching.describing import describe, describe_query
from imaging.matching.searching import SHORTLIST, Gallery, Sketches, rank
from imaging.quality import score_quality
from imaging.tracing import find_fins
from workflows.evaluating import LabelledFin


def seconds(work: Callable[..., object], *arguments: object, **options: object) -> float:
    started = time.process_time()
    work(*arguments, **options)
    return time.process_time() - started


def examine(content: bytes) -> None:
    photo = Photo(content)
    for trace in find_fins(photo):
        score_quality(photo, trace)
        describe(trace)


def tracing(fins: list[LabelledFin]) -> None:
    frames = [
        path.read_bytes()
        for path in sorted((photos_folder() / "full-frames").iterdir())
        if path.suffix != ".csv"
    ]
    examine(frames[0])
    whole = np.array([seconds(examine, content) for content in frames])
    decode = np.array(
        [seconds(lambda c: Image.open(io.BytesIO(c)).load(), content) for content in frames]
    )
    print(
        f"full frame: {np.median(whole):.2f} s; {np.median(whole / decode):.1f} times its decode, "
        f"worst {(whole / decode).max():.1f}"
    )
    print(f"crop: {np.median([seconds(examine, fin.path.read_bytes()) for fin in fins]):.2f} s")
    for work in (describe, describe_query):
        print(
            f"{work.__name__}: {1000 * np.median([seconds(work, fin.trace) for fin in fins]):.0f} "
            "ms"
        )


def searching(fins: list[LabelledFin]) -> None:
    rng, strangers = np.random.default_rng(0), Strangers(photos_folder())
    places = [describe(fin.trace).places for fin in fins]
    places = np.array(
        places + [describe(strangers.trace(rng)).places for _ in range(5000 - len(fins))]
    )
    for size in (5000, 50000):
        sketches = Sketches()
        # The larger catalog repeats the simulated edges, as only its time and memory are measured.
        sources = np.concatenate(
            [np.arange(len(fins)), np.resize(np.arange(len(fins), 5000), size - len(fins))]
        )
        rows = np.array([sketches.add(places[source]) for source in sources])
        animals = np.concatenate(
            [[fin.animal for fin in fins], 100 + np.arange(size - len(fins)) // 3]
        )
        days = np.concatenate([[fin.day for fin in fins], np.full(size - len(fins), math.nan)])
        gallery = Gallery(
            animals, days, rows, sketches, lambda chosen, sources=sources: places[sources[chosen]]
        )
        quick, full, agreed, right = [], [], 0, 0
        for fin in fins if size == 5000 else fins[::8]:
            searched = gallery.without((animals == fin.animal) & (days == fin.day))
            if fin.animal not in searched.animals:
                continue
            firsts = []
            for times, shortlist in ((quick, SHORTLIST), (full, None))[: 2 if size == 5000 else 1]:
                started = time.process_time()
                firsts.append(
                    rank([describe_query(fin.trace)], fin.day, searched, shortlist=shortlist)
                    .candidates[0]
                    .animal
                )
                times.append(time.process_time() - started)
            agreed, right = agreed + (firsts[0] == firsts[-1]), right + (firsts[0] == fin.animal)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"{size} fins: {np.median(quick):.3f} s a query; "
            f"the process has peaked at {peak:.0f} MB"
        )
        if full:
            print(
                f"  {np.median(full) / np.median(quick):.1f} times faster than exhaustive; "
                f"same first choice {agreed}, right {right}, of {len(full)}"
            )
        adding = np.median([seconds(sketches.add, places[0]) for _ in range(1000)])
        print(f"  adding a fin: {1e6 * adding:.0f} µs")


if __name__ == "__main__":
    cv2.setNumThreads(1)
    labelled = [fin for fin in real_fins(photos_folder()) if fin.trace]
    tracing(labelled)
    searching(labelled)

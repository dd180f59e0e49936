"""Labelled real fins, and simulated edges to make a large catalog of them."""

import sys
from pathlib import Path

import numpy as np
from numpy.random import Generator

from formats.sighting_tables import read_labels
from imaging import Floats
from imaging.curves import arc_lengths, normals, resample, smooth
from imaging.matching._relief import SAMPLES, relief
from imaging.matching.describing import even_edge
from imaging.trace import Trace
from workflows import finish
from workflows.evaluating import LabelledFin, labelled_fins
from workflows.tracing import trace_files

_ALONG = np.linspace(0, 1, SAMPLES)


def photos_folder() -> Path:
    """The first argument, which holds white-sharks/, dolphins/ and the rest."""
    if len(sys.argv) < 2 or not Path(sys.argv[1], "white-sharks").is_dir():
        sys.exit("Give the folder of reference photos as the first argument.")
    return Path(sys.argv[1])


def real_fins(photos: Path, species: str = "white-sharks") -> list[LabelledFin]:
    return finish(labelled_fins(read_labels(photos / species / "labels.csv")))[0]


class Strangers:
    """Edges of sharks that never lived, spliced from short stretches of real ones.

    Half of the stretches run backwards. They have real notches and real tracing noise.
    """

    def __init__(self, photos: Path) -> None:
        paths = sorted((photos / "white-sharks/unlabelled").iterdir())
        donors = [trace for file in finish(trace_files(paths)) for trace, _ in file.fins[:1]]
        self._courses, self._wear = [], []
        for trace in donors:
            points, reliability = even_edge(trace)
            course = (points - points[0]) * [trace.water_side, 1]
            course = resample(smooth(course, 12), SAMPLES)
            self._courses.append(course * (SAMPLES - 1) / arc_lengths(course)[-1])
            self._wear.append(
                (relief(points, trace.water_side)[:3].sum(axis=0) * 1.15, reliability)
            )

    def trace(self, rng: Generator) -> Trace:
        wear = np.zeros((2, SAMPLES))
        for start in np.concatenate([[-1], np.cumsum(rng.uniform(0.05, 0.16, 16))]):
            donor = self._wear[rng.integers(len(self._wear))]
            place = 0.5 + 0.42 * _folded(
                (_ALONG * rng.lognormal(0, 0.15) * rng.choice([-1, 1]) + rng.random()) / 0.42
            )
            piece = np.array([np.interp(place, _ALONG, signal) for signal in donor])
            wear += (piece - wear) * np.clip((_ALONG - start) / 0.015, 0, 1)
        course = self._courses[rng.integers(len(self._courses))]
        course = course + np.outer(smooth(rng.normal(0, 14, SAMPLES), 25), [1, 0])
        edge = course + normals(course) * wear[0][:, None]
        leading = np.linspace(edge[-1] + (edge[-1] - edge[0])[::-1] * [-1, 1], edge[0], 100)
        return Trace(edge, wear[1], leading, 1.0)


def _folded(values: Floats) -> Floats:
    """A triangle wave between -1 and 1, with slope 1."""
    return np.abs((values - 1) % 4 - 2) - 1

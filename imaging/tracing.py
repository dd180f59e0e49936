"""Find the fins in a photo and trace their trailing edges."""

from dataclasses import replace

import numpy as np

from imaging import Box, _locating
from imaging._locating import RoughFin
from imaging._proposing import proposals
from imaging._refining import refine
from imaging.loading import Photo
from imaging.trace import CONFIDENT, Trace

_LEAST_EVIDENCE = 0.2
_LEAST_FIN_PIXELS = 16
_MOST_FINS = 4
_LARGEST_CROP = 1600  # pixels


def find_fins(photo: Photo) -> list[Trace]:
    """Every fin in the photo, best first. A doubtful one has a confidence under `CONFIDENT`."""
    photo.hold_whole()
    found: list[RoughFin] = []
    tried: list[Box] = []
    for view, boxes in enumerate(proposals(photo)):
        for box in boxes:
            if any(_locating.overlap(box, earlier) > 0.6 for earlier in tried):
                continue
            if any(_covers(fin.box, box) for fin in found if fin.evidence >= CONFIDENT):
                continue
            tried.append(box)
            # Somebody cut a crop out for its fin, so its likeliest box is always worth a look.
            in_crop = len(tried) == 1 and max(photo.width, photo.height) <= _LARGEST_CROP
            if not (in_crop or _locating.worth_a_look(photo, box)):
                continue
            fin = _locating.outline_near(photo, box)
            if fin and fin.evidence >= _LEAST_EVIDENCE and _size(fin.box) >= _LEAST_FIN_PIXELS:
                found.append(fin)
        sure = [_size(fin.box) for fin in found if fin.evidence >= CONFIDENT]
        if sure and (view > 0 or max(sure) > 0.45 * max(photo.width, photo.height)):
            break
    largest = max((_size(fin.box) for fin in found), default=1)

    def merit(box: Box, confidence: float) -> float:
        return float(confidence * (_size(box) / largest) ** 0.3)

    distinct: list[RoughFin] = []
    for fin in sorted(found, key=lambda fin: -merit(fin.box, fin.evidence)):
        # Beside a sure fin, a doubtful one is nearly always a wave or another part of the animal.
        wanted = not distinct or fin.evidence >= CONFIDENT
        if wanted and not any(_covers(fin.box, kept.box) for kept in distinct):
            distinct.append(fin)
    traces = [_traced(photo, fin) for fin in distinct[:_MOST_FINS]]
    return sorted(traces, key=lambda trace: -merit(trace.box, trace.confidence))


def trace_in_box(photo: Photo, box: Box) -> Trace | None:
    """The fin that a user drew `box` round, however doubtful, or None if there is none."""
    fin = _locating.outline_near(photo, box)
    return _traced(photo, fin) if fin else None


def _traced(photo: Photo, fin: RoughFin) -> Trace:
    rough = Trace(fin.trailing, np.ones(len(fin.trailing)), fin.leading, fin.evidence)
    edge, reliability = refine(photo, fin.trailing, rough.water_side)
    confidence = fin.evidence * min(1.0, float(reliability.mean()) / 0.7)
    return replace(rough, trailing_edge=edge, reliability=reliability, confidence=confidence)


def _size(box: Box) -> float:
    return max(box[2] - box[0], box[3] - box[1])


def _covers(first: Box, second: Box) -> bool:
    """Whether most of the smaller box lies in the other."""
    smaller = min(_locating.shared_area(box, box) for box in (first, second))
    return _locating.shared_area(first, second) > 0.6 * smaller

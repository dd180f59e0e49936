"""Find the dorsal fins in a photo, at any roll, and trace their trailing edges."""

from dataclasses import replace

import numpy as np

from imaging import Box
from imaging.photos.loading import Photo
from imaging.pose import FinPose
from imaging.trace import CONFIDENT, Trace
from imaging.tracing._blank_corners import fill_blank_corners
from imaging.tracing._classification import classify_poses
from imaging.tracing._overrun import trim_overrun
from imaging.tracing._segmentation import CoarseOutline, segment_fin
from imaging.tracing.detection import OVERVIEW_SIDE
from imaging.tracing.refinement import refine_edge
from imaging.tracing.selection import Candidate, best_candidate_near, select_fins, subject_score

_MAX_FINS = 4
_EARLY_EXIT_CONFIDENCE = 0.75


def find_fins(photo: Photo) -> list[Trace]:
    """Return a trace of each dorsal fin in the photo, best first, and at most four.

    If no fin is confident, the list may hold a doubtful one, whose confidence is under 0.5.
    """
    photo.hold_whole()
    photo = fill_blank_corners(photo)
    traces = [
        _refine_to_trace(photo, fin.outline, fin.confidence)
        for fin in select_fins(photo)[:_MAX_FINS]
    ]
    return sorted(traces, key=lambda trace: -subject_score(trace.box, trace.confidence))


def trace_at_pose(photo: Photo, pose: FinPose, detector_logit: float = 0) -> Trace | None:
    """Trace the dorsal fin at about `pose`. Return None unless the trace is confident.

    `detector_logit` is the detector's log odds that a fin is there.
    """
    fin = best_candidate_near(photo, photo.overview(OVERVIEW_SIDE), [pose], detector_logit)
    if not fin or fin.confidence < CONFIDENT:
        return None
    trace = _refine_to_trace(photo, fin.outline, fin.confidence)
    return trace if trace.confidence >= CONFIDENT else None


def trace_in_box(photo: Photo, box: Box) -> Trace | None:
    """Trace the fin that a user drew `box` round, even if the classifier would reject it.

    Returns None if no outline is found at any roll.
    """
    x0, y0, x1, y1 = box
    size = max(y1 - y0, 0.75 * (x1 - x0), 8)
    photo = fill_blank_corners(photo)
    overview, best, best_score = photo.overview(OVERVIEW_SIDE), None, -np.inf
    for roll in (0, 60, -60, 120, -120, 180):
        if outline := segment_fin(photo, FinPose((x0 + x1) / 2, (y0 + y1) / 2, size, roll)):
            # The classifier only helps to choose the roll. Where it sees no fin, upright wins.
            logit = float(classify_poses(photo, overview, [outline.pose])[0])
            score = 4 * outline.score + np.clip(logit, -2, 2) / 2 + (roll == 0)
            if score > best_score:
                best, best_score = outline, score
            if Candidate(outline, logit).confidence >= _EARLY_EXIT_CONFIDENCE:
                break
    return _refine_to_trace(photo, best, best.score) if best else None


def _refine_to_trace(photo: Photo, fin: CoarseOutline, confidence: float) -> Trace:
    """Refine the trailing edge, and lower the confidence if that edge is unreliable."""
    coarse = Trace(fin.trailing, np.ones(len(fin.trailing)), fin.leading, confidence)
    edge, reliability = refine_edge(photo, fin.trailing, coarse.water_side)
    confidence *= min(1.0, float(reliability.mean()) / 0.7)
    return trim_overrun(
        replace(coarse, trailing_edge=edge, reliability=reliability, confidence=confidence)
    )

"""Lay a query along catalog fins, and sum the evidence that they are the same edge.

A dynamic programme walks down each catalog fin. Its state is the query's scale and shift; the shift
may drift, as perspective and a flexing fin make it.
"""

from dataclasses import dataclass

import numpy as np

from imaging import Floats
from imaging.matching.describing import PLACES, REACH, SCALES, STEPS, Description, Query

_SHIFTS = np.arange(-REACH, REACH + 1)
DRIFT_COST = 1.5  # for each step of drift
SHIFT_COST = 0.8  # for each step between the two tips
_SCALE_COST = 10.0  # for each unit of log scale
# A disagreeing place costs at most the first, less the second where the later photo has the notch.
MISMATCH_COST, NEW_NOTCH_RELIEF = 2.0, 1.2
OVERLAP = 6  # places that see the same notch, and so repeat its evidence
_CHUNK = 48  # fins at a time, so that the totals stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Alignment:
    """How a query lies along one catalog fin. Positions run from 0 at the tip to 1 at the base."""

    score: float  # the evidence for one and the same fin; about 0 or less for strangers
    catalog_positions: Floats
    query_positions: Floats  # outside 0 to 1 where the query does not show the place
    evidence: Floats  # at each place; above 0 where the edges agree


def compare(query: Query, places: Floats, query_is_later: Floats) -> Floats:
    """Scores against (fins, PLACES, 33) descriptions.

    `query_is_later` is 1 for each fin photographed before the query, 0 for each one after it, and
    a half where that is not known. Fins gain notches and never lose them.
    """
    scores = np.empty(len(places))
    for start in range(0, len(places), _CHUNK):
        part = slice(start, start + _CHUNK)
        totals = _walk(query, places[part], query_is_later[part], None)
        scores[part] = totals.max(axis=(1, 2)) / OVERLAP
    return scores


def align(query: Query, description: Description, query_is_later: float = 0.5) -> Alignment:
    """The score that `compare` gives, with the path behind it."""
    trail: list[tuple[Floats, Floats]] = []
    totals = _walk(query, description.places[None], np.array([query_is_later]), trail)[0]
    shift, scale = map(int, np.unravel_index(totals.argmax(), totals.shape))
    shifts, evidence = np.empty(PLACES), np.empty(PLACES)
    for place in reversed(range(PLACES)):
        before, cells = trail[place]
        shifts[place], evidence[place] = _SHIFTS[shift], cells[shift, scale]
        moved = np.abs(_SHIFTS - _SHIFTS[shift])
        shift = int(np.where(moved <= 2, before[:, scale] - DRIFT_COST * moved, -np.inf).argmax())
    steps = np.arange(PLACES) * STEPS + STEPS // 2
    whole = PLACES * STEPS
    return Alignment(
        float(totals.max()) / OVERLAP,
        steps / whole,
        (steps + shifts) / whole / SCALES[scale],
        evidence,
    )


def drift(totals: Floats, stride: int) -> None:
    """Let each total move up to two shifts, at a cost. Shifts lie `stride` rows apart."""
    for _ in range(2):
        drifted = totals - np.float32(DRIFT_COST)
        np.maximum(totals[stride:], drifted[:-stride], out=totals[stride:])
        np.maximum(totals[:-stride], drifted[stride:], out=totals[:-stride])


def _walk(
    query: Query, places: Floats, later: Floats, trail: list[tuple[Floats, Floats]] | None
) -> Floats:
    """(fins, shifts, scales) best totals at the base."""
    fins, scales = len(places), len(SCALES)
    places, later = places.astype(np.float32), later.astype(np.float32)
    steps = query.steps.reshape(-1, query.steps.shape[2])
    descriptors = np.ascontiguousarray(steps[:, :-1])
    floor_terms = np.column_stack([steps[:, -1], np.ones(len(steps), np.float32)])
    floor_weights = np.empty((PLACES, 2, fins), np.float32)
    floor_weights[:, 0] = NEW_NOTCH_RELIEF * later
    floor_weights[:, 1] = NEW_NOTCH_RELIEF * (1 - later) * places[..., -1].T - MISMATCH_COST
    prior = -SHIFT_COST * np.abs(_SHIFTS)[:, None] - _SCALE_COST * np.abs(np.log(SCALES))
    totals = np.repeat(prior.reshape(-1, 1).astype(np.float32), fins, axis=1)
    for place in range(PLACES):
        window = slice(place * STEPS * scales, place * STEPS * scales + len(totals))
        cells = descriptors[window] @ places[:, place, :-1].T
        np.maximum(cells, floor_terms[window] @ floor_weights[place], out=cells)
        if trail is not None:
            trail.append((totals.reshape(-1, scales).copy(), cells.reshape(-1, scales)))
        drift(totals, scales)
        totals += cells
    return totals.T.reshape(fins, len(_SHIFTS), scales)

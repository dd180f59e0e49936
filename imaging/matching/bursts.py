"""Sort the frames of a few minutes into sightings, by their fins and by the camera's clock."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise

import numpy as np

from imaging import Floats
from imaging.matching.describing import Description, describe_query
from imaging.matching.weighing import weigh
from imaging.trace import Trace

REACH_SECONDS = 300
"""Frames farther apart are never one sighting."""

_CONTINUOUS = 1  # second; EXIF has no finer clock
_LONGEST_BLIND = 10  # seconds for which a fin may be out of sight within one burst
# The log odds that two frames show one animal, by the seconds between them. They fall below even
# early, as a photo left apart costs one more review, but one wrongly joined hides a shark.
_PAUSES, _ODDS = (0, 1, 2, 5, REACH_SECONDS), (3.0, 2.0, -0.3, -1.5, -3.0)
_ENCLOSED_ODDS = 1.0
_TWO_FINS_ODDS = -2.5  # where each side's frames surely match each other, and not the other side's
_SURE = 6.0  # a log ratio at which the fins alone decide
_LONE_FRAME_DOUBT = -1.9  # one odd trace amid a burst is likelier a slip than another shark


@dataclass(frozen=True, eq=False)
class Shot:
    """One fin in one frame, a frame with no fin, or a sighting that is already filed."""

    seconds: tuple[float, ...]  # of each frame, from any origin
    photos: frozenset[str]
    trace: Trace | None = None
    description: Description | None = None
    filed: bool = False


@dataclass
class _Burst:
    members: list[int]  # clearest first
    seconds: list[float] = field(default_factory=list)
    photos: set[str] = field(default_factory=set)
    filed: bool = False
    agreeing: int = 1  # the clearest frame, and those that surely match it

    def take(self, other: "_Burst") -> None:
        self.members += other.members
        self.seconds = sorted(self.seconds + other.seconds)
        self.photos |= other.photos
        self.filed |= other.filed

    def may_take(self, other: "_Burst") -> bool:
        """Two fins in a photo are two sharks, and filed sightings stay as they are."""
        apart = self.photos & other.photos or (self.filed and other.filed)
        return not apart and self.pause(other) <= REACH_SECONDS

    def pause(self, other: "_Burst") -> float:
        return float(np.abs(np.subtract.outer(self.seconds, other.seconds)).min())

    def encloses(self, other: "_Burst") -> bool:
        return any(
            before <= other.seconds[0] and other.seconds[-1] <= after <= before + _LONGEST_BLIND
            for before, after in pairwise(self.seconds)
        )


def sort_into_bursts(shots: Sequence[Shot]) -> list[list[int]]:
    """The places of the shots in each sighting. Their order makes no difference."""

    def clearest_first(at: int) -> tuple[object, ...]:
        shot = shots[at]
        return -(shot.description.clarity if shot.description else -np.inf), sorted(shot.photos)

    order = sorted(range(len(shots)), key=clearest_first)
    alone = {
        at: _Burst([at], sorted(shots[at].seconds), set(shots[at].photos), shots[at].filed)
        for at in order
    }
    clock = np.unique([second for shot in shots for second in shot.seconds])
    bursts, ratios = _by_fins(shots, [alone[at] for at in order if shots[at].trace])
    _join_by_odds(bursts, ratios, clock)
    bursts += _add_finless(bursts, [alone[at] for at in order if not shots[at].trace], clock)
    return sorted(sorted(burst.members) for burst in bursts)


def _by_fins(shots: Sequence[Shot], left: list[_Burst]) -> tuple[list[_Burst], Floats]:
    """Each clearest frame takes those that surely match it. The log ratios are from such frames."""
    traced = [burst.members[0] for burst in left]
    fins = [fin for at in traced if (fin := shots[at].description)]
    ratios = np.full((len(shots), len(shots)), np.nan)
    bursts = []
    while left:
        burst = left.pop(0)
        bursts.append(burst)
        leader = burst.members[0]
        trace = shots[leader].trace
        if trace and len(traced) > 1:
            ratios[leader, traced] = weigh(describe_query(trace), fins).log_ratios
        for other in sorted(left, key=lambda other: -ratios[leader, other.members[0]]):
            if ratios[leader, other.members[0]] >= _SURE and burst.may_take(other):
                burst.take(other)
                burst.agreeing += 1
                left.remove(other)
    return bursts, ratios


def _join_by_odds(bursts: list[_Burst], ratios: Floats, clock: Floats) -> None:
    """Join the likeliest pair, for as long as one is likelier than not."""
    known: dict[tuple[int, ...], float] = {}

    def odds(first: _Burst, second: _Burst) -> float:
        key = (first.members[0], len(first.members), second.members[0], len(second.members))
        if key not in known:
            allowed = first.may_take(second)
            known[key] = _odds(first, second, ratios, clock) if allowed else -np.inf
        return known[key]

    while len(bursts) > 1:
        first, second = max(combinations(bursts, 2), key=lambda pair: odds(*pair))
        if odds(first, second) <= 0:
            return
        first.take(second)
        bursts.remove(second)


def _odds(first: _Burst, second: _Burst, ratios: Floats, clock: Floats) -> float:
    # The clearest frame of each speaks for it, so that poor frames cannot bridge two sharks.
    ours, theirs = first.members[0], second.members[0]
    evidence = float(np.mean([ratios[ours, second.members].max(), ratios[theirs, ours]]))
    fewer, more = sorted((len(first.seconds), len(second.seconds)))
    pause = first.pause(second)
    if fewer == 1 and more > 2 and pause <= _CONTINUOUS:
        evidence = max(evidence, _LONE_FRAME_DOUBT)
    prior = float(np.interp(pause, _PAUSES, _ODDS))
    if first.encloses(second) or second.encloses(first) or _in_one_press(first, second, clock):
        prior = max(prior, _ENCLOSED_ODDS)
    if min(first.agreeing, second.agreeing) > 1:
        prior = min(prior, _TWO_FINS_ODDS)
    return evidence + prior


def _add_finless(bursts: list[_Burst], finless: list[_Burst], clock: Floats) -> list[_Burst]:
    """Give each frame to the burst that it lies in. Returns the rest, joined where they touch."""
    homes = [
        min(
            (
                burst
                for burst in bursts
                if burst.may_take(frame)
                and (burst.encloses(frame) or _in_one_press(burst, frame, clock))
            ),
            key=frame.pause,
            default=None,
        )
        for frame in finless
    ]
    rest: list[_Burst] = []
    for frame, home in sorted(zip(finless, homes, strict=True), key=lambda pair: pair[0].seconds):
        if not home and rest and rest[-1].pause(frame) <= _CONTINUOUS:
            home = rest[-1]
        if home and home.may_take(frame):
            home.take(frame)
        else:
            rest.append(frame)
    return rest


def _in_one_press(first: _Burst, second: _Burst, clock: Floats) -> bool:
    """Whether the camera kept shooting over the few seconds from one to the other."""
    gaps = np.abs(np.subtract.outer(first.seconds, second.seconds))
    ours, theirs = np.unravel_index(gaps.argmin(), gaps.shape)
    start, end = sorted((first.seconds[ours], second.seconds[theirs]))
    between = clock[(clock >= start) & (clock <= end)]
    return end - start <= _LONGEST_BLIND / 2 and bool((np.diff(between) <= _CONTINUOUS).all())

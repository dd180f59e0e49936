"""Gather the traced frames of tracks into passes: one animal, once in view."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, product
from pathlib import Path

import numpy as np

from imaging.matching.describing import Description, describe, describe_query
from imaging.matching.weighing import weigh
from imaging.trace import Trace
from imaging.video._tracking import Track

FRAMES_PER_PASS = 3
LONGEST_DIVE = 5  # seconds for which a fin may be out of sight within one pass
_LONGEST_UNSEEN, _LONGEST_UNTRACED = 0.8, 9  # seconds
_LEAST_APART = 0.3  # seconds; nearer frames add nothing
_SURE = 6.0  # a log ratio at which the fins alone decide
_SURELY_NOT = -1.5
# The log odds that a fin is the one that was last seen so many seconds before. They soon fall below
# even, as a pass left in two costs one more review, but two wrongly joined hide a shark.
_PAUSES = (0.5, 1.2, 1.8, LONGEST_DIVE)
_ODDS_ON_COURSE, _ODDS_ELSEWHERE = (2.0, 1.5, -1.0, -2.0), (0.0, -1.0, -2.0, -3.0)


@dataclass(frozen=True, eq=False)
class PassFrame:
    """One animal's fin in one frame."""

    index: int
    seconds: float  # from the start of the clip
    trace: Trace
    quality: int  # out of 7
    merit: float
    file: Path  # the frame as a JPEG, for as long as its `Findings` are kept

    @cached_property
    def description(self) -> Description:
        return describe(self.trace)


@dataclass(frozen=True, eq=False)
class Pass:
    start: float  # seconds from the start of the clip
    end: float
    frames: tuple[PassFrame, ...]  # the best few, best first

    def is_another_animal(self, other: "Pass") -> bool:
        """Whether the two were in view together, or their fins speak against each other."""
        together = min(self.end, other.end) >= max(self.start, other.start)
        return together or _evidence(self.frames, other.frames) < _SURELY_NOT


@dataclass(eq=False)
class Passage:
    """A pass that may yet go on. It keeps only its best frames and its latest."""

    track: Track  # as it was last seen
    entry: Track  # as it was first seen
    best: list[PassFrame] = field(default_factory=list)
    latest: list[PassFrame] = field(default_factory=list)
    traced: int = 0  # frames in which its fin was confident
    tried_at: float = -np.inf

    @property
    def frames(self) -> list[PassFrame]:
        return _best_few([*self.best, *self.latest])

    def is_due(self, seconds: float) -> bool:
        """To be traced again. The longer a fin stays, the more seldom that is."""
        pause = np.clip(0.03 * (seconds - self.entry.start), _LEAST_APART, _LONGEST_UNTRACED / 3)
        return bool(seconds - self.tried_at >= pause - 1e-3)

    def is_lost(self, seconds: float) -> bool:
        """A track that gives no trace for long has strayed on to something else."""
        untraced = seconds - self.latest[-1].seconds
        return seconds - self.track.end > _LONGEST_UNSEEN or untraced > _LONGEST_UNTRACED

    def add(self, frame: PassFrame) -> "Passage | None":
        """Returns what went before, if the fin has turned into another, as at a cut in a film."""
        self.traced, self.tried_at = self.traced + 1, frame.seconds
        self.latest.append(frame)
        if len(self.latest) < 4:
            return None
        before, after = self.latest[:2], self.latest[2:]
        if not _are_two_fins(before, after):
            self.best = _best_few([*self.best, self.latest.pop(0)])
            return None
        ended, began = before[-1], after[0]
        earlier = Passage(
            Track(ended.trace.stance, self.entry.start, ended.seconds, self.track.looks),
            self.entry,
            _best_few([*self.best, *before]),
            traced=self.traced - 2,
        )
        self.entry = Track(began.trace.stance, began.seconds, began.seconds)
        self.best, self.latest, self.traced = [], after, 2
        return earlier

    def odds_of_going_on(self, later: "Passage") -> float:
        """The log odds that `later` is the same animal, after a moment out of sight."""
        pause = later.entry.start - self.track.end
        if not 0 < pause <= LONGEST_DIVE:
            return -np.inf
        ours, theirs = self.frames, later.frames
        on_course = (
            self.track.surprise(later.entry.stance, later.entry.start) < 1.3
            and ours[0].trace.faces_left == theirs[0].trace.faces_left
        )
        prior = float(np.interp(pause, _PAUSES, _ODDS_ON_COURSE if on_course else _ODDS_ELSEWHERE))
        evidence = _evidence(ours, theirs)
        if evidence < _SURE and _are_two_fins(ours, theirs):
            prior = min(prior, _ODDS_ELSEWHERE[-1])
        return prior + evidence

    def take(self, later: "Passage") -> None:
        self.best, self.latest = _best_few([*self.frames, *later.frames]), []
        self.track, self.traced = later.track, self.traced + later.traced

    def finished(self) -> Pass:
        return Pass(self.entry.start, self.track.end, tuple(self.frames))


def _best_few(frames: Sequence[PassFrame]) -> list[PassFrame]:
    kept: list[PassFrame] = []
    for frame in sorted(frames, key=lambda frame: -frame.merit):
        if all(abs(frame.seconds - other.seconds) >= _LEAST_APART - 1e-3 for other in kept):
            kept.append(frame)
    return kept[:FRAMES_PER_PASS]


def _log_ratio(first: PassFrame, second: PassFrame) -> float:
    return float(weigh(describe_query(first.trace), [second.description]).log_ratios[0])


def _evidence(ours: Sequence[PassFrame], theirs: Sequence[PassFrame]) -> float:
    """The best frame of each speaks for it, so that poor frames cannot bridge two sharks."""
    forth = max(_log_ratio(ours[0], frame) for frame in theirs)
    return (forth + max(_log_ratio(theirs[0], frame) for frame in ours)) / 2


def _are_two_fins(ours: Sequence[PassFrame], theirs: Sequence[PassFrame]) -> bool:
    """Whether each side's frames surely match each other, and none matches the other side's."""
    return all(_log_ratio(*pair) < 1 for pair in product(ours, theirs)) and all(
        any(_log_ratio(*pair) >= _SURE for pair in combinations(side, 2)) for side in (ours, theirs)
    )

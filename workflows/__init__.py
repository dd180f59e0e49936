"""The verbs that the window and the command line share. docs/python.md lists the stable ones."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import TypeVar

from analysis import AnalysisError
from db import CatalogError
from formats import FormatError
from imaging import ImagingError

_Outcome = TypeVar("_Outcome")

REFUSALS = (AnalysisError, CatalogError, FormatError, ImagingError)
"""The errors whose messages are written for users."""


@dataclass(frozen=True)
class Progress:
    activity: str
    done: float
    total: float  # 0 while it is not known


Job = Generator[Progress, None, _Outcome]
"""Long work. Iterating does it, closing it cancels it, and it returns its outcome."""


def finish(job: Job[_Outcome]) -> _Outcome:
    """Do a job without watching its progress."""
    while True:
        try:
            next(job)
        except StopIteration as end:
            outcome: _Outcome = end.value
            return outcome


def with_progress(activity: str, work: Generator[float, None, _Outcome]) -> Job[_Outcome]:
    """A job from work that yields the share of itself that is done."""
    while True:
        try:
            yield Progress(activity, next(work), 1)
        except StopIteration as end:
            outcome: _Outcome = end.value
            return outcome

"""Let whoever runs a tool follow it and stop it, while the tool stays a plain function."""

from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

_Item = TypeVar("_Item")


class StoppedError(Exception):
    """Ends a tool whose result is no longer wanted."""


@dataclass
class Watch:
    done: int = 0  # models, of `total`
    total: int = 1
    is_stopped: bool = False


WATCH: ContextVar[Watch | None] = ContextVar("watch", default=None)


def checkpoint() -> None:
    if (watch := WATCH.get()) and watch.is_stopped:
        raise StoppedError


def counted_off(items: Sequence[_Item]) -> Iterator[_Item]:
    for done, item in enumerate(items):
        checkpoint()
        if watch := WATCH.get():
            watch.done, watch.total = done, len(items)
        yield item

"""Work on photos on all cores."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from typing import Any, TypeVar

from imaging import PhotoError

_Label = TypeVar("_Label")
_Outcome = TypeVar("_Outcome")

_MOST_WORKERS = 12  # each holds a decoded photo, and the catalog has one writer
_WORTH_A_POOL = 8


def in_parallel(
    function: Callable[..., _Outcome],
    tasks: Iterable[tuple[_Label, tuple[Any, ...] | None]],
    expected: int,
) -> Generator[tuple[_Label, _Outcome | PhotoError | None] | None, None, None]:
    """Each task's label and outcome, in order.

    A task is a label and arguments, or None for no work.

    A `PhotoError` is an outcome. A bare None comes now and then while waiting, as a chance to
    cancel.
    """
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    workers = min(cores, _MOST_WORKERS, expected)
    if workers < 2 or expected < _WORTH_A_POOL:
        for label, arguments in tasks:
            yield label, None if arguments is None else _attempt(function, *arguments)
        return
    pool = _pool(workers)
    running: deque[tuple[_Label, tuple[Any, ...] | None, Future[Any]]] = deque()

    def submit(arguments: tuple[Any, ...] | None) -> Future[Any]:
        nonlocal pool
        if arguments is None:
            nothing: Future[None] = Future()
            nothing.set_result(None)
            return nothing
        try:
            return pool.submit(_attempt, function, *arguments)
        except BrokenProcessPool:
            pool = _pool(workers)
            return pool.submit(_attempt, function, *arguments)

    def collect() -> Generator[tuple[_Label, Any] | None, None, None]:
        label, arguments, future = running.popleft()
        while not wait([future], timeout=0.2).done:
            yield None
        try:
            yield label, future.result()
        except BrokenProcessPool:
            yield label, _alone(function, arguments or ())

    try:
        for label, arguments in tasks:
            running.append((label, arguments, submit(arguments)))
            if len(running) > 2 * workers + 1:
                yield from collect()
        while running:
            yield from collect()
    finally:
        pool.shutdown(cancel_futures=True)


def _alone(function: Callable[..., _Outcome], arguments: tuple[Any, ...]) -> _Outcome | PhotoError:
    """A crash breaks the whole pool, so only a second, lone try shows which photo caused it."""
    with _pool(1) as pool:
        try:
            return pool.submit(_attempt, function, *arguments).result()
        except BrokenProcessPool:
            return PhotoError(
                "it crashed the decoder or used up the memory; save it again as a JPEG"
            )


def _attempt(function: Callable[..., _Outcome], *arguments: Any) -> _Outcome | PhotoError:
    try:
        return function(*arguments)
    except PhotoError as error:
        return error
    except MemoryError:
        return PhotoError("too large for this computer's memory; crop it to the fin")


def _pool(workers: int) -> ProcessPoolExecutor:
    # Forking a process that has threads or a window is not safe.
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _prepare_worker)


def _prepare_worker() -> None:
    import cv2

    cv2.setNumThreads(1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to handle
    with suppress(AttributeError, OSError):
        os.nice(5)  # the window comes first

    def die_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=die_with_parent, daemon=True).start()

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

from imaging import ImagingError, PhotoError

_Label = TypeVar("_Label")
_Outcome = TypeVar("_Outcome")

_MAX_WORKERS = 12  # each holds a decoded photo, and the catalog has one writer
_MIN_TASKS_FOR_POOL = 8


def in_parallel(
    function: Callable[..., _Outcome],
    tasks: Iterable[tuple[_Label, tuple[Any, ...] | None]],
    expected: int,
) -> Generator[tuple[_Label, _Outcome | PhotoError | None] | None, None, None]:
    """Call `function` for each task, and yield each task's label and outcome, in order.

    A task is a label with the arguments, or with None for no work. `expected` is the rough number
    of tasks, which decides whether to start worker processes. A `PhotoError` is yielded as an
    outcome. A bare None is yielded now and then while waiting, as a chance to cancel.
    """
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    workers = min(cores, _MAX_WORKERS, expected)
    if workers < 2 or expected < _MIN_TASKS_FOR_POOL:
        for label, arguments in tasks:
            yield label, None if arguments is None else _attempt(function, *arguments)
        return
    pool = _start_pool(workers)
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
            pool = _start_pool(workers)
            return pool.submit(_attempt, function, *arguments)

    try:
        for label, arguments in tasks:
            running.append((label, arguments, submit(arguments)))
            if len(running) > 2 * workers + 1:
                yield from _collect(function, *running.popleft())
        while running:
            yield from _collect(function, *running.popleft())
    finally:
        pool.shutdown(cancel_futures=True)


def _collect(
    function: Callable[..., _Outcome],
    label: _Label,
    arguments: tuple[Any, ...] | None,
    future: Future[Any],
) -> Generator[tuple[_Label, Any] | None, None, None]:
    """Yield None until the task is done, and then its label and outcome."""
    while not wait([future], timeout=0.2).done:
        yield None
    try:
        yield label, future.result()
    except BrokenProcessPool:
        yield label, _retry_alone(function, arguments or ())


def _retry_alone(
    function: Callable[..., _Outcome], arguments: tuple[Any, ...]
) -> _Outcome | PhotoError:
    """A crash breaks the whole pool, so only a second, lone try shows which photo caused it."""
    with _start_pool(1) as pool:
        if pool.submit(os.getpid).exception():  # no photo is to blame
            raise ImagingError(
                "Finmark could not start its worker processes. Close other programs, and try "
                'again. A Python script must do its work under `if __name__ == "__main__":`.'
            )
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


def _start_pool(workers: int) -> ProcessPoolExecutor:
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

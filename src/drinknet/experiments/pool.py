"""Making pieces side by side. The engine releases the GIL, so threads fill the cores."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import closing, suppress
from queue import Empty, SimpleQueue
from threading import Event
from typing import Any, TypeVar

from .task import Outcome, Task, generated

T = TypeVar("T")

_TICK_SECONDS = 0.1


def as_finished(
    submit: Callable[[T], Any], waiting: deque[T], *, ahead: int, tick: Callable[[], None]
) -> Generator[tuple[T, Any], None, None]:
    """Each of `waiting`, which may grow, with its result. At most `ahead` futures are outstanding.

    `tick` is called while nothing finishes. Closing the generator cancels what is left.
    """
    finished: SimpleQueue[Any] = SimpleQueue()
    pending: dict[Any, T] = {}
    try:
        while pending or waiting:
            while waiting and len(pending) < ahead:
                future = submit(each := waiting.popleft())
                pending[future] = each
                future.add_done_callback(finished.put)
            try:
                future = finished.get(timeout=_TICK_SECONDS)
            except Empty:
                tick()
            else:
                yield pending.pop(future), future.result()
    finally:
        for future in pending:
            future.cancel()


_AHEAD_PER_CORE = 8


def make_here(
    pieces: deque[Task], under_way: Callable[[float], None], *, workers: int | None
) -> Generator[tuple[Task, Outcome], None, None]:
    """Each piece and its outcome as it is finished. `under_way` gets the runs made since."""
    try:
        if len(pieces) == 1:
            lone = pieces.pop()
            yield lone, lone.attempt(workers, lambda share: under_way(share * lone.runs))
        if pieces:
            _prepare(pieces[0])
            yield from _side_by_side(pieces, under_way, _threads(pieces, workers))
    finally:
        generated.cache_clear()


def _threads(pieces: Sequence[Task], workers: int | None) -> int:
    """Fewer than the cores if memory is short, since pieces do not share their tables of links."""
    from drinknet._arrays import available_memory
    from drinknet.abm._ensemble import available_cores

    largest = max(piece.memory() for piece in pieces)
    return max(min(workers or available_cores(), available_memory() // (2 * largest)), 1)


def _prepare(piece: Task) -> None:
    """Compile the engine in this thread, the only one that Ctrl-C reaches."""

    def stop(_share: float) -> None:
        raise CancelledError

    with suppress(CancelledError):
        piece.within(0, 1).attempt(1, stop)


def _side_by_side(
    pieces: deque[Task], under_way: Callable[[float], None], cores: int
) -> Generator[tuple[Task, Outcome], None, None]:
    cancelled = Event()
    made: dict[Task, float] = {}
    submitted: set[Task] = set()

    def make(piece: Task) -> Outcome:
        def watch(share: float) -> None:
            if cancelled.is_set():
                raise CancelledError
            made[piece] = share * piece.runs

        # The last pieces take several threads each, so that no core idles at the end.
        left = len(submitted) + len(pieces)
        submitted.remove(piece)
        return piece.attempt(math.ceil(cores / left), watch)

    with ThreadPoolExecutor(cores, "drinknet-piece") as pool:

        def submit(piece: Task) -> Future[Outcome]:
            submitted.add(piece)
            return pool.submit(make, piece)

        results = as_finished(
            submit,
            pieces,
            ahead=_AHEAD_PER_CORE * cores,
            tick=lambda: under_way(sum(made.copy().values())),
        )
        try:
            with closing(results):
                for piece, outcome in results:
                    made.pop(piece, None)
                    yield piece, outcome
        finally:
            cancelled.set()

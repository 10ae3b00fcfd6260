"""Making pieces on this machine. The engine releases the GIL, so threads fill the cores."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import replace
from threading import Event

from ._futures import as_finished
from ._task import Outcome, Task, generated

_AHEAD_PER_CORE = 8


def make_here(
    pieces: Sequence[Task], under_way: Callable[[float], None], *, workers: int | None
) -> Generator[tuple[int, Outcome], None, None]:
    """Each piece's index and outcome as it is finished. `under_way` gets the runs made since."""
    try:
        if len(pieces) == 1:
            yield 0, pieces[0].attempt(workers, lambda share: under_way(share * pieces[0].runs))
        elif pieces:
            _prepare(pieces[0])
            yield from _side_by_side(pieces, under_way, _threads(pieces, workers))
    finally:
        generated.cache_clear()


def _threads(pieces: Sequence[Task], workers: int | None) -> int:
    """Fewer than the cores if memory is short, since pieces do not share their tables of links."""
    import abm

    largest = max(piece.memory() for piece in pieces)
    return max(min(workers or abm.available_cores(), abm.available_memory() // (2 * largest)), 1)


def _prepare(piece: Task) -> None:
    """Compile the engine in this thread, the only one that Ctrl-C reaches."""

    def stop(_share: float) -> None:
        raise CancelledError

    with suppress(CancelledError):
        replace(piece, runs=1).attempt(1, stop)


def _side_by_side(
    pieces: Sequence[Task], under_way: Callable[[float], None], cores: int
) -> Generator[tuple[int, Outcome], None, None]:
    cancelled = Event()
    made: dict[int, float] = {}

    def make(index: int) -> Outcome:
        def watch(share: float) -> None:
            if cancelled.is_set():
                raise CancelledError
            made[index] = share * pieces[index].runs

        # The last pieces take several threads each, so that no core idles at the end.
        return pieces[index].attempt(math.ceil(cores / (len(pieces) - index)), watch)

    with ThreadPoolExecutor(cores, "drinknet-piece") as pool:
        results = as_finished(
            lambda index: pool.submit(make, index),
            len(pieces),
            ahead=_AHEAD_PER_CORE * cores,
            tick=lambda: under_way(sum(made.copy().values())),
        )
        try:
            with closing(results):
                for index, outcome in results:
                    made.pop(index, None)
                    yield index, outcome
        finally:
            cancelled.set()

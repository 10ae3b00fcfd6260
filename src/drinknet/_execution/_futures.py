"""Keeping a pool fed. Dask's futures and the standard library's have the same methods."""

from collections.abc import Callable, Generator
from queue import Empty, SimpleQueue
from typing import Any

_TICK_SECONDS = 0.1


def as_finished(
    submit: Callable[[int], Any], count: int, *, ahead: int, tick: Callable[[], None]
) -> Generator[tuple[int, Any], None, None]:
    """Each index below `count` with its result, with at most `ahead` futures outstanding.

    `tick` is called while nothing finishes. Closing the generator cancels what is left.
    """
    finished: SimpleQueue[Any] = SimpleQueue()
    pending: dict[Any, int] = {}
    submitted = 0
    try:
        while pending or submitted < count:
            while submitted < count and len(pending) < ahead:
                future = submit(submitted)
                pending[future] = submitted
                future.add_done_callback(finished.put)
                submitted += 1
            try:
                future = finished.get(timeout=_TICK_SECONDS)
            except Empty:
                tick()
            else:
                yield pending.pop(future), future.result()
    finally:
        for future in pending:
            future.cancel()

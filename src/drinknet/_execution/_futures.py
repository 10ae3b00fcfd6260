"""Keeping a pool fed. Dask's futures and the standard library's have the same methods."""

from collections import deque
from collections.abc import Callable, Generator
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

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

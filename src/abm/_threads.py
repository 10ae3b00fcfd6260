"""Sharing the runs of an ensemble among threads. The engine releases the GIL."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from queue import Empty, SimpleQueue
from threading import Event

from ._worker import Worker

PROGRESS_SECONDS = 0.1


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def make_runs(workers: Sequence[Worker], runs: int, progress: Callable[[float], None]) -> None:
    batches: SimpleQueue[range] = SimpleQueue()
    for batch in _batches(runs, len(workers)):
        batches.put(batch)
    cancelled = Event()
    with ThreadPoolExecutor(len(workers), "drinknet") as pool:
        try:
            pending = {pool.submit(_serve, worker, batches, cancelled) for worker in workers}
            while pending:
                done, pending = wait(pending, PROGRESS_SECONDS, FIRST_EXCEPTION)
                for future in done:
                    future.result()
                made = sum(worker.runs_made for worker in workers)
                progress(min(max(made / runs, 0.0), 1.0))
        finally:
            cancelled.set()


def _batches(runs: int, workers: int) -> Iterator[range]:
    """Large batches first, to spare Python, and small ones last, so that all finish together."""
    start = 0
    while start < runs:
        size = max(1, (runs - start) // (2 * workers))
        yield range(start, start + size)
        start += size


def _serve(worker: Worker, batches: "SimpleQueue[range]", cancelled: Event) -> None:
    while not cancelled.is_set():
        if not worker.is_busy:
            try:
                worker.assign(batches.get_nowait())
            except Empty:
                return
        worker.work()

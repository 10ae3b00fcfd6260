"""From tasks to their ensembles, in order, making only what is not saved already."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._errors import InputError
from ._cluster import Cluster, Scheduler, connected
from ._identity import digests
from ._parts import load, save, saved_names
from ._task import Outcome, Task
from ._threads import make_here

if TYPE_CHECKING:
    from abm import Ensemble

Maker = Callable[
    [Sequence[Task], Callable[[float], None]], Generator[tuple[int, Outcome], None, None]
]


def execute(
    tasks: Sequence[Task],
    *,
    workers: int | None = None,
    scheduler: Scheduler | Cluster | None = None,
    parts: Path | None = None,
    progress: Callable[[float], None] | None = None,
    quiet: bool = False,
) -> Generator[Ensemble, None, None]:
    """Each task's ensemble, the same whatever the options.

    `workers` counts this machine's cores, and has no effect with a `scheduler`. Finished pieces
    are saved in the folder `parts`, where a later call finds them. `progress` gets the share of
    all runs that is done, in this thread. Unless `quiet`, it warns of runs that it finds saved.
    """
    from abm import Ensemble

    # A lone ensemble shares out its own runs, so only saving or sending is a reason to cut it.
    whole = len(tasks) == 1 and parts is None and scheduler is None
    groups = [[task] if whole else task.pieces() for task in tasks]
    pieces = [piece for group in groups for piece in group]
    with ExitStack() as stack:
        make: Maker = partial(make_here, workers=workers)
        if scheduler is not None:
            make = stack.enter_context(connected(scheduler)).make
        job = _Job(pieces, make, parts, progress or (lambda _share: None))
        if job.done and not quiet:
            message = f"resuming: {job.done:,} of {job.runs:,} runs are saved in {parts}"
            warnings.warn(message, stacklevel=1)
        ensembles = stack.enter_context(closing(job.in_order()))
        for group in groups:
            first, *rest = islice(ensembles, len(group))
            if rest:
                first = Ensemble.joined([first, *rest])
                # Pieces that were made side by side must not count the same seconds twice.
                first = replace(first, seconds=min(first.seconds, job.seconds))
            yield first


@contextmanager
def simulator(scheduler: Scheduler | None, parts: Path | None) -> Iterator[Callable[..., Ensemble]]:
    """A stand-in for `abm.simulate`, for a job that decides on its ensembles as it goes."""
    if parts and saved_names(parts):
        warnings.warn(f"resuming: any of this job's runs in {parts} are reused", stacklevel=1)
    with nullcontext() if scheduler is None else connected(scheduler) as cluster:

        def simulate(model: Any, times: Any, **options: Any) -> Ensemble:
            here = {name: options.pop(name) for name in ("workers", "progress")}
            own = {n: options.pop(n) for n in ("mixing", "contacts", "size", "seed", "runs")}
            task = Task(model, times, **own, options=options)
            (ensemble,) = execute([task], scheduler=cluster, parts=parts, quiet=True, **here)
            return ensemble

        yield simulate


class _Job:
    def __init__(
        self,
        pieces: Sequence[Task],
        make: Maker,
        parts: Path | None,
        progress: Callable[[float], None],
    ) -> None:
        self._pieces, self._make, self._parts, self._progress = pieces, make, parts, progress
        self._names = digests(pieces) if parts else []
        names = saved_names(parts) if parts else set()
        self._saved = {index for index, name in enumerate(self._names) if name in names}
        self.runs = sum(piece.runs for piece in pieces)
        self.done = sum(pieces[index].runs for index in self._saved)
        self._share = 0.0
        self._started = time.perf_counter()

    @property
    def seconds(self) -> float:
        """Since the start, and those that went into the saved pieces."""
        return time.perf_counter() - self._started

    def in_order(self) -> Generator[Ensemble, None, None]:
        missing = [index for index in range(len(self._pieces)) if index not in self._saved]
        early: dict[int, Outcome] = {}
        with closing(self._made(missing)) as made:
            for index in range(len(self._pieces)):
                if index in self._saved:
                    early.update(self._reloaded(index))
                while index not in early:
                    early.update([next(made)])
                if isinstance(outcome := early.pop(index), InputError):
                    raise outcome
                yield outcome

    def _reloaded(self, index: int) -> Iterator[tuple[int, Outcome]]:
        assert self._parts
        if ensemble := load(self._parts, self._names[index]):
            self._started -= ensemble.seconds
            self._report()
            yield index, ensemble
        else:
            self.done -= self._pieces[index].runs
            yield from self._made([index])

    def _made(self, indices: Sequence[int]) -> Generator[tuple[int, Outcome], None, None]:
        with closing(self._make([self._pieces[i] for i in indices], self._report)) as made:
            for place, outcome in made:
                index = indices[place]
                if self._parts and not isinstance(outcome, InputError):
                    save(self._parts, self._names[index], outcome)
                self.done += self._pieces[index].runs
                self._report()
                yield index, outcome

    def _report(self, under_way: float = 0) -> None:
        self._share = max(self._share, (self.done + under_way) / self.runs)
        self._progress(self._share)

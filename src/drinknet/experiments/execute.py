"""From tasks to their ensembles, in order, making only what is not saved already."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from drinknet._errors import InputError, warn
from .parts import claim, load, own_names, part_name, save, saved_ranges
from .pool import Cluster, Scheduler, connected, make_here
from .task import Outcome, Task, TooLong, digests

if TYPE_CHECKING:
    from drinknet.abm import Ensemble


Maker = Callable[
    [deque[Task], Callable[[float], None]], Generator[tuple[Task, Outcome], None, None]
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
    from drinknet.abm import Ensemble

    # A lone ensemble shares out its own runs, so only saving or sending is a reason to cut it.
    watched = parts is not None or scheduler is not None
    whole = len(tasks) == 1 and not watched
    groups = [[task] if whole else task.pieces(watched=watched) for task in tasks]
    pieces = [piece for group in groups for piece in group]
    with ExitStack() as stack:
        make: Maker = partial(make_here, workers=workers)
        if scheduler is not None:
            make = stack.enter_context(connected(scheduler)).make
        job = _Job(pieces, make, parts, progress or (lambda _share: None))
        if job.done and not quiet:
            message = f"resuming: {job.done:,} of {job.runs:,} runs are saved in {parts}"
            warn(message)
        ensembles = stack.enter_context(closing(job.in_order()))
        for group in groups:
            first, *rest = (each for piece in islice(ensembles, len(group)) for each in piece)
            if rest:
                first = Ensemble.joined([first, *rest])
                # Pieces that were made side by side must not count the same seconds twice.
                first = replace(first, seconds=min(first.seconds, job.seconds))
            yield first


@contextmanager
def simulator(scheduler: Scheduler | None, parts: Path | None) -> Iterator[Callable[..., Ensemble]]:
    """A stand-in for `abm.simulate`, for a job that decides on its ensembles as it goes."""
    if parts and own_names(parts):
        warn(f"resuming: any of this job's runs in {parts} are reused")
    with nullcontext() if scheduler is None else connected(scheduler) as cluster:

        def simulate(model: Any, times: Any, **options: Any) -> Ensemble:
            here = {name: options.pop(name) for name in ("workers", "progress")}
            own = {n: options.pop(n) for n in ("mixing", "contacts", "size", "seed", "runs")}
            task = Task(model, times, **own, options=options)
            (ensemble,) = execute([task], scheduler=cluster, parts=parts, quiet=True, **here)
            return ensemble

        yield simulate


class _Job:
    """A piece is saved, or is cut into shorter ones, or is waiting to be made."""

    def __init__(
        self,
        pieces: Sequence[Task],
        make: Maker,
        parts: Path | None,
        progress: Callable[[float], None],
    ) -> None:
        self._pieces, self._make, self._parts, self._progress = pieces, make, parts, progress
        # For each piece, the digest and the first run of the one that it was first planned as.
        self._planned: dict[Task, tuple[str, int]] = {}
        self._shorter: dict[Task, list[Task]] = {}
        self._saved: dict[Task, str] = {}
        self._early: dict[Task, Ensemble | InputError] = {}
        if parts:
            names = digests(pieces)
            self._planned = {p: (n, p.first_run) for p, n in zip(pieces, names, strict=True)}
            claim(names)
            found = saved_ranges(parts, names, [piece.runs for piece in pieces])
            for piece, ranges in zip(pieces, found, strict=True):
                self._take_up(piece, ranges)
        self.runs = sum(piece.runs for piece in pieces)
        self.done = sum(piece.runs for piece in self._saved)
        self._share = 0.0
        self._started = time.perf_counter()

    @property
    def seconds(self) -> float:
        """Since the start, and those that went into the saved pieces."""
        return time.perf_counter() - self._started

    def in_order(self) -> Generator[list[Ensemble], None, None]:
        """For each planned piece, the consecutive ranges of runs that make it up."""
        cut = (each for piece in self._pieces for each in self._shorter.get(piece, [piece]))
        with closing(self._made([each for each in cut if each not in self._saved])) as made:
            for piece in self._pieces:
                yield list(self._ensembles(piece, made))

    def _ensembles(self, piece: Task, made: Iterator[None]) -> Iterator[Ensemble]:
        if piece in self._saved:
            self._reload(piece)
        while piece not in self._early and piece not in self._shorter:
            next(made)
        if piece in self._shorter:
            for each in self._shorter[piece]:
                yield from self._ensembles(each, made)
        elif isinstance(outcome := self._early.pop(piece), InputError):
            raise outcome
        else:
            yield outcome

    def _take_up(self, piece: Task, ranges: Sequence[tuple[int, int, str]]) -> None:
        """Cut a piece where it was cut before. Two processes may have done so differently."""
        shorter, reached = [], 0
        for start, runs, name in [*ranges, (piece.runs, 0, "")]:
            if start > reached:
                shorter.append(piece.within(reached, start - reached))
            if start >= reached and runs:
                shorter.append(piece.within(start, runs))
                self._saved[shorter[-1]], reached = name, start + runs
        if ranges:
            self._cut(piece, shorter)

    def _cut(self, piece: Task, shorter: list[Task]) -> None:
        self._shorter[piece] = shorter
        if self._parts:
            self._planned |= dict.fromkeys(shorter, self._planned[piece])

    def _reload(self, piece: Task) -> None:
        assert self._parts
        if ensemble := load(self._parts, self._saved[piece]):
            self._started -= ensemble.seconds
            self._early[piece] = ensemble
            self._report()
        else:
            self.done -= piece.runs
            for _ in self._made([piece]):
                pass

    def _made(self, pieces: Sequence[Task]) -> Generator[None, None, None]:
        """Yields each time that a piece is finished or cut."""
        waiting = deque(pieces)
        with closing(self._make(waiting, self._report)) as made:
            for piece, outcome in made:
                if isinstance(outcome, TooLong):
                    self._cut(piece, piece.shorter(outcome))
                    waiting.extendleft(reversed(self._shorter[piece]))
                else:
                    if self._parts and not isinstance(outcome, InputError):
                        save(self._parts, self._name(piece), outcome)
                    self._early[piece] = outcome
                    self.done += piece.runs
                    self._report()
                yield

    def _name(self, piece: Task) -> str:
        digest, first_run = self._planned[piece]
        return part_name(digest, piece.first_run - first_run, piece.runs)

    def _report(self, under_way: float = 0) -> None:
        self._share = max(self._share, (self.done + under_way) / self.runs)
        self._progress(self._share)

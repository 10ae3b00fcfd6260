"""Making the runs of an ensemble, on as many threads as there are cores."""

import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from queue import Empty, SimpleQueue
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drinknet._errors import SimulationError, whole_number
from drinknet.model import Model, carriers
from ._conditions import Between, plan_limits, plan_survival
from ._engine.arrays import LogEntry, Output, layout
from ._kernels import Kernel, usable_kernels
from ._plan import plan_job
from ._population import Contacts, CountedPopulation, Start, check_memory, memory_needed, populate
from ._result import Ensemble
from ._worker import Worker

PROGRESS_SECONDS = 0.1


def simulate(
    model: Model,
    times: ArrayLike,
    *,
    mixing: str,
    seed: int,
    contacts: Contacts = None,
    size: int | None = None,
    start: Start = "random",
    runs: int = 1,
    first_run: int = 0,
    workers: int | None = None,
    kernel: str = "auto",
    by_degree: bool = False,
    by_person: bool = False,
    log: bool = False,
    flows: bool = False,
    while_: Between | None = None,
    quasi_stationary: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Ensemble:
    """Simulate `model` exactly, and record its head counts and fields at `times`.

    Runs count from `first_run`. Run i depends on `seed` and i, and not on `runs`, `workers` (by
    default, every core) or what is kept of it. `size` is the number of people at the start; by
    default, the network's nodes. `start` puts the drinkers at "random", on the "hubs" or in a
    "cluster", or gives each node's state by number. `progress` is called in this thread with the
    share done, first with 0 once the engine is compiled.

    For measurements: a run ends at the first of `times` at which `while_` does not hold, and its
    later rows repeat that one. A `quasi_stationary` run never dies out, but goes on at once from
    a state that it recorded before, so it needs a fine grid of times.
    """
    given = dict(locals())
    of_runs = {name: given.pop(name) for name in ("seed", "runs", "first_run", "start", "progress")}
    return Simulator(**given).run(**of_runs)


@dataclass(frozen=True, eq=False)
class Simulator:
    """A model among its people, to be run often. The keywords are those of `simulate`.

    What does not depend on the values, such as the graph's tables of links, is made only once.
    """

    model: Model
    times: ArrayLike
    _: KW_ONLY
    mixing: str
    contacts: Contacts = None
    size: int | None = None
    workers: int | None = None
    kernel: str = "auto"
    by_degree: bool = False
    by_person: bool = False
    log: bool = False
    flows: bool = False
    while_: Between | None = None
    quasi_stationary: bool = False

    def __post_init__(self) -> None:
        _ = self._grid, self._threads, self._kernels(self.model)
        if (self.by_person or self.log) and self.mixing == "well-mixed":
            raise SimulationError("a well-mixed run has head counts but no persons; give a network")

    def run(
        self,
        *,
        seed: int,
        runs: int = 1,
        first_run: int = 0,
        parameters: Mapping[str, float] | None = None,
        initial: Mapping[str, float] | None = None,
        start: Start = "random",
        progress: Callable[[float], None] | None = None,
    ) -> Ensemble:
        """One ensemble. `parameters` and `initial` replace some of the model's values."""
        runs, seed = whole_number("runs", runs, 1), whole_number("the seed", seed, 0)
        first_run = whole_number("the first run", first_run, 0)
        if first_run >= 2**62:
            raise SimulationError(f"the first run must stay below 2**62, not {first_run:,}")
        model = self.model
        if parameters or initial:
            model = model.with_values(parameters=parameters, initial=initial)
        try:
            population = populate(model, self.mixing, self.contacts, self.size, start)
            return self._made(model, population, seed, first_run, runs, progress)
        except MemoryError as error:
            raise SimulationError(
                f"not enough memory ({error}); lower the size, the runs, the workers or the "
                "number of recorded times"
            ) from None

    def batch(
        self,
        *,
        seeds: Sequence[int],
        parameters: Sequence[Mapping[str, float]] | None = None,
        starts: Sequence[Start] | None = None,
        runs: int = 1,
    ) -> list[Ensemble]:
        """An ensemble for each seed, with the parameters and the start at the same place in their
        lists. They are made side by side, and each is what `run` would give."""
        for name, given in (("parameters", parameters), ("starts", starts)):
            if given is not None and len(given) != len(seeds):
                raise SimulationError(f"there are {len(seeds)} seeds, but {len(given)} {name}")
        alone = replace(self, workers=max(self._threads // max(len(seeds), 1), 1))

        def make(place: int) -> Ensemble:
            values = None if parameters is None else parameters[place]
            start = "random" if starts is None else starts[place]
            return alone.run(seed=seeds[place], runs=runs, parameters=values, start=start)

        with ThreadPoolExecutor(self._threads, "drinknet-batch") as pool:
            return list(pool.map(make, range(len(seeds))))

    @cached_property
    def _grid(self) -> NDArray[np.float64]:
        grid = np.array(self.times, np.float64, ndmin=1)
        finite = grid.ndim == 1 and grid.size > 0 and np.isfinite(grid).all()
        if not finite or grid[0] < 0 or (np.diff(grid) <= 0).any():
            raise SimulationError("the times to record must be finite, 0 or more, and ascending")
        return grid

    @cached_property
    def _threads(self) -> int:
        return (
            available_cores() if self.workers is None else whole_number("workers", self.workers, 1)
        )

    def _kernels(self, model: Model) -> tuple[Kernel, ...]:
        return usable_kernels(
            self.kernel, model, self.mixing, quasi_stationary=self.quasi_stationary
        )

    def _made(
        self,
        model: Model,
        population: CountedPopulation,
        seed: int,
        first_run: int,
        runs: int,
        progress: Callable[[float], None] | None,
    ) -> Ensemble:
        grid, report = self._grid, progress or (lambda _share: None)
        sizes = {"nodes": population.nodes, "links": population.stubs, "times": len(grid)}
        sizes |= {"runs": runs, "workers": self._threads}
        check_memory(memory_needed(model, mixing=self.mixing, by_person=self.by_person, **sizes))
        job = plan_job(model, population, self._kernels(model), seed, grid[-1])
        job.template.plan.first_run = first_run
        plan_limits(job.template.plan, model, self.while_ or Between(()))
        if self.quasi_stationary:
            plan_survival(job.template.plan, model, grid[0])
        has_degrees = self.by_degree and population.degrees is not None
        degrees = np.unique(np.asarray(population.degrees, np.int64)) if has_degrees else None
        people = population.nodes if self.by_person else 0
        output = _blank_output(model, grid, runs, degrees, flows=self.flows, people=people)
        team = [Worker(job, output, log=self.log) for _ in range(min(self._threads, runs))]
        team[0].work()  # It has no runs yet, so this only compiles or loads the engine.
        report(0.0)
        started = time.perf_counter()
        make_runs(team, runs, report)
        seconds = time.perf_counter() - started
        carrying = [model.states.index(state) for state in carriers(model)]
        events, switches, dropped, restarts = output.totals.T
        return Ensemble(
            times=grid,
            counts=output.counts,
            fields=output.fields,
            size=population.size,
            scale=population.scale,
            events=events,
            switches=switches,
            dropped=dropped,
            died_out=output.counts[:, -1, carrying].sum(axis=1) == 0,
            seconds=seconds,
            degrees=degrees,
            final_by_degree=output.final_by_degree if has_degrees else None,
            flows=output.flows if self.flows else None,
            restarts=restarts if self.quasi_stationary else None,
            people=output.people if self.by_person else None,
            log=_gathered_log(team) if self.log else None,
        )


def _gathered_log(team: Sequence[Worker]) -> NDArray[Any]:
    log = np.concatenate(
        [np.zeros(0, layout(LogEntry)), *(part for each in team for part in each.log)]
    )
    return log[np.argsort(log["run"], kind="stable")] if len(team) > 1 else log


def _blank_output(
    model: Model,
    times: NDArray[np.float64],
    runs: int,
    degrees: NDArray[np.int64] | None,
    *,
    flows: bool = False,
    people: int = 0,
) -> Output:
    classes = np.zeros(0, np.int64) if degrees is None else degrees
    return Output(
        times=times,
        counts=np.zeros((runs, len(times), len(model.states)), np.int64),
        fields=np.zeros((runs, len(times), len(model.fields))),
        totals=np.zeros((runs, 4), np.int64),
        flows=np.zeros((runs, *[len(model.states) * flows] * 2), np.int64),
        class_of_degree=np.searchsorted(classes, np.arange(classes.max(initial=-1) + 1)),
        final_by_degree=np.zeros((runs, len(classes), len(model.states)), np.int64),
        people=np.zeros((runs, len(times), people), np.int8),
    )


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

"""The package's one function, and its result."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from compartments import Model, carriers

from ._conditions import Between, plan_limits, plan_survival
from ._crowd import shared_links
from ._engine.state import Output
from ._errors import SimulationError, whole_number
from ._kernels import usable_kernels
from ._plan import plan_job
from ._population import Contacts, populate
from ._threads import available_cores, make_runs
from ._worker import Worker

# 16 GB of results. The system promises more memory than it has, so NumPy would not refuse.
MOST_RECORDED = 2 * 10**9


@dataclass(frozen=True)
class Ensemble:
    """Independent runs of one model, each over the whole time grid."""

    times: NDArray[np.float64]
    counts: NDArray[np.int64]
    """Heads, by run, time and state."""
    fields: NDArray[np.float64]
    """Model units, by run, time and field."""
    size: int
    """People at the start."""
    scale: float
    """People per model unit."""
    events: NDArray[np.int64]
    """Changes of state in each run."""
    switches: NDArray[np.int64]
    """How often each run moved from one kernel to the other."""
    dropped: NDArray[np.int64]
    """Delayed moves in each run that found nobody to move."""
    died_out: NDArray[np.bool_]
    """Whether each run ends with no drinker and nobody who could relapse."""
    seconds: float
    """Time spent simulating, without compilation and set-up."""
    degrees: NDArray[np.int64] | None = None
    final_by_degree: NDArray[np.int64] | None = None
    """Heads at the last time, by run, entry of `degrees` and state."""
    flows: NDArray[np.int64] | None = None
    """Moves by run, source and target; births and deaths are left out."""
    restarts: NDArray[np.int64] | None = None
    """How often each quasi-stationary run died out and went on."""


def simulate(
    model: Model,
    times: ArrayLike,
    *,
    mixing: str,
    seed: int,
    contacts: Contacts = None,
    size: int | None = None,
    runs: int = 1,
    workers: int | None = None,
    kernel: str = "auto",
    by_degree: bool = False,
    flows: bool = False,
    while_: Between | None = None,
    quasi_stationary: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Ensemble:
    """Simulate `model` exactly, and record its head counts and fields at `times`.

    Run i depends on `seed` and i, and not on `runs` or `workers` (by default, every core).
    `size` is the number of people at the start; by default, the network's nodes. `progress` is
    called in this thread with the share done, first with 0 once the engine is compiled.

    For measurements: a run ends at the first of `times` at which `while_` does not hold, and its
    later rows repeat that one. A `quasi_stationary` run never dies out, but goes on at once from
    a state that it recorded before, so it needs a fine grid of times.
    """
    grid = _checked_times(times)
    runs, seed = whole_number("runs", runs, 1), whole_number("the seed", seed, 0)
    threads = available_cores() if workers is None else whole_number("workers", workers, 1)
    kernels = usable_kernels(kernel, model, mixing, quasi_stationary=quasi_stationary)
    report = progress or (lambda _share: None)
    try:
        population = populate(model, mixing, contacts, size)
        job = plan_job(model, population, kernels, seed, grid[-1])
        plan_limits(job.template.plan, model, while_ or Between(()))
        if quasi_stationary:
            plan_survival(job.template.plan, model, grid[0])
        has_degrees = by_degree and population.degrees is not None
        degrees = np.unique(np.asarray(population.degrees, np.int64)) if has_degrees else None
        output = _blank_output(model, grid, runs, degrees, flows=flows)
        links = shared_links(job)
        team = [Worker(job, links, output) for _ in range(min(threads, runs))]
        team[0].work()  # It has no runs yet, so this only compiles or loads the engine.
        report(0.0)
        started = time.perf_counter()
        make_runs(team, runs, report)
        seconds = time.perf_counter() - started
    except MemoryError as error:
        raise SimulationError(
            f"not enough memory ({error}); lower the size, the runs, the workers or the number "
            "of recorded times"
        ) from None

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
        flows=output.flows if flows else None,
        restarts=restarts if quasi_stationary else None,
    )


def _checked_times(times: ArrayLike) -> NDArray[np.float64]:
    grid = np.array(times, np.float64, ndmin=1)
    finite = grid.ndim == 1 and grid.size > 0 and np.isfinite(grid).all()
    if not finite or grid[0] < 0 or (np.diff(grid) <= 0).any():
        raise SimulationError("the times to record must be finite, 0 or more, and ascending")
    return grid


def _blank_output(
    model: Model,
    times: NDArray[np.float64],
    runs: int,
    degrees: NDArray[np.int64] | None,
    *,
    flows: bool = False,
) -> Output:
    if runs * len(times) * len(model.variables) > MOST_RECORDED:
        raise MemoryError(f"{runs:,} runs of {len(times):,} times are too many to hold")
    classes = np.zeros(0, np.int64) if degrees is None else degrees
    return Output(
        times=times,
        counts=np.zeros((runs, len(times), len(model.states)), np.int64),
        fields=np.zeros((runs, len(times), len(model.fields))),
        totals=np.zeros((runs, 4), np.int64),
        flows=np.zeros((runs, *[len(model.states) * flows] * 2), np.int64),
        class_of_degree=np.searchsorted(classes, np.arange(classes.max(initial=-1) + 1)),
        final_by_degree=np.zeros((runs, len(classes), len(model.states)), np.int64),
    )

"""Each strategy's optimal controls as schedules in simulation."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from drinknet._execution import Task, execute
from drinknet._settings import Population, Settings
from drinknet.model import NO_CONTROL

from ._result import Replay, rankings

if TYPE_CHECKING:
    from drinknet.meanfield import Optimum

RUNS = 60
# Values recorded at once, so that memory does not grow with the runs.
_BATCH = 4_000_000


@dataclass(frozen=True, eq=False)
class Replayed:
    """`means` are times × variables."""

    outcomes: dict[str, Replay]
    means: dict[str, NDArray[np.float64]]
    size: int
    scale: float


def replayed(
    settings: Settings,
    optima: Mapping[str, Optimum],
    population: Population,
    parts: Path | None,
    progress: Callable[[float], None] | None,
) -> Replayed:
    """Run i of each strategy has the same seed, so differences are taken run by run."""
    from drinknet.validation._replay import Quadrature, run_totals
    from drinknet.validation._verdict import sampled

    model, runs = settings.model, settings.runs(RUNS)
    assert model.control is not None
    jumps = [each.time for each in model.pulses]
    jumps += [time for each in model.schedules.values() if not each.linear for time in each.times]
    steps = (time for each in optima.values() for time in each.steps[::2])
    rule = Quadrature.across(jumps, steps, settings.times)
    shown = np.searchsorted(rule.times, settings.times)
    batch = max(_BATCH // (len(rule.times) * len(model.variables)), 1)
    options = {"flows": bool(model.control.moves)}
    shared = rule.times, settings.mixing, population.contacts, population.size, settings.seed
    models = {name: each.applied_to(model) for name, each in optima.items()}
    tasks = [
        (name, Task(each, *shared, min(batch, runs - first), first, options))
        for name, each in models.items()
        for first in range(0, runs, batch)
    ]
    totals = {name: np.empty((runs, 3)) for name in optima}
    means = {name: np.zeros((len(shown), len(model.variables))) for name in optima}
    ensembles = execute(
        [task for _, task in tasks],
        workers=settings.workers,
        scheduler=settings.value("scheduler"),
        parts=parts,
        progress=progress,
    )
    with closing(ensembles):
        for (name, task), ensemble in zip(tasks, ensembles, strict=True):
            totals[name][task.first_run :][: task.runs] = run_totals(task.model, ensemble, rule)
            amounts = sampled(model, ensemble)[:, shown, : len(model.variables)]
            means[name] += amounts.sum(axis=0) / runs
    return Replayed(_outcomes(totals), means, ensemble.size, float(ensemble.scale))


def _outcomes(totals: Mapping[str, NDArray[np.float64]]) -> dict[str, Replay]:
    from drinknet.validation._replay import mean_interval, ratio_interval

    costs = {name: each[:, 1] for name, each in totals.items()}
    averted = {name: totals[NO_CONTROL][:, 2] - each[:, 2] for name, each in totals.items()}
    points = {name: (float(averted[name].mean()), float(costs[name].mean())) for name in totals}
    outcomes = {}
    for name, ranking in rankings(points).items():
        intervals = {
            other: ratio_interval(costs[name] - costs[other], averted[name] - averted[other])
            for other in ranking["icers"]
        }
        outcomes[name] = Replay(
            objective=float(totals[name][:, 0].mean()),
            cases=float(totals[name][:, 2].mean()),
            objective_interval=mean_interval(totals[name][:, 0]),
            cost_interval=mean_interval(costs[name]),
            averted_interval=mean_interval(averted[name]),
            icer_interval=None if ranking["icer"] is None else intervals[ranking["against"]],
            icer_intervals=intervals,
            **ranking,
        )
    return outcomes

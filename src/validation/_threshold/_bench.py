"""Runs from chosen starts, each batch with a fresh seed, and the work that they took."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

import abm
from compartments import Model

from .._noise import Floats
from ._system import System

# Work is counted in events. These cost about as much as one does, each.
_PLACED_PEOPLE = 12
_REMEMBERED_PEOPLE = 4
_RECORDED_NUMBERS = 8
_EVENTS_FOR_A_RUN = 20


class Bench:
    """`progress` gets all the work done so far."""

    def __init__(
        self,
        seed: int,
        stream: int,
        workers: int | None,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        self._seeds = np.random.SeedSequence(seed, spawn_key=(stream,))
        self._workers = workers
        self._progress = progress
        self.work = 0.0
        self.events = 0

    def run(
        self,
        system: System,
        value: float,
        state: Mapping[str, float],
        times: Floats,
        *,
        runs: int,
        drinkers: int = 0,
        **options: Any,
    ) -> tuple[abm.Ensemble, float]:
        """Runs from `state`, in model units, with `drinkers` new ones; and their mean work."""
        model, size = _start(system, value, state, drinkers)
        ensemble = abm.simulate(
            model,
            times,
            mixing=system.mixing,
            contacts=system.contacts,
            size=size,
            runs=runs,
            seed=int(self._seeds.spawn(1)[0].generate_state(1, np.uint64)[0]),
            workers=self._workers,
            **options,
        )
        work = _work(system, ensemble)
        self.work += runs * work
        self.events += int(ensemble.events.sum())
        if self._progress:
            self._progress(self.work)
        return ensemble, work


def _start(
    system: System, value: float, state: Mapping[str, float], drinkers: int
) -> tuple[Model, int]:
    """A start in whole people that keeps the model's people per unit, on which rates rest."""
    model = system.at(value)
    scale = system.size / model.initial_total if model.initial_total else 1.0
    total = sum(state[name] for name in model.states)
    size = system.size if system.mixing == "static" else max(round(total * scale), 2)
    heads = {name: max(state[name], 0) * size / total for name in model.states}
    if drinkers:
        entry = max(system.entries(value), key=lambda each: heads.get(str(each.source), 0))
        source = entry.source or max(heads, key=heads.__getitem__)
        drinkers = max(min(drinkers, int(heads[source])), 1)
        heads[source] = max(heads[source] - drinkers, 0)
        heads[str(entry.target)] += drinkers
    initial = {**state, **{name: count / scale for name, count in heads.items()}}
    return model.with_values(initial=initial), size


def _work(system: System, ensemble: abm.Ensemble) -> float:
    work = ensemble.events.mean() + _EVENTS_FOR_A_RUN + ensemble.counts[0].size / _RECORDED_NUMBERS
    if system.mixing == "well-mixed":
        return float(work)
    if ensemble.restarts is not None:
        heads = ensemble.counts.mean(axis=(0, 1))
        remembered = heads.sum() - (heads.max() if system.model.is_closed else 0)
        work += remembered * (ensemble.restarts.mean() + len(ensemble.times) / _REMEMBERED_PEOPLE)
    return float(work + ensemble.size / _PLACED_PEOPLE)

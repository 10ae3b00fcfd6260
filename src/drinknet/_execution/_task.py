"""One ensemble to make, and how a large one is cut into pieces."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

import networks
from compartments import TIME, TOTAL, Model
from networks import Network

from .._errors import InputError, input_errors
from .._settings import Contacts

if TYPE_CHECKING:
    from abm import Ensemble

Outcome: TypeAlias = "Ensemble | InputError"

# In steps of the engine: about a second of one core, which dwarfs the set-up of a piece.
PIECE_WORK = 1e8
# The estimate is far too high where drinking dies out at once; this bounds what that costs.
MOST_PIECES = 1000
_STEPS_PER_RECORDED_VALUE = 10
# For a graph that has not been built yet.
_USUAL_NODES, _USUAL_DEGREE = 10_000, 6


class TaskRefused(InputError):
    """The fault lies with one task, and not with the disk or the cluster."""


@dataclass(frozen=True, eq=False)
class Task:
    """The arguments of `abm.simulate`, with any further keywords in `options`.

    `contacts` may also be a generator's SPEC, which is built where the task runs.
    """

    model: Model
    times: NDArray[np.float64]
    mixing: str
    contacts: Contacts | str | None
    size: int | None
    seed: int
    runs: int
    first_run: int = 0
    options: Mapping[str, Any] = field(default_factory=dict)

    def simulate(
        self, workers: int | None, progress: Callable[[float], None] | None = None
    ) -> Ensemble:
        import abm

        return abm.simulate(
            self.model,
            self.times,
            mixing=self.mixing,
            contacts=generated(self.contacts) if isinstance(self.contacts, str) else self.contacts,
            size=self.size,
            seed=self.seed,
            runs=self.runs,
            **({"first_run": self.first_run} if self.first_run else {}),
            workers=workers,
            progress=progress,
            **self.options,
        )

    def attempt(
        self, workers: int | None, progress: Callable[[float], None] | None = None
    ) -> Outcome:
        """A refusal is returned, to be raised in its turn, whichever piece fails first."""
        try:
            with input_errors():
                return self.simulate(workers, progress)
        except InputError as refusal:
            return TaskRefused(str(refusal))

    def pieces(self) -> list[Task]:
        """Consecutive ranges of runs. They depend on the task alone, so saved ones always fit."""
        import abm

        if self.runs == 1 or not hasattr(abm.Ensemble, "joined"):
            return [self]
        wanted = min(self.runs * self._work_per_run() / PIECE_WORK, MOST_PIECES)
        length = math.ceil(self.runs / math.ceil(wanted))
        return [
            replace(self, first_run=self.first_run + start, runs=min(length, self.runs - start))
            for start in range(0, self.runs, length)
        ]

    def _work_per_run(self) -> float:
        """A rough count of the engine's steps, with the people spread evenly over the states."""
        model, contacts = self.model, self.contacts
        total = model.initial_total
        unbuilt = isinstance(contacts, str)
        nodes = contacts.nodes if isinstance(contacts, Network) else _USUAL_NODES * unbuilt
        people = self.size or nodes or max(total, 1)
        degree = _USUAL_DEGREE if isinstance(contacts, str | None) else contacts.mean_degree
        values = {**model.parameters, **model.initial, TIME: 0.0, TOTAL: total}
        values |= dict.fromkeys(model.states, total / len(model.states))
        pace = 0.0
        for move in model.transitions:
            reach = {"per-link": degree, "frequency": 1, "density": total}[move.incidence]
            share = 1 / (len(model.states) if move.source else total or 1)
            rate = float(move.rate.evaluate(values)) * share * (reach if move.by else 1)
            pace += rate if 0 < rate < math.inf else 0
        recorded = len(model.variables) + (people if self.options.get("by_person") else 0)
        events = people * (1 + pace * float(self.times[-1]))
        return events + _STEPS_PER_RECORDED_VALUE * recorded * len(self.times)


@lru_cache(maxsize=2)
def generated(spec: str) -> Contacts:
    """Neighbouring tasks mostly name the same graph."""
    return networks.build(spec)

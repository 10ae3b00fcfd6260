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
            first_run=self.first_run,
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
        if self.runs == 1:
            return [self]
        wanted = min(self.runs * self._work_per_run() / PIECE_WORK, MOST_PIECES)
        length = math.ceil(self.runs / math.ceil(wanted))
        return [
            replace(self, first_run=self.first_run + start, runs=min(length, self.runs - start))
            for start in range(0, self.runs, length)
        ]

    def memory(self) -> int:
        """The bytes that it takes on one thread."""
        import abm

        people, degree = self._people_and_degree()
        return abm.memory_needed(
            self.model,
            nodes=people,
            links=int(people * degree),
            mixing=self.mixing,
            runs=self.runs,
            times=len(self.times),
            workers=1,
            by_person=bool(self.options.get("by_person")),
        )

    def _people_and_degree(self) -> tuple[int, float]:
        contacts, nodes, degree = self.contacts, 0, 1.0
        if isinstance(contacts, str):
            if planned := networks.planned_size(contacts):
                nodes, degree = planned[0], 2 * planned[1] / planned[0]
        elif contacts:
            nodes, degree = (
                contacts.nodes if isinstance(contacts, Network) else 0,
                contacts.mean_degree,
            )
        return self.size or nodes or max(round(self.model.initial_total), 1), degree

    def _work_per_run(self) -> float:
        """A rough count of the engine's steps, with the people spread evenly over the states."""
        model, total = self.model, self.model.initial_total
        people, degree = self._people_and_degree()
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

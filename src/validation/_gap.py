"""An ensemble's mean minus the equations, beside what noise can explain."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from compartments import Model, carriers

from ._noise import Floats, noise_bound, standard_error

if TYPE_CHECKING:
    from abm import Ensemble
    from meanfield import Solution

DRINKING = "drinking"

# Well above the solvers' error, and matters only where every run is the same.
_SOLVER_ERROR = 1e-6
_ROUND_OFF = 1e-12


def measured_names(model: Model) -> tuple[str, ...]:
    """The states, the fields, and the drinking states together if the model has any."""
    return (*model.variables, DRINKING) if model.drinking else model.variables


def with_drinking(model: Model, values: NDArray[Any]) -> Floats:
    """`values`, whose last axis is the model's variables, extended to `measured_names`."""
    if not model.drinking:
        return values
    columns = [model.states.index(state) for state in model.drinking]
    return np.concatenate([values, values[..., columns].sum(axis=-1, keepdims=True)], axis=-1)


def sampled(model: Model, ensemble: Ensemble) -> Floats:
    """Runs x times x `measured_names`, in model units."""
    values = np.concatenate([ensemble.counts / ensemble.scale, ensemble.fields], axis=-1)
    return with_drinking(model, values)


@dataclass(frozen=True)
class Reading:
    """The `gap` in one variable at one time, and the `noise` that could explain it."""

    variable: str
    time: float
    gap: float
    noise: float


@dataclass(frozen=True, eq=False)
class Gap:
    """Arrays of times x `names`, in model units. One run has no `error` and no `bound`.

    `extinct` is, at each time, the share of runs with nobody who drinks or can relapse.
    """

    names: tuple[str, ...]
    times: Floats
    mean: Floats
    expected: Floats
    error: Floats | None
    bound: Floats | None
    extinct: Floats

    @property
    def distance(self) -> Floats:
        distance = np.abs(self.mean - self.expected)
        return np.where(distance > _ROUND_OFF * np.abs(self.expected), distance, 0)

    @property
    def within_noise(self) -> bool:
        return self.bound is not None and bool((self.distance <= self.bound).all())

    @property
    def clearest(self) -> tuple[int, int]:
        """The time and the variable, as indices, where the gap is largest against its bound."""
        ratio = self.distance if self.bound is None else self.distance / self.bound
        time, variable = np.unravel_index(ratio.argmax(), ratio.shape)
        return int(time), int(variable)

    def reading(self, cell: tuple[int, int]) -> Reading | None:
        if self.bound is None:
            return None
        values = self.times[cell[0]], self.distance[cell], self.bound[cell]
        return Reading(self.names[cell[1]], *map(float, values))


def measure(model: Model, ensemble: Ensemble, solution: Solution) -> Gap:
    names = measured_names(model)
    samples = sampled(model, ensemble)
    expected = with_drinking(model, solution.values)
    error = bound = None
    if len(samples) > 1:
        is_field = np.isin(names, model.field_names)
        peak = np.abs(expected).max(axis=0)
        # A field has units of its own: one person's worth is taken as their share of its peak.
        person = np.maximum(1 / ensemble.scale, is_field * peak / max(ensemble.size, 1))
        everyone = ensemble.size / ensemble.scale if model.is_closed else np.inf
        ceiling = np.where(is_field, np.inf, everyone)
        error = standard_error(samples)
        bound = noise_bound(samples, person=person, ceiling=ceiling) + _SOLVER_ERROR * peak
    columns = [model.states.index(state) for state in carriers(model)]
    extinct = (ensemble.counts[..., columns].sum(axis=-1) == 0).mean(axis=0) * bool(columns)
    return Gap(names, ensemble.times, samples.mean(axis=0), expected, error, bound, extinct)

"""Trajectories of a closure's equations, watched for whatever would make them meaningless."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from drinknet._arrays import Floats, Indices
from drinknet._errors import EquationError, bad_rate
from drinknet.model import Model
from ._classes import ClassEquations, starting_point
from ._integrator import Integrator, SolverStep, Stalled
from ._timing import longest_step

# For models that are solved together.
_RELATIVE_ERROR, _ABSOLUTE_ERROR = 1e-8, 1e-13
_MOST_STEPS = 20_000  # between two of the times
# In units of the largest population so far.
_NEGLIGIBLE = 1e-12
# In units of the starting population.
_EXPLODED = 1e100


@dataclass(frozen=True)
class NegativeState:
    """The first state that a delay drove below zero, and when."""

    state: str
    time: float

    def __str__(self) -> str:
        return (
            f"{self.state} falls below zero at t = {self.time:.6g}, because a delayed outflow "
            "goes on after the state is empty"
        )


@dataclass(frozen=True, eq=False)
class Solution:
    """`values` is times × `model.variables`: population totals, in model units.

    Under all but the homogeneous closure, `by_degree` is times × `degrees` × states: the amount
    in each class divided by the class's starting share P(k).
    """

    times: Floats
    values: Floats
    degrees: Indices | None = None
    by_degree: Floats | None = None
    negative: NegativeState | None = None


def checked_times(times: ArrayLike) -> Floats:
    advice = "times must be a list of finite numbers, 0 or more, in rising order"
    try:
        grid = np.array(times, dtype=float)
    except (TypeError, ValueError):
        raise EquationError(advice) from None
    if grid.ndim != 1 or not grid.size or not np.isfinite(grid).all():
        raise EquationError(advice)
    if (np.diff(grid, prepend=0) < 0).any():
        raise EquationError(advice)
    return grid


class Trajectory:
    def __init__(self, equations: ClassEquations, grid: Floats) -> None:
        self._equations, self._grid = equations, grid
        model = equations.model
        self._integrator = Integrator(equations, grid[-1], longest_step=longest_step(model, grid))
        self._is_state = equations.variable_of < len(model.states)
        self._census = equations.totals[: len(model.states)].sum(axis=0)
        self._time, self._unknowns = 0.0, starting_point(equations)
        self._peak = model.initial_total
        self._died_out: float | None = None
        self.negative: NegativeState | None = None

    def compute(self) -> Floats:
        grid = self._grid
        rows = np.tile(self._unknowns, (len(grid), 1))
        if fault := self._fault(0.0, self._unknowns):
            raise self._bad_rate(fault, 0.0)
        try:
            for step in self._integrator.steps():
                self._watch(step)
                first, last = np.searchsorted(grid, [step.start, step.end], side="right")
                if first < last:
                    rows[first:last] = step.at(grid[first:last]).T
        except Stalled as stall:
            raise self._breakdown(str(stall)) from None
        if not np.isfinite(rows).all():
            raise self._breakdown("a rate is not finite between two steps")
        sound = grid < (self.negative.time if self.negative else np.inf)
        rows[(rows < 0) & self._is_state & sound[:, None]] = 0
        return rows

    def warnings(self) -> list[str]:
        messages = []
        if self.negative:
            messages.append(f"{self.negative}; from then on the equations do not describe people")
        if self._died_out is not None:
            messages.append(
                f"the population dies out: by t = {self._died_out:.4g} less than "
                f"{_NEGLIGIBLE:g} of it is left"
            )
        return messages

    def _watch(self, step: SolverStep) -> None:
        self._time, self._unknowns = step.end, step.at(step.end)
        if np.abs(self._unknowns).max() > _EXPLODED * max(self._equations.model.initial_total, 1):
            raise self._breakdown("the numbers are too large")
        population = self._census @ self._unknowns
        self._peak = max(self._peak, population)
        if self._integrator.delays and not self.negative:
            self._watch_signs(step)
        if self._fault(step.end, self._unknowns):
            time = _onset(max(step.start, 0), step.end, lambda t: bool(self._fault(t, step.at(t))))
            raise self._bad_rate(str(self._fault(time, step.at(time))), time)
        if self._died_out is None and not self.negative and population < _NEGLIGIBLE * self._peak:
            self._died_out = _onset(
                step.start, step.end, lambda t: self._census @ step.at(t) < _NEGLIGIBLE * self._peak
            )

    def _watch_signs(self, step: SolverStep) -> None:
        probes = np.linspace(step.start, step.end, 9)[1:]
        lowest = step.at(probes)[self._is_state].min(axis=0)
        below = probes[lowest < -_NEGLIGIBLE * self._peak]
        if below.size:
            sunk = self._is_state & (step.at(below[0]) < -_NEGLIGIBLE * self._peak)
            time = _onset(step.start, below[0], lambda t: bool(step.at(t)[sunk].min() < 0))
            variable = self._equations.variable_of[sunk][step.at(time)[sunk].argmin()]
            self.negative = NegativeState(self._equations.model.variables[variable], time)

    def _fault(self, time: float, unknowns: Floats) -> str | None:
        return self._integrator.fault(time, unknowns, signs=not self.negative)

    def _bad_rate(self, fault: str, time: float) -> EquationError:
        if self.negative:
            return self._breakdown(fault)
        return bad_rate(fault, time)

    def _breakdown(self, reason: str) -> EquationError:
        when = f"t = {self._time:.6g}"
        if self.negative:
            return EquationError(
                f"{self.negative}, and the solution breaks down at {when}; stop before then, "
                "shorten the delay or start nearer to the equilibrium"
            )
        model = self._equations.model
        totals = np.abs(self._equations.totals @ self._unknowns)
        if totals.max() > 1e9 * max(1, *map(abs, model.initial.values())):
            name = model.variables[totals.argmax()]
            what = "the population" if name in model.states else f"the field {name}"
            return EquationError(
                f"{what} explodes: {name} reaches {totals.max():.3g} at {when}; stop earlier, or "
                "check the rates that feed it"
            )
        if self._integrator.last_fault:
            return self._bad_rate(self._integrator.last_fault, self._time)
        return EquationError(
            f"the solver cannot get past {when}: {reason}; look for a rate that becomes infinite "
            "or changes very fast there, or stop earlier"
        )


def _onset(before: float, after: float, holds: Callable[[float], bool]) -> float:
    """When `holds` becomes true, by bisection."""
    for _ in range(50):
        middle = (before + after) / 2
        before, after = (before, middle) if holds(middle) else (middle, after)
    return float(after)


def solve_together(
    equations: ClassEquations, models: Sequence[Model], times: Floats
) -> Floats | None:
    """Totals by model, time and variable; None if the solver fails for any of the models."""
    from scipy.integrate import odeint

    first = models[0]
    parameters = {name: np.array([m.parameters[name] for m in models]) for name in first.parameters}
    initial = np.array([[model.initial[name] for name in first.variables] for model in models])
    start = initial[:, equations.variable_of]
    band = start.shape[1] - 1  # No model reads another's unknowns.
    grid = np.append(0, times)
    rows, report = odeint(
        equations.with_model(first.without_delays()).parts[None].stacked(parameters, len(models)),
        start.ravel(),
        grid,
        tfirst=True,
        rtol=_RELATIVE_ERROR,
        atol=_ABSOLUTE_ERROR * (first.initial_total or 1),
        hmax=longest_step(first, times),
        mxstep=_MOST_STEPS,
        ml=band,
        mu=band,
        full_output=True,
    )
    # The solver stops short of the first time that it cannot reach, and leaves the rest unset.
    if not (report["tcur"] >= grid[1:])[grid[1:] > 0].all() or not np.isfinite(rows).all():
        return None
    totals: Floats = rows[1:].reshape(len(times), *start.shape).swapaxes(0, 1) @ equations.totals.T
    return totals

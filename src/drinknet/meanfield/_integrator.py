"""The method of steps: integrates equations with any number of fixed delays, or with none."""

import copy
import math
from bisect import bisect_left
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from drinknet._arrays import Floats
from ._classes import ClassEquations, starting_point
from ._terms import BlockJacobian
from ._timing import Stretch, delay_value, held, stretches, without_zero_delays

Interpolant = Callable[[Any], Floats]

RELATIVE_ERROR = 1e-11
# Radau's estimate is of order 3 and its result of order 5, so this gives about the same error.
_RELATIVE_ERROR_STIFF = 1e-8
# Absolute errors, in units of the population. The first lets an amount keep its digits in any
# trough. The second is for where that is impossible: at a kink, or in a rate's rounding noise.
_TROUGH, _ORDINARY = 1e-200, 1e-16
_REVIEW_EVERY = 50
_MOST_STEPS = 200_000
# A step that overlaps its own delay is repeated, which pays only if it is much the longer.
_WORTH_OVERLAPPING = 6


class Stepper:
    """Drives scipy's DOP853 and Radau. `advance` proposes a step, and `accept` keeps it.

    `sizes` gives, for each unknown, the population's total of the variable that it is part of.
    """

    def __init__(
        self,
        derivative: Callable[[float, Floats], Floats],
        linearise: Callable[[float, Floats], BlockJacobian],
        start: Floats,
        *,
        sizes: Callable[[Floats], Floats],
        scale: float,
        horizon: float,
    ) -> None:
        self.time, self.unknowns = 0.0, start
        self._derivative, self._linearise = derivative, linearise
        self._sizes, self._scale, self._horizon = sizes, scale, horizon
        self._stiff = False
        self._floor: Floats | float = _TROUGH
        self._solver: Any = None
        self._proposal: Any = None
        self._steps, self._reviewed, self._next_trial = 0, 0.0, 0
        self.next_step = 1e-3 / max(linearise(0, start).fastest_rate(), 1 / horizon)
        self.restart(start)

    def restart(self, unknowns: Floats) -> None:
        """Go on from these unknowns, under rates that may now fill an empty state."""
        self.unknowns, self._solver, self._restarted = unknowns, None, self._steps
        self._floor = np.where(unknowns == 0, _ORDINARY, self._floor)

    def advance(self, stop: float, longest: float) -> tuple[float, Interpolant] | None:
        """Where one step towards `stop` ends, and the solution along it; None if it fails."""
        for _ in range(2):
            if self._solver is None or self._solver.t_bound != stop:
                self._solver = self._start_solver(stop)
            self._proposal = solver = copy.copy(self._solver)
            solver.max_step, solver.atol = longest, self._absolute_error(self.unknowns)
            try:
                solver.step()
            except np.linalg.LinAlgError:
                return None
            if solver.status != "failed":
                return solver.t, solver.dense_output()
            self._floor, self._solver, self._steps, self._next_trial = _ORDINARY, None, 0, 0
        return None

    def accept(self) -> None:
        self._solver = solver = self._proposal
        self.time, self.unknowns, self.next_step = solver.t, solver.y, solver.h_abs
        self._steps += 1
        if self._steps % _REVIEW_EVERY == 0:
            self._review()
        elif self._steps == self._restarted + 5 and np.ndim(self._floor):
            self._floor, self._solver = _TROUGH, None

    def _absolute_error(self, unknowns: Floats) -> Floats:
        # A class that is all but empty needs no digits beyond those of its state's total.
        return self._floor * self._scale + 1e-13 * self._sizes(unknowns)

    def _review(self) -> None:
        step = (self.time - self._reviewed) / _REVIEW_EVERY
        self._reviewed = self.time
        stride = step * self._linearise(self.time, self.unknowns).fastest_rate()
        far_to_go = self._horizon - self.time > 1000 * step
        # An explicit step near the fastest time scale may be held back by stability. An implicit
        # one costs more, so it must get past that scale, or its next trial waits twice as long.
        stiff = stride > 1.5 and (self._stiff or (far_to_go and self._steps >= self._next_trial))
        if self._stiff and not stiff:
            self._next_trial = 2 * self._steps
        floor = _ORDINARY if stride < 1e-3 and far_to_go else _TROUGH
        if np.ndim(self._floor) or (stiff, floor) != (self._stiff, self._floor):
            self._stiff, self._floor, self._solver = stiff, floor, None

    def _start_solver(self, stop: float) -> Any:
        from scipy.integrate import DOP853, Radau
        from scipy.sparse import csc_matrix

        problem = (self._derivative, self.time, self.unknowns, stop)
        options = {"first_step": min(self.next_step, stop - self.time)}
        if not self._stiff:
            return DOP853(*problem, rtol=RELATIVE_ERROR, **options)

        # Radau factorises shift - J itself, which would ignore the Jacobian's structure. So it
        # is handed J = 0, and the shift that it asks for goes to the real Jacobian.
        nothing = csc_matrix((len(self.unknowns),) * 2)
        latest: list[Any] = []

        def remember(time: float, unknowns: Floats) -> Any:
            latest[:] = (
                self._linearise(time, unknowns),
                np.abs(unknowns) + self._absolute_error(unknowns),
            )
            return nothing

        solver = Radau(*problem, rtol=_RELATIVE_ERROR_STIFF, jac=remember, **options)
        solver.lu = lambda shifted: latest[0].resolvent(shifted.data[0], latest[1])
        solver.solve_lu = lambda resolvent, right: resolvent(right)
        return solver


@dataclass(frozen=True)
class SolverStep:
    start: float
    end: float
    at: Interpolant


class Stalled(Exception):
    """The solver cannot get past the last step that it gave."""


class Integrator:
    def __init__(self, equations: ClassEquations, horizon: float, *, longest_step: float) -> None:
        self._horizon, self._longest = horizon, longest_step
        equations = equations.with_model(without_zero_delays(equations.model))
        self._parts = [
            (delay_value(equations.model, delay), part) for delay, part in equations.parts.items()
        ]
        self.delays = sorted({delay for delay, _ in self._parts if delay > 0})
        self._equations = equations
        self._start = starting_point(equations)
        self._scale = equations.model.initial_total or 1.0
        self._past: list[SolverStep] = []
        self._ahead: Interpolant = lambda time: self._start
        self._overlap = np.inf
        self._stretch = Stretch(0.0, 0.0)
        self.last_fault: str | None = None

    def steps(self) -> Iterator[SolverStep]:
        """A pulse comes as a step of its own, which holds the values just after it."""
        opening, *later = stretches(self._equations.model, self._horizon, self.delays)
        start = yield from self._pulses(opening, self._start)
        if not later:
            return
        stepper = Stepper(
            self._derivative,
            self._linearise,
            start,
            sizes=self._sizes,
            scale=self._scale,
            horizon=self._horizon,
        )
        taken = 0
        for stretch in later:
            self._stretch = stretch
            while stepper.time < stretch.end:
                step = self._step(stepper, stretch.end)
                stepper.accept()
                self._remember(step)
                yield step
                taken += 1
                if taken == _MOST_STEPS + len(later):
                    raise Stalled(f"it has taken {taken:,} steps")
            if stretch.abrupt:
                stepper.restart((yield from self._pulses(stretch, stepper.unknowns)))

    def _pulses(self, stretch: Stretch, unknowns: Floats) -> Generator[SolverStep, None, Floats]:
        for pulse in stretch.pulses:
            unknowns = self._equations.pulsed(unknowns, pulse)
            yield SolverStep(math.nextafter(pulse.time, -math.inf), stretch.end, held(unknowns))
        return unknowns

    def fault(self, time: float, unknowns: Floats, *, signs: bool) -> str | None:
        faults = (
            part.fault(*self._lagged(time, unknowns, delay), signs=signs)
            for delay, part in self._parts
        )
        return next(filter(None, faults), None)

    def _step(self, stepper: Stepper, stop: float) -> SolverStep:
        shortest = self.delays[0] if self.delays else np.inf
        self._overlap *= 1.1
        while (length := min(stepper.next_step, self._longest, self._overlap)) > (
            _WORTH_OVERLAPPING * shortest
        ):
            if step := self._overlapping_step(stepper, stop, length):
                return step
            self._overlap = length / 2
        return self._attempt(stepper, stop, min(shortest, self._longest))

    def _overlapping_step(self, stepper: Stepper, stop: float, length: float) -> SolverStep | None:
        """Repeats a step, reading the delayed values from its last try, until it settles."""
        self._ahead = self._past[-1].at if self._past else lambda time: self._start
        for _ in range(8):
            try:
                step = self._attempt(stepper, stop, length)
            except Stalled:
                break
            probes = (step.start + step.end) / 2, step.end
            settled = all(
                np.allclose(step.at(t), self._ahead(t), rtol=10 * RELATIVE_ERROR, atol=1e-200)
                for t in probes
            )
            if settled:
                return step
            self._ahead = step.at
            length = min(length, (step.end - step.start) * (1 + 1e-12))
        return None

    def _attempt(self, stepper: Stepper, stop: float, longest: float) -> SolverStep:
        self.last_fault = None
        proposal = stepper.advance(stop, longest)
        if proposal is None:
            raise Stalled("no step is short enough to keep the error small")
        return SolverStep(stepper.time, *proposal)

    def _remember(self, step: SolverStep) -> None:
        if self.delays:
            self._past.append(step)
            self._ahead = step.at
            while self._past[0].end < step.start - self.delays[-1]:
                del self._past[0]

    def _lagged(self, time: float, unknowns: Floats, delay: float) -> tuple[float, Floats]:
        time = self._stretch.inside(time)
        if delay == 0:
            return time, unknowns
        then = time - delay
        if then <= 0:
            return 0.0, self._start
        place = bisect_left(self._past, then, key=lambda step: step.end)
        return then, (self._past[place].at if place < len(self._past) else self._ahead)(then)

    def _derivative(self, time: float, unknowns: Floats) -> Floats:
        change = np.zeros_like(unknowns)
        for delay, part in self._parts:
            change += part.derivative(*self._lagged(time, unknowns, delay))
        if not np.isfinite(change).all() and np.isfinite(unknowns).all():
            self.last_fault = self.fault(time, unknowns, signs=False) or self.last_fault
        return change

    def _sizes(self, unknowns: Floats) -> Floats:
        return (self._equations.totals @ np.abs(unknowns))[self._equations.variable_of]

    def _linearise(self, time: float, unknowns: Floats) -> BlockJacobian:
        return self._parts[0][1].linearise(self._stretch.inside(time), unknowns)

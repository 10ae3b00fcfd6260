"""Steps of controlled error: explicit while that is cheap, implicit once the rates are stiff."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from ._arrays import Floats
from ._interface import Jacobian

Interpolant = Callable[[Any], Floats]

RELATIVE_ERROR = 1e-11
# Radau's estimate is of order 3 and its result of order 5, so this gives about the same error.
_RELATIVE_ERROR_STIFF = 1e-8
# Absolute errors, in units of the population. The first lets an amount keep its digits in any
# trough. The second is for where that is impossible: at a kink, or in a rate's rounding noise.
_TROUGH, _ORDINARY = 1e-200, 1e-16
_REVIEW_EVERY = 50


class Stepper:
    """Drives scipy's DOP853 and Radau. `advance` proposes a step, and `accept` keeps it.

    `sizes` gives, for each unknown, the population's total of the variable that it is part of.
    """

    def __init__(
        self,
        derivative: Callable[[float, Floats], Floats],
        linearise: Callable[[float, Floats], Jacobian],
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

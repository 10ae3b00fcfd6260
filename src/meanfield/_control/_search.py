"""The search for the best plan: L-BFGS-B over the knots, and more knots where they are too few."""

from contextlib import suppress

import numpy as np

from .._arrays import Floats
from .._errors import EquationError, bad_rate
from ._hamiltonian import Verdict, judge
from ._passes import MOMENTS, STABLE, Run, backward, forward, halved, resolved
from ._system import Plan, System

TOLERANCE = 1e-5
"""The largest gap that counts as converged. A search goes on to its aim while it gains."""

_FIRST_KNOTS, _MOST_KNOTS = 33, 1_500
_MOST_ROUNDS, _MOST_ITERATIONS, _PATIENCE = 20, 100, 3
# The error of one step to search with.
_FINE = 1e-7
_MOST_STEPS_AT_FULL = 2_000


class _Unstable(Exception):
    """A trial plan is too much for the steps."""


class Search:
    """`iterations` counts the passes there and back."""

    def __init__(self, system: System, until: float) -> None:
        self.system, self.iterations = system, 0
        self._knots = self._steps = _first_knots(system, until)

    def rough_plan(self) -> Plan:
        system = self.system
        resting = self._level(np.clip(system.rest, system.low, system.high))
        self._stabilise(resting)
        if not system.controls:
            return resting
        # A model with two stable states can have a best way to end in each.
        starts = [resting]
        if np.isfinite(system.high).all():
            with suppress(EquationError):
                self._stabilise(self._level(system.high), most=_MOST_STEPS_AT_FULL)
                starts.append(self._level(system.high))
        found = [self._descend(plan, 1e-3) for plan in starts]
        return min(found, key=self._objective)

    def improve(self, plan: Plan, aim: float) -> tuple[Run, float]:
        """The best plan's run, and its gap. That may be above the tolerance."""
        if not self.system.controls:
            return self._checked(plan), 0.0
        best: tuple[Run, float] | None = None
        setbacks = 0
        for _ in range(_MOST_ROUNDS):
            run = self._checked(plan)
            verdict = judge(run)
            stalled = best is not None and verdict.gap > best[1] / 2
            if best is None or verdict.gap < best[1]:
                best = run, verdict.gap
            setbacks += stalled
            if best[1] <= aim or setbacks > (0 if best[1] <= TOLERANCE else _PATIENCE):
                break
            knots = _refined(plan, verdict, aim)
            plan = (self._leap(plan, verdict) if stalled else plan).on(knots)
            self._steps = np.union1d(self._steps, plan.knots)
            plan = self._descend(plan, max(verdict.gap / 100, aim))
        assert best is not None
        return best

    def _level(self, values: Floats) -> Plan:
        return Plan(self._knots, np.tile(values, (len(self._knots), 1)))

    def _objective(self, plan: Plan) -> float:
        objective = forward(self.system, plan, self._steps).objective
        return objective if np.isfinite(objective) else np.inf

    def _stabilise(self, plan: Plan, **limits: int) -> None:
        floor = self.system.model.initial_total or 1.0
        self._steps = resolved(
            self.system, plan, self._steps, tolerance=STABLE, floors=floor, **limits
        )

    def _checked(self, plan: Plan) -> Run:
        """On finer steps than the search saw, so that it cannot profit from their errors."""
        peaks = np.abs(forward(self.system, plan, self._steps).totals).max(axis=0)
        floors = 1e-2 * np.nan_to_num(peaks, posinf=0)
        self._steps = resolved(self.system, plan, self._steps, tolerance=_FINE, floors=floors)
        run = forward(self.system, plan, halved(self._steps))
        _check_signs(run)
        return run

    def _descend(self, plan: Plan, gap: float) -> Plan:
        """To the best plan on these knots, closely enough to leave about this gap."""
        from scipy.optimize import Bounds, minimize

        system, start = self.system, forward(self.system, plan, self._steps)
        verdict = judge(start, roughly=True)
        unit = abs(start.objective) + verdict.stakes.sum()
        scale = np.sqrt(verdict.curvatures / unit)
        low, high = system.low * scale, system.high * scale
        first = (plan.values * scale).ravel()

        def plan_of(point: Floats) -> Plan:
            scaled = point.reshape(scale.shape)
            values = np.where(scaled >= high, system.high, scaled / scale)
            return Plan(plan.knots, np.clip(values, system.low, system.high))

        def objective(point: Floats) -> tuple[float, Floats]:
            self.iterations += 1
            known = start.steps is self._steps and np.array_equal(point, first)
            run = start if known else forward(system, plan_of(point), self._steps)
            if not np.isfinite(value := run.objective):
                raise _Unstable(run.plan)
            gradient = verdict.gradient if known else backward(run).gradient
            return value / unit, (gradient / scale / unit).ravel()

        least_gain = max(gap * verdict.stakes.min(), verdict.noise) / 1000
        while True:
            try:
                found = minimize(
                    objective,
                    first,
                    method="L-BFGS-B",
                    jac=True,
                    bounds=Bounds(low.ravel(), high.ravel()),
                    options={
                        "ftol": least_gain / unit,
                        "gtol": 0,
                        "maxcor": 30,
                        "maxfun": _MOST_ITERATIONS,
                    },
                )
                return plan_of(found.x)
            except _Unstable as trial:
                before = len(self._steps)
                self._stabilise(trial.args[0])
                if len(self._steps) == before:
                    raise EquationError(
                        "the final charge of [control] is not finite for some controls within "
                        "the bounds; change it, or narrow them"
                    ) from None

    def _leap(self, plan: Plan, verdict: Verdict) -> Plan:
        """Past a rise in the Hamiltonian, which no slope leads over: where most is lost first."""
        density = verdict.losses / np.diff(plan.knots)[:, None]
        worst = np.maximum(np.pad(density, ((0, 1), (0, 0))), np.pad(density, ((1, 0), (0, 0))))
        trials = [
            Plan(
                plan.knots, np.where(worst > share * worst.max(), verdict.best.values, plan.values)
            )
            for share in (1, 0.9, 0.75, 0.5, 0.25, 0.1, 0)
        ]
        return min(trials, key=self._objective)


def _first_knots(system: System, until: float) -> Floats:
    """A control may jump where the model does, so such a time gets a second knot just before."""
    schedules = system.model.schedules.values()
    jumps = [*system.jumps, *(time for s in schedules if not s.linear for time in s.times)]
    corners = [time for s in schedules if s.linear for time in s.times]
    even = np.linspace(0, until, _FIRST_KNOTS)
    knots = np.unique([*even, *corners, *jumps, *(time - 1e-10 * until for time in jumps)])
    return knots[(knots >= 0) & (knots <= until)]


def _refined(plan: Plan, verdict: Verdict, aim: float) -> Floats:
    """Halving an interval leaves a sixteenth of its loss, or more at a corner."""
    knots, losses = plan.knots, (verdict.losses / verdict.stakes).max(axis=1)
    allowed = max(aim, verdict.gap / 300) / (2 * len(knots))
    for _ in range(3):
        finer = halved(knots, losses > allowed)
        if len(finer) > _MOST_KNOTS:
            break
        losses = losses[np.searchsorted(knots, finer[:-1], side="right") - 1] / 32
        knots = finer
    return knots


def _check_signs(run: Run) -> None:
    system, moves = run.system, run.system.moves
    tables, given = run.stages[:, 0], run.given[:, MOMENTS[0]]
    rates = system.tape.values(system.inputs(tables, given))[:, : len(moves)]
    totals = system.sums[0] @ tables
    fluxes = np.nan_to_num(rates * (totals @ system.exposure)[:, : len(moves)])
    largest = max(np.abs(fluxes).max(initial=0), np.abs(totals * system.fixed.diagonal()).max())
    wrong = (rates < 0) & (fluxes < -1e-7 * largest)
    if wrong.any():
        step, term = np.argwhere(wrong)[0]
        move = moves[term]
        raise bad_rate(f"the rate {move.rate.text!r} of {move} is negative", run.steps[step])

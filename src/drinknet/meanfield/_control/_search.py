"""The search for good plans: screening simple ones, then L-BFGS-B over ever more knots.

Each plan is a push: some controls leave rest for one level, over one span of time. A model with
two stable states has a best way to end in each, and no slope need lead from one to the other.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from drinknet._arrays import Floats
from drinknet._errors import EquationError, bad_rate
from ._passes import (
    MOMENTS,
    STABLE,
    ForwardPass,
    OptimalityGap,
    backward,
    forward,
    halved,
    judge,
    resolved,
    totals_of,
)
from ._system import BURDEN, CASES, ControlledSystem, ControlPlan

# As shares of the time span, and of the way to the furthest level worth trying.
_BEGINNINGS, _BEGINNINGS_IF_TIMED = np.array([0, 0.25, 0.5, 0.75, 0.875]), np.arange(20) / 20
_LENGTHS = np.array([1 / 256, 1 / 128, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 3 / 16, 0.3, 0.45, 0.7, 1])
_LEVELS = np.array([0, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 3 / 16, 0.3, 0.45, 0.7, 1])
_MOST_PULSES, _MOST_HOLLOWS, _BATCH = 3, 3, 500
# Shares of the most that any push lightens the burden.
_RELIEFS = (0.3, 0.6, 0.85)
# A level is not worth trying if this share of the time at it costs more than doing nothing.
_BRIEF = 1 / 64
_FIRST_KNOTS, _MOST_KNOTS = 33, 1_500
_MOST_ROUNDS, _MOST_ITERATIONS, _PATIENCE = 20, 100, 3
# The error of one step to search with.
_FINE = 1e-7
_MOST_STEPS_AT_FULL, _MOST_STEPS_TO_ADD = 2_000, 300
_ROUGH, _MOST_INHERITED = 1e-3, 2
# A descent has joined an earlier one once their controls differ by this share of their use.
_JOINED = 0.15
# The share of its start's push that each descent in turn must keep. The first is the most wary,
# since a push that has not been trimmed yet costs more than a weaker one that tips nothing over.
_KEPT = (0.8, 0.5, 0.5, 0)
# Two ends are one if their objectives, and their costs, differ by these shares of their effect.
_SAME_OBJECTIVE, _SAME_COST = 1e-3, 3e-2


def furthest(resting: ForwardPass) -> Floats:
    """How far each control is worth moving from rest: down in one row, and up in the other."""
    system, rest = resting.system, resting.plan.values[0]
    inputs = system.inputs(resting.tables[:-1], resting.given[:, 0])
    affordable = np.abs(resting.sums[:2]).sum() / (_BRIEF * resting.steps[-1])

    def spending(control: int, move: float) -> Floats:
        moved = list(inputs)
        moved[control - len(rest)] = np.full(len(inputs[0]), rest[control] + move)
        spent: Floats = system.tape.values(moved)[:, BURDEN:CASES].sum(axis=1)
        return spent

    moves: Floats = np.minimum([system.low - rest, system.high - rest], 2.0**30)
    for side, control in zip(*np.nonzero(moves), strict=True):
        limit = spending(control, 0) + (affordable or np.inf)
        while not (spending(control, moves[side, control] / 2) <= limit).any():
            moves[side, control] /= 2
    return moves


def pushes(
    system: ControlledSystem, resting: ControlPlan, moves: Sequence[Floats], steps: Floats
) -> list[ControlPlan]:
    """Those that no similar push beats, and the best at each of a few depths of relief.

    A push that tips the model over can look dear until it is trimmed, so only the second kind
    finds it. Each of `moves` is tried in turn.
    """
    from scipy.ndimage import minimum_filter

    if not moves:
        return []
    shapes = _shapes(system, resting.knots)
    # Many are the same: the end of time cuts them short, or their level is rest.
    distinct, places = np.unique(shapes.reshape(-1, shapes.shape[-1]), axis=0, return_inverse=True)
    plans = [
        ControlPlan(
            resting.knots, (resting.values + np.outer(shape, move)).clip(system.low, system.high)
        )
        for move in moves
        for shape in distinct
    ]
    batches = (plans[first : first + _BATCH] for first in range(0, len(plans), _BATCH))
    burdens, costs = np.concatenate([totals_of(system, each, steps) for each in batches]).T
    scores = np.where(np.isfinite(burdens + costs), burdens + costs, np.inf)

    grid = np.add.outer(len(distinct) * np.arange(len(moves)), places.reshape(shapes.shape[:-1]))
    lowest = scores[grid] == minimum_filter(scores[grid], (1, 3, 3, 3), mode="nearest")
    hollows = np.unique(grid[..., 1:][lowest[..., 1:]])
    chosen = sorted(hollows.tolist(), key=lambda place: scores[place])[:_MOST_HOLLOWS]
    relief = np.where(np.isfinite(scores), burdens[grid.flat[0]] - burdens, 0)
    for share in _RELIEFS if relief.max() > 0 else ():
        chosen.append(int(np.where(relief >= share * relief.max(), scores, np.inf).argmin()))
    return [plans[place] for place in dict.fromkeys(chosen) if np.isfinite(scores[place])]


def directions(moves: Floats, alone: Sequence[int]) -> Iterator[Floats]:
    """All the controls together, and each of `alone` by itself; down, and up."""
    for side in moves:
        single = (side * np.eye(len(side))[control] for control in alone)
        yield from filter(np.any, np.unique([side, *single], axis=0))


def _shapes(system: ControlledSystem, knots: Floats) -> Floats:
    """Beginnings × lengths × levels × knots. A knot counts by the share of its time pushed."""
    until = knots[-1]
    pulses = [time for time in sorted(system.jumps) if time < until][:_MOST_PULSES]
    beginnings = _BEGINNINGS_IF_TIMED if system.is_timed else _BEGINNINGS
    begin = np.union1d(until * beginnings, pulses)[:, None, None]
    edges = np.concatenate([[0], (knots[:-1] + knots[1:]) / 2, [until]])
    within = np.diff(np.clip(edges, begin, begin + until * _LENGTHS[:, None]))
    shapes: Floats = np.nan_to_num(within / np.diff(edges))[:, :, None] * _LEVELS[:, None]
    return shapes


TOLERANCE = 1e-5
"""The largest gap that counts as converged. A search goes on to its aim while it gains."""


class _Unstable(Exception):
    """A trial plan is too much for the steps."""


class PlanSearch:
    """`iterations` counts the passes there and back, and `starts` the plans descended from.

    `ends` are the different places where the descents ended, roughly, and the lowest first.
    """

    def __init__(
        self, system: ControlledSystem, until: float, subsets: Sequence["PlanSearch"] = ()
    ) -> None:
        """`subsets` are the searches with only some of these controls."""
        self.system, self.iterations, self.starts = system, 0, 1
        self._knots = self._steps = _first_knots(system, until)
        self._rest = np.clip(system.rest, system.low, system.high)
        resting = self._level(self._rest)
        self._stabilise(resting)
        self._resting = forward(system, resting, self._steps)
        self.ends = [self._resting]
        if system.controls:
            others = self._other_starts(subsets)
            self.ends = [forward(system, self._descend(resting, _ROUGH), self._steps)]
            for plan in others:
                self._start_from(plan)
        self._rough_steps = self._steps

    def _other_starts(self, subsets: Sequence["PlanSearch"]) -> list[ControlPlan]:
        system, resting, full = self.system, self._resting.plan, []
        if np.isfinite(system.high).all():
            with suppress(EquationError):
                self._stabilise(self._level(system.high), most=_MOST_STEPS_AT_FULL)
                full.append(self._level(system.high))
        moves, steps = furthest(self._resting), self._steps
        for side in filter(np.any, moves):
            # A push that is too fast to follow is tried more gently.
            for _ in range(12):
                with suppress(EquationError):
                    pushed = self._level(self._rest + side)
                    steps = self._stable_steps(pushed, steps, most=len(steps) + _MOST_STEPS_TO_ADD)
                    break
                side /= 4
        searched = [each.system.controls for each in subsets]
        alone = [place for place, name in enumerate(system.controls) if (name,) not in searched]
        screened = pushes(system, resting, list(directions(moves, alone)), steps)
        inherited = [end for each in subsets if each.system.controls for end in each.ends]
        inherited.sort(key=lambda run: run.objective)
        return [*screened, *map(self.adopted, inherited[:_MOST_INHERITED]), *full]

    def _start_from(self, start: ControlPlan) -> None:
        try:
            self._stabilise(start, most=len(self._steps) + _MOST_STEPS_AT_FULL)
            plan = start
            # A free first step can give up a whole push, and land beside a worse optimum.
            for kept in _KEPT:
                plan = self._descend(plan, _ROUGH * (10 if kept else 1), self.ends, kept)
                if self._joins(plan, self._objective(plan), self.ends):
                    break
        except EquationError:
            return  # It does not count among the starts.
        self.starts += 1
        run = forward(self.system, plan, self._steps)
        if np.isfinite(run.objective) and not self._joins(plan, run.objective, self.ends):
            ends = sorted([*self.ends, run], key=lambda each: each.objective)
            self.ends = [ends[place] for place in self.different(ends)]

    def adopted(self, run: ForwardPass) -> ControlPlan:
        """The plan of a run with some of these controls, and the others at rest."""
        system = self.system
        values = np.tile(self._rest, (len(run.plan.knots), 1))
        values[:, [system.controls.index(name) for name in run.system.controls]] = run.plan.values
        return ControlPlan(run.plan.knots, values)

    def different(self, runs: Sequence[ForwardPass]) -> list[int]:
        """The places of the runs whose totals are like no earlier one's."""

        def alike(one: ForwardPass, other: ForwardPass) -> bool:
            effect = max(np.abs(each.sums - self._resting.sums)[:2].sum() for each in (one, other))
            blur = _SAME_OBJECTIVE**2 * abs(one.objective)
            return bool(
                abs(one.objective - other.objective) <= _SAME_OBJECTIVE * effect + blur
                and abs(one.sums[1] - other.sums[1]) <= _SAME_COST * effect + blur
            )

        return [i for i, run in enumerate(runs) if not any(alike(run, r) for r in runs[:i])]

    def _joins(self, plan: ControlPlan, objective: float, ends: Sequence[ForwardPass]) -> bool:
        lengths = np.gradient(plan.knots)
        return any(
            objective >= end.objective
            and (
                lengths @ np.abs(plan.values - end.plan.values)
                <= _JOINED * lengths @ np.abs(end.plan.values - self._rest)
            ).all()
            for end in ends
        )

    def improve(self, plan: ControlPlan, aim: float) -> tuple[ForwardPass, float]:
        """The run of the local optimum near `plan`, and its gap, which may be above tolerance."""
        self._steps = np.union1d(self._rough_steps, plan.knots)
        if not self.system.controls:
            return self._checked(plan), 0.0
        best: tuple[ForwardPass, float] | None = None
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

    def _level(self, values: Floats) -> ControlPlan:
        return ControlPlan(self._knots, np.tile(values, (len(self._knots), 1)))

    def _objective(self, plan: ControlPlan) -> float:
        objective = forward(self.system, plan, self._steps).objective
        return objective if np.isfinite(objective) else np.inf

    def _stabilise(self, plan: ControlPlan, **limits: int) -> None:
        self._steps = self._stable_steps(plan, self._steps, **limits)

    def _stable_steps(self, plan: ControlPlan, steps: Floats, **limits: int) -> Floats:
        floor = self.system.model.initial_total or 1.0
        return resolved(self.system, plan, steps, tolerance=STABLE, floors=floor, **limits)

    def _checked(self, plan: ControlPlan) -> ForwardPass:
        """On finer steps than the search saw, so that it cannot profit from their errors."""
        peaks = np.abs(forward(self.system, plan, self._steps).totals).max(axis=0)
        floors = 1e-2 * np.nan_to_num(peaks, posinf=0)
        self._steps = resolved(self.system, plan, self._steps, tolerance=_FINE, floors=floors)
        run = forward(self.system, plan, halved(self._steps))
        _check_signs(run)
        return run

    def _descend(
        self, plan: ControlPlan, gap: float, known: Sequence[ForwardPass] = (), kept: float = 0
    ) -> ControlPlan:
        """Downhill on these knots, until about this gap is left or it joins one of `known`."""
        from scipy.optimize import Bounds, minimize

        system, start = self.system, forward(self.system, plan, self._steps)
        verdict = judge(start, roughly=True)
        unit = abs(start.objective) + verdict.stakes.sum()
        scale = np.sqrt(verdict.curvatures / unit)
        push = kept * (plan.values - self._rest)
        low = np.where(push > 0, self._rest + push, system.low) * scale
        top = np.where(push < 0, self._rest + push, system.high)
        high = top * scale
        first = (plan.values * scale).ravel()

        def plan_of(point: Floats) -> ControlPlan:
            scaled = point.reshape(scale.shape)
            values = np.where(scaled >= high, top, scaled / scale)
            return ControlPlan(plan.knots, np.clip(values, system.low, system.high))

        def objective(point: Floats) -> tuple[float, Floats]:
            self.iterations += 1
            again = start.steps is self._steps and np.array_equal(point, first)
            run = start if again else forward(system, plan_of(point), self._steps)
            if not np.isfinite(value := run.objective):
                raise _Unstable(run.plan)
            gradient = verdict.gradient if again else backward(run).gradient
            return value / unit, (gradient / scale / unit).ravel()

        def stop_if_joined(intermediate_result: Any) -> None:
            if self._joins(plan_of(intermediate_result.x), intermediate_result.fun * unit, known):
                raise StopIteration

        least_gain = max(gap * verdict.stakes.min(), verdict.noise) / 1000
        while True:
            try:
                found = minimize(
                    objective,
                    first,
                    method="L-BFGS-B",
                    jac=True,
                    callback=stop_if_joined,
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

    def _leap(self, plan: ControlPlan, verdict: OptimalityGap) -> ControlPlan:
        """Past a rise in the Hamiltonian, which no slope leads over: where most is lost first."""
        density = verdict.losses / np.diff(plan.knots)[:, None]
        worst = np.maximum(np.pad(density, ((0, 1), (0, 0))), np.pad(density, ((1, 0), (0, 0))))
        trials = [
            ControlPlan(
                plan.knots, np.where(worst > share * worst.max(), verdict.best.values, plan.values)
            )
            for share in (1, 0.9, 0.75, 0.5, 0.25, 0.1, 0)
        ]
        return min(trials, key=self._objective)


def _first_knots(system: ControlledSystem, until: float) -> Floats:
    """A control may jump where the model does, so such a time gets a second knot just before."""
    schedules = system.model.schedules.values()
    jumps = [*system.jumps, *(time for s in schedules if not s.linear for time in s.times)]
    corners = [time for s in schedules if s.linear for time in s.times]
    even = np.linspace(0, until, _FIRST_KNOTS)
    # An early push can be over long before the first even knot.
    early = even[1] / np.array([2, 4, 8])
    knots = np.unique([*even, *early, *corners, *jumps, *(time - 1e-10 * until for time in jumps)])
    return knots[(knots >= 0) & (knots <= until)]


def _refined(plan: ControlPlan, verdict: OptimalityGap, aim: float) -> Floats:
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


def _check_signs(run: ForwardPass) -> None:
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

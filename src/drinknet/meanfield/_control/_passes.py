"""The states forward by RK4, its own adjoints backward, and the gap to Pontryagin's condition.

Adjoints of the scheme, and not a scheme for the adjoints, give the exact gradient of the computed
objective, which a line search needs.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drinknet._arrays import Floats
from drinknet._errors import EquationError
from ._system import BURDEN, CASES, COST, ControlledSystem, ControlPlan

MOST_STEPS = 20_000
# The error of one step that keeps RK4 stable.
STABLE = 1e-4
# For each of RK4's stages: the start, the middle or the end of its step.
MOMENTS = [0, 1, 1, 2]
_CHUNK = 256
_ACROSS = np.linspace(0, 1, 17)
_NEARBY = np.outer(0.5 ** np.arange(5, 22), [-1, 1]).ravel()
_WINDOW = 1e-3
# The share of an objective that rounding hides.
_NOISE = 1e-12
# The least curvature that a search is told of, against the terms' slopes over the whole range.
_FLATTEST = 1e-2


@dataclass(frozen=True, eq=False)
class ForwardPass:
    """`tables` are the unknowns at `steps`, after any pulse, and `stages` those that RK4 tried."""

    system: ControlledSystem
    plan: ControlPlan
    steps: Floats
    given: Floats
    tables: Floats
    stages: Floats

    @property
    def totals(self) -> Floats:
        """Steps × columns, over the whole population."""
        totals: Floats = self.system.sums[0] @ self.tables
        return totals

    @property
    def last_inputs(self) -> list[Floats]:
        return self.system.inputs(self.tables[-1], self.given[-1, -1])

    @property
    def sums(self) -> Floats:
        """The burden, with the final charge; the cost; and the cases."""
        final = self.system.tape.values(self.last_inputs)[-1]
        sums: Floats = self.totals[-1, [BURDEN, COST, CASES]] + [final, 0, 0]
        return sums

    @property
    def objective(self) -> float:
        return float(self.sums[:2].sum())


@dataclass(frozen=True, eq=False)
class Adjoints:
    """What the objective gains for a unit more of: each unknown at each step (`tables`), each
    output of the tape at each stage (`prices`), and each control at each knot (`gradient`)."""

    tables: Floats
    prices: Floats
    gradient: Floats


def forward(system: ControlledSystem, plan: ControlPlan, steps: Floats) -> ForwardPass:
    given = system.given(steps, plan)
    tables, stages = [_after_pulses(system, 0.0, system.start)], []
    for moments in given.tolist():
        table, tried = _step(system, tables[-1], moments)
        tables.append(_after_pulses(system, moments[-1][0], table))
        stages += tried
    tried_by_step = np.reshape(stages, (len(given), 4, *system.start.shape))
    return ForwardPass(system, plan, steps, given, np.array(tables), tried_by_step)


def totals_of(system: ControlledSystem, plans: Sequence[ControlPlan], steps: Floats) -> Floats:
    """Plans × (burden, cost), as `forward` gives them, but for many plans at once."""
    given = np.stack([system.given(steps, plan) for plan in plans], axis=2)
    tables = np.tile(_after_pulses(system, 0.0, system.start), (len(plans), 1, 1))
    for moments, start, end in zip(given, steps[:-1], steps[1:], strict=True):
        tables = _after_pulses(system, end, _rk4(system.changes, tables, moments, end - start)[0])
    totals: Floats = (system.sums[0] @ tables)[:, [BURDEN, COST]]
    totals[:, 0] += system.tape.values(system.inputs(tables, given[-1, -1]))[:, -1]
    return totals


def backward(run: ForwardPass) -> Adjoints:
    system, steps = run.system, run.steps.tolist()
    sums, first_control = system.sums.T, len(system.tape.inputs) - len(system.controls)
    couplings = 2 * system.start.shape[1]
    effect, exposure, fixed = (m.T.copy() for m in (system.effect, system.exposure, system.fixed))

    def pulled(weights: Floats, place: tuple[int, int]) -> Floats:
        """`weights` times the Jacobian at one stage of the current chunk."""
        worth = weights.dot(effect)
        chunk_prices[place] = price = np.vecdot(worth.T, exposed[place].T)
        through_rates = sums.dot(price.dot(slopes[place])[:couplings].reshape(2, -1))
        result: Floats = (worth * rates[place]).dot(exposure) + weights.dot(fixed) + through_rates
        return result

    adjoint = sums @ system.tape.linearised(run.last_inputs)[1][-1, :couplings].reshape(2, -1)
    adjoint[0, [BURDEN, COST]] = 1
    tables, prices = [adjoint], np.empty((len(run.given), 4, len(system.effect)))
    by_stage = np.empty((len(run.given), 4, len(system.controls)))
    for first in reversed(range(0, len(run.given), _CHUNK)):
        chunk = slice(first, first + _CHUNK)
        stages, chunk_prices = run.stages[chunk], prices[chunk]
        outputs, slopes = system.tape.linearised(system.inputs(stages, run.given[chunk, MOMENTS]))
        rates = np.where(np.isfinite(outputs), outputs, 0)[..., None, :] * system.reach
        exposed = stages @ system.exposure * system.reach
        for step in reversed(range(len(stages))):
            start, end = steps[first + step : first + step + 2]
            if end in system.jumps:
                adjoint = adjoint @ system.jumps[end].T
            length = end - start
            outer, inner = length / 6 * adjoint, length / 3 * adjoint
            fourth = pulled(outer, (step, 3))
            third = pulled(inner + length * fourth, (step, 2))
            second = pulled(inner + length / 2 * third, (step, 1))
            adjoint = adjoint + fourth + third + second
            adjoint += pulled(outer + length / 2 * second, (step, 0))
            tables.append(adjoint)
        by_stage[chunk] = np.einsum("ijk,ijkl->ijl", chunk_prices, slopes[..., first_control:])
    times = run.given[:, MOMENTS, 0].ravel()
    gradient = run.plan.gathered(times, by_stage.reshape(len(times), -1))
    return Adjoints(np.array(tables[::-1]), prices, gradient)


def resolved(
    system: ControlledSystem,
    plan: ControlPlan,
    steps: Floats,
    *,
    tolerance: float,
    floors: Floats | float,
    most: int = MOST_STEPS,
) -> Floats:
    """`steps`, halved until two half steps agree with each whole one.

    Errors are relative, down to each column's floor. Every degree class must be `STABLE`; towards
    `tolerance` it counts by its share of the people, and again by its share of the link ends.
    """
    done, pending = [0.0], steps[:0:-1].tolist()
    table = _after_pulses(system, 0.0, system.start)
    while pending:
        start, end = done[-1], pending[-1]
        middle = (start + end) / 2
        whole, _, first, second = system.given(np.array([start, end, start, middle, end]), plan)
        rough = _step(system, table, whole.tolist())[0]
        fine = _step(system, _step(system, table, first.tolist())[0], second.tolist())[0]
        errors, sizes = np.abs(fine - rough), np.abs(fine) + floors
        stable = np.isfinite(fine).all() and (errors <= STABLE * sizes).all()
        if stable and (system.sums @ errors <= tolerance * (system.sums @ sizes)).all():
            # On from the whole step, as `forward` goes, or its instability would stay unseen.
            table = _after_pulses(system, end, rough)
            done.append(pending.pop())
        elif end - start < 1e-13 * steps[-1]:
            raise EquationError(
                f"the equations or the objective are not finite past t = {start:.6g}; look for a "
                "rate or a term of [control] that is undefined or explodes there, or stop earlier"
            )
        else:
            pending.append(middle)
        if len(done) + len(pending) > most:
            raise EquationError(
                f"following the equations to t = {steps[-1]:g} takes over {most:,} steps, since "
                "some rate is very fast for so long a time; shorten --until, slow that rate or "
                "narrow the controls' bounds"
            )
    return np.array(done)


def halved(times: Floats, which: NDArray[np.bool_] | slice = slice(None)) -> Floats:
    return np.union1d(times, ((times[:-1] + times[1:]) / 2)[which])


def _step(
    system: ControlledSystem, table: Floats, moments: list[list[float]]
) -> tuple[Floats, list[Floats]]:
    return _rk4(system.change, table, moments, moments[-1][0] - moments[0][0])


def _rk4(
    change: Callable[[Floats, Any], Floats], table: Floats, moments: Any, length: float
) -> tuple[Floats, list[Floats]]:
    start, middle, end = moments
    one = change(table, start)
    two = change(second := table + length / 2 * one, middle)
    three = change(third := table + length / 2 * two, middle)
    four = change(fourth := table + length * three, end)
    return table + length / 6 * (one + four + 2 * (two + three)), [table, second, third, fourth]


def _after_pulses(system: ControlledSystem, time: float, table: Floats) -> Floats:
    return table @ system.jumps[time] if time in system.jumps else table


@dataclass(frozen=True, eq=False)
class OptimalityGap:
    """Each array has a column for each control.

    `losses` is, between each two knots, the integral of the Hamiltonian less its least value
    within the bounds: to first order, what a better control there would gain. `stakes` is the
    integral of all that the control changes in the Hamiltonian, term by term. `best` has the
    least values' places. At each knot, `gradient` is the objective's derivative, and
    `curvatures` is about its second.
    """

    losses: Floats
    stakes: Floats
    best: ControlPlan
    gradient: Floats
    curvatures: Floats
    noise: float

    @property
    def gap(self) -> float:
        excess = np.maximum(self.losses.sum(axis=0) - self.noise, 0)
        return float(np.max(excess / self.stakes, initial=0))


def judge(run: ForwardPass, *, roughly: bool = False) -> OptimalityGap:
    """`roughly` is enough for the stakes and the curvatures, but understates the losses."""
    across, nearby = (_ACROSS[::4], _NEARBY[:0]) if roughly else (_ACROSS, _NEARBY)
    system, plan = run.system, run.plan
    # The two middle stages err in opposite ways, so they are taken together.
    adjoints = backward(run)
    by_stage = adjoints.prices
    prices = np.add.reduceat(by_stage, [0, 1, 3], axis=1).reshape(-1, by_stage.shape[-1])
    tables = np.stack([run.stages[:, 0], run.stages[:, 1:3].mean(axis=1), run.stages[:, 3]], axis=1)
    inputs = [each.ravel() for each in system.inputs(tables, run.given)]
    times, outputs = run.given[..., 0].ravel(), system.tape.values(inputs)
    interval = np.repeat(np.searchsorted(plan.knots, run.steps[:-1], side="right") - 1, 3)
    noise = _NOISE * float(np.abs(run.sums[:2]).sum())

    def changes(place: int, level: Floats | float) -> Floats:
        moved = list(inputs)
        moved[place] = level + np.zeros(len(times))
        return np.nan_to_num(prices * (system.tape.values(moved) - outputs), posinf=1e200)

    losses, stakes, best, bends, slopes = [], [], [], [], []
    for control, (low, high) in enumerate(zip(system.low, system.high, strict=True)):
        place = control - len(system.controls)
        level = inputs[place]
        span = high - low if np.isfinite(high) else 4 * max(level.max() - low, 1)
        loss, choice = np.zeros(len(times)), level
        for trial in [*(low + span * across), *(level + span * step for step in nearby)]:
            trial = np.clip(trial, low, high)
            gain = -changes(place, trial).sum(axis=1)
            loss, choice = np.maximum(loss, gain), np.where(gain > loss, trial, choice)
        losses.append(np.bincount(interval, loss))
        stakes.append(np.abs(changes(place, system.rest[control])).sum() + loss.sum() or 1.0)
        best.append(np.interp(plan.knots, times, choice))

        width = _WINDOW * span or 1.0
        centre = np.clip(level, low + width, high - width)
        below, at, above = (changes(place, centre + side * width) for side in (-1, 0, 1))
        bends.append(np.abs((below - 2 * at + above).sum(axis=1)) / width**2)
        slopes.append(np.abs(above - below).sum(axis=1) * _WINDOW / (2 * width**2))

    least = _FLATTEST * plan.gathered(times, np.transpose(slopes))
    curvatures = np.maximum(plan.gathered(times, np.transpose(bends)), least)
    lengths = np.gradient(plan.knots)[:, None] / plan.knots[-1]
    curvatures += 1e-4 * lengths * curvatures.sum(axis=0)
    return OptimalityGap(
        losses=np.transpose(losses),
        stakes=np.array(stakes),
        best=ControlPlan(plan.knots, np.transpose(best)),
        gradient=adjoints.gradient,
        curvatures=np.where(curvatures > 0, curvatures, 1),
        noise=noise,
    )

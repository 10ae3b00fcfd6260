"""How far a plan is from Pontryagin's condition: to minimise the Hamiltonian at each moment."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from ._passes import Run, backward
from ._system import Plan

_ACROSS = np.linspace(0, 1, 17)
_NEARBY = np.outer(0.5 ** np.arange(5, 22), [-1, 1]).ravel()
_WINDOW = 1e-3
# The share of an objective that rounding hides.
_NOISE = 1e-12
# The least curvature that a search is told of, against the terms' slopes over the whole range.
_FLATTEST = 1e-2


@dataclass(frozen=True, eq=False)
class Verdict:
    """Each array has a column for each control.

    `losses` is, between each two knots, the integral of the Hamiltonian less its least value
    within the bounds: to first order, what a better control there would gain. `stakes` is the
    integral of all that the control changes in the Hamiltonian, term by term. `best` has the
    least values' places. At each knot, `gradient` is the objective's derivative, and
    `curvatures` is about its second.
    """

    losses: Floats
    stakes: Floats
    best: Plan
    gradient: Floats
    curvatures: Floats
    noise: float

    @property
    def gap(self) -> float:
        excess = np.maximum(self.losses.sum(axis=0) - self.noise, 0)
        return float(np.max(excess / self.stakes, initial=0))


def judge(run: Run, *, roughly: bool = False) -> Verdict:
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
    return Verdict(
        losses=np.transpose(losses),
        stakes=np.array(stakes),
        best=Plan(plan.knots, np.transpose(best)),
        gradient=adjoints.gradient,
        curvatures=np.where(curvatures > 0, curvatures, 1),
        noise=noise,
    )

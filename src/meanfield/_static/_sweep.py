"""A bifurcation diagram on a static graph: equilibria on a grid of values, and where R0 = 1."""

from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Literal

import numpy as np

from .._arrays import Floats
from .._equilibria import stability_of
from .._errors import EquationError
from .._results import Bifurcation, Branch, Diagram
from ._invasion import Invasion
from ._rest import Rest
from ._steady_states import carrying, heavy_drinking, named
from ._system import System

_VALUES = 11
# How far below the threshold, as a share of the range, drinking must last to count as backward.
_BESIDE = 0.01


@dataclass(frozen=True, eq=False)
class _Stop:
    value: float
    totals: Floats
    stable: bool


def sweep(system: System, parameter: str, low: float, high: float) -> Diagram:
    if any(system.with_parameter(parameter, high).model.delay_of(f) for f in system.model.fields):
        raise EquationError(
            "under this closure there is no bifurcation diagram with a delay; set the delay to 0, "
            "or use the degree closure"
        )
    return _Sweep(system, parameter, low, high).diagram()


class _Sweep:
    def __init__(self, system: System, parameter: str, low: float, high: float) -> None:
        self._system, self._parameter, self._low, self._high = system, parameter, low, high
        self._notes = [
            f"The diagram follows the drinking equilibrium that attracts heavy drinking, at "
            f"{_VALUES} values of {parameter}. Under this closure folds and Hopf points are not "
            "located, and the unstable branch behind a fold is not drawn."
        ]

    def diagram(self) -> Diagram:
        from scipy.optimize import brentq

        r0, free = {}, []
        for value in np.linspace(self._low, self._high, _VALUES).tolist():
            try:
                invasion = self._invasion(value)
                r0[value] = invasion.r0()
            except EquationError as error:
                self._notes.append(f"Part of the drink-free branch is left out: {error}.")
                r0[value] = np.nan
                continue
            totals = invasion.system.totals(invasion.point)
            free.append(_Stop(value, totals, r0[value] < 1))
        drinking = self._follow(r0)
        points = []
        for left, right in pairwise(r0):
            if not (r0[left] < 1 <= r0[right] or r0[right] < 1 <= r0[left]):
                continue
            value = brentq(lambda at: self._invasion(at).r0() - 1, left, right, rtol=1e-10)
            invasion = self._invasion(value)
            joint = _Stop(value, invasion.system.totals(invasion.point), stable=True)
            free.append(joint)
            above, below = (left, right) if r0[left] >= 1 else (right, left)
            direction: Literal["forward", "backward"] | None = None
            if (start := drinking[above]) is not None:
                beside = value + np.sign(below - above) * _BESIDE * (self._high - self._low)
                beside = float(np.clip(beside, self._low, self._high))
                lasting = self._with_drinking(beside, start[0])
                direction = "forward" if lasting is None else "backward"
                drinking[value if lasting is None else beside] = lasting or (invasion.point, joint)
            state = named(invasion.system, invasion.point)
            points.append(Bifurcation("transcritical", value, state, direction))
        ordered = (drinking[value] for value in sorted(drinking))
        branches = [_branch(free, drink_free=True)] if free else []
        for exists, run in groupby(ordered, key=lambda each: each is not None):
            if exists:
                branches.append(_branch([each[1] for each in run if each], drink_free=False))
        return Diagram(
            self._parameter,
            self._low,
            self._high,
            tuple(branches),
            tuple(points),
            shares=False,
            notes=tuple(dict.fromkeys(self._notes)),
        )

    def _invasion(self, value: float) -> Invasion:
        return Invasion.of(self._system.with_parameter(self._parameter, value))

    def _follow(self, r0: dict[float, float]) -> dict[float, tuple[Floats, _Stop] | None]:
        """From the end with the larger R0, each value starting from the last one's equilibrium."""
        found: dict[float, tuple[Floats, _Stop] | None] = {}
        last = None
        for value in sorted(r0, reverse=r0[self._high] > r0[self._low]):
            found[value] = last = self._with_drinking(value, last[0] if last else None)
        return found

    def _with_drinking(self, value: float, near: Floats | None) -> tuple[Floats, _Stop] | None:
        system = self._system.with_parameter(self._parameter, value)
        rest = Rest(system)
        try:
            point = rest.settle(heavy_drinking(system) if near is None else near)
        except EquationError as error:
            self._notes.append(f"At {self._parameter} = {value:.4g} there is no point: {error}.")
            return None
        if point is None:
            self._notes.append(f"At {self._parameter} = {value:.4g} the equations do not settle.")
            return None
        if system.model.drinking and not carrying(system, point):
            return None
        roots = rest.eigenvalues(point, 1, rough=True)
        if not roots.size:
            self._notes.append(f"At {self._parameter} = {value:.4g} stability is unknown.")
        return point, _Stop(value, system.totals(point), stability_of(roots) == "stable")


def _branch(stops: list[_Stop], *, drink_free: bool) -> Branch:
    stops = sorted(stops, key=lambda each: each.value)
    return Branch(
        np.array([each.value for each in stops]),
        np.array([each.totals for each in stops]),
        np.array([each.stable for each in stops]),
        drink_free,
    )

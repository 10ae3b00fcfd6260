"""Equilibria on a static graph, at one value of a parameter and along a grid of them."""

import contextlib
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import Literal

import numpy as np

from drinknet._arrays import Floats
from drinknet._errors import EquationError, NoThreshold
from drinknet.model import carriers
from .._classes import starting_point
from .._equilibria import rightmost, stability_of
from .._flow import Flow
from .._results import Bifurcation, Branch, Diagram, Equilibrium, Stability
from .._timing import check_autonomous
from ._invasion import NextGeneration
from ._rest import Rest
from ._system import StaticSystem, steps

_EIGENVALUES = 3
# How long a start is followed to see which way it goes, in the model's fastest time scale.
_GLANCE = 100
_VALUES = 11
# How far below the threshold, as a share of the range, drinking must last to count as backward.
_BESIDE = 0.01


def steady_states(system: StaticSystem) -> tuple[Equilibrium, ...]:
    """Drink-free first, then by rising drinking."""
    check_autonomous(system.model)
    flow, rest = system.flow, Rest(system)
    found, free = [], None
    with contextlib.suppress(NoThreshold):
        invasion = NextGeneration.of(system)
        free = invasion.point
        found.append(_drink_free(rest, invasion, flow))
    starts = [system.at_random(starting_point(system.mixed)), heavy_drinking(system)]
    points = _new(system, [rest.settle(start) for start in starts], free)
    attractors = [free, *points] if free is not None and found[0].stable else points
    if len(attractors) > 1:
        between = _divide(rest, attractors[0], attractors[1], pace=flow.pace)
        points = _new(system, [*points, between], free)
    return (*found, *(_describe(rest, point) for point in points))


def heavy_drinking(system: StaticSystem) -> Floats:
    """The starting values, with most of the people who can drink moved to the drinking states."""
    return system.at_random(system.flow.starting_with(system.flow.reach.drinking(0.8)))


def carrying(system: StaticSystem, point: Floats) -> float:
    """The amount in the carrier states."""
    state = named(system, point)
    return sum(state[name] for name in carriers(system.model))


def named(system: StaticSystem, point: Floats) -> dict[str, float]:
    return dict(zip(system.model.variables, map(float, system.totals(point)), strict=True))


def _divide(rest: Rest, low: Floats, high: Floats, *, pace: float) -> Floats | None:
    """The steady state between two stable ones, by bisection on where their blends are heading."""
    system, horizon = rest.system, _GLANCE / pace
    least, most = 1e-5, 1.0
    for _ in range(9):
        fraction = np.sqrt(least * most)
        point = low + fraction * (high - low)
        for solver in steps(system, point, horizon, rough=True, delayed=False):
            point = solver.y
        onward = point + system.derivative(0, point) / pace
        rising = carrying(system, onward) > carrying(system, point)
        if rising or carrying(system, point) > 0.99 * carrying(system, high):
            most = fraction
        else:
            least = fraction
    return rest.newton(point)


def _new(system: StaticSystem, points: list[Floats | None], free: Floats | None) -> list[Floats]:
    """The distinct ones with anyone alive, leaving out those that `free` stands for."""
    kept: list[Floats] = []
    for point in points:
        if point is None or (free is not None and not carrying(system, point)):
            continue
        totals = system.totals(point)
        known = any(np.allclose(totals, system.totals(each), rtol=1e-5, atol=0) for each in kept)
        if not known and totals[: len(system.model.states)].any():
            kept.append(point)
    return sorted(kept, key=lambda each: carrying(system, each))


def _drink_free(rest: Rest, invasion: NextGeneration, flow: Flow) -> Equilibrium:
    """R0 settles its stability where eigenvalues cannot."""
    family = invasion.mixed.neutral_directions(flow) > 0
    found = replace(_describe(rest, invasion.point), family=family)
    with contextlib.suppress(NoThreshold):
        if found.stability == "unknown" and (r0 := invasion.r0()) != 1:
            below: Stability = "marginal" if family else "stable"
            return replace(found, stability="unstable" if r0 > 1 else below)
    return found


def _describe(rest: Rest, point: Floats) -> Equilibrium:
    system, model = rest.system, rest.system.model
    state = named(system, point)
    delayed = any(model.delay_of(field) for field in model.fields)
    roots = np.empty(0, complex) if delayed else rest.eigenvalues(point, _EIGENVALUES)
    return Equilibrium(
        state=state,
        drink_free=bool(model.drinking) and not any(state[name] for name in model.drinking),
        stability=stability_of(roots) if roots.size else "unknown",
        eigenvalues=tuple(map(complex, rightmost(roots, _EIGENVALUES))),
        by_degree=system.by_degree(point),
    )


@dataclass(frozen=True, eq=False)
class _GridPoint:
    value: float
    totals: Floats
    stable: bool


def sweep(system: StaticSystem, parameter: str, low: float, high: float) -> Diagram:
    if any(system.with_parameter(parameter, high).model.delay_of(f) for f in system.model.fields):
        raise EquationError(
            "under this closure there is no bifurcation diagram with a delay; set the delay to 0, "
            "or use the degree closure"
        )
    return _Sweep(system, parameter, low, high).diagram()


class _Sweep:
    def __init__(self, system: StaticSystem, parameter: str, low: float, high: float) -> None:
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
            free.append(_GridPoint(value, totals, r0[value] < 1))
        drinking = self._follow(r0)
        points = []
        for left, right in pairwise(r0):
            if not (r0[left] < 1 <= r0[right] or r0[right] < 1 <= r0[left]):
                continue
            value = brentq(lambda at: self._invasion(at).r0() - 1, left, right, rtol=1e-10)
            invasion = self._invasion(value)
            joint = _GridPoint(value, invasion.system.totals(invasion.point), stable=True)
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

    def _invasion(self, value: float) -> NextGeneration:
        return NextGeneration.of(self._system.with_parameter(self._parameter, value))

    def _follow(self, r0: dict[float, float]) -> dict[float, tuple[Floats, _GridPoint] | None]:
        """From the end with the larger R0, each value starting from the last one's equilibrium."""
        found: dict[float, tuple[Floats, _GridPoint] | None] = {}
        last = None
        for value in sorted(r0, reverse=r0[self._high] > r0[self._low]):
            found[value] = last = self._with_drinking(value, last[0] if last else None)
        return found

    def _with_drinking(self, value: float, near: Floats | None) -> tuple[Floats, _GridPoint] | None:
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
        return point, _GridPoint(value, system.totals(point), stability_of(roots) == "stable")


def _branch(stops: list[_GridPoint], *, drink_free: bool) -> Branch:
    stops = sorted(stops, key=lambda each: each.value)
    return Branch(
        np.array([each.value for each in stops]),
        np.array([each.totals for each in stops]),
        np.array([each.stable for each in stops]),
        drink_free,
    )

"""Equilibria on a static graph, found by following the flow from a few starts."""

import contextlib
from dataclasses import replace

import numpy as np

from compartments import carriers

from .._arrays import Floats
from .._equilibria import rightmost, stability_of
from .._errors import NoThreshold
from .._flow import Flow
from .._interface import starting_point
from .._results import Equilibrium, Stability
from .._timing import check_autonomous
from ._course import steps
from ._invasion import Invasion
from ._rest import Rest
from ._system import System

_EIGENVALUES = 3
# How long a start is followed to see which way it goes, in the model's fastest time scale.
_GLANCE = 100


def steady_states(system: System) -> tuple[Equilibrium, ...]:
    """Drink-free first, then by rising drinking."""
    check_autonomous(system.model)
    flow, rest = system.flow, Rest(system)
    found, free = [], None
    with contextlib.suppress(NoThreshold):
        invasion = Invasion.of(system)
        free = invasion.point
        found.append(_drink_free(rest, invasion, flow))
    starts = [system.at_random(starting_point(system.mixed)), heavy_drinking(system)]
    points = _new(system, [rest.settle(start) for start in starts], free)
    attractors = [free, *points] if free is not None and found[0].stable else points
    if len(attractors) > 1:
        between = _divide(rest, attractors[0], attractors[1], pace=flow.pace)
        points = _new(system, [*points, between], free)
    return (*found, *(_describe(rest, point) for point in points))


def heavy_drinking(system: System) -> Floats:
    """The starting values, with most of the people who can drink moved to the drinking states."""
    return system.at_random(system.flow.starting_with(system.flow.reach.drinking(0.8)))


def carrying(system: System, point: Floats) -> float:
    """The amount in the carrier states."""
    state = named(system, point)
    return sum(state[name] for name in carriers(system.model))


def named(system: System, point: Floats) -> dict[str, float]:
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


def _new(system: System, points: list[Floats | None], free: Floats | None) -> list[Floats]:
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


def _drink_free(rest: Rest, invasion: Invasion, flow: Flow) -> Equilibrium:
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

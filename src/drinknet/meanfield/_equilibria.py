"""Steady states described for the user: totals, stability, and what a delay does to them."""

from dataclasses import replace

import numpy as np

from drinknet._arrays import Complexes, Floats
from drinknet._errors import EquationError

from ._flow import Flow
from ._interface import Equations
from ._results import Crossing, Equilibrium, Stability
from ._spectrum import Linearisation, Unresolved, crossings
from ._steady import DrinkFree, with_drinking, without_drinking
from ._timing import check_autonomous, delay_value


def find_equilibria(full: Equations, flow: Flow, free: DrinkFree | None) -> tuple[Equilibrium, ...]:
    """Drink-free first, then by rising drinking. One member stands for each family."""
    check_steady_states_exist(flow)
    found = []
    if free:
        family = free.neutral_directions(flow) > 0
        found += _describe_all(full, flow, without_drinking(free), family=family)
    others = _describe_all(full, flow, with_drinking(flow, free, thorough=True), family=False)
    return (
        *found,
        *sorted(others, key=lambda each: sum(each.state[s] for s in full.model.drinking)),
    )


def check_steady_states_exist(flow: Flow) -> None:
    model = flow.equations.model
    check_autonomous(model)
    if flow.keeps_growing and any(delay_value(model, each) for each in flow.equations.parts):
        raise EquationError(
            "the population keeps growing or shrinking, and steady shares are not computed for a "
            "model that also has a delay; set the delay to 0"
        )


def reported(flow: Flow, point: Floats) -> Floats:
    """Population totals; shares if the population keeps growing."""
    totals: Floats = flow.equations.totals @ _per_head(flow, point)
    return totals


def named_values(flow: Flow, totals: Floats) -> dict[str, float]:
    return dict(zip(flow.equations.model.variables, map(float, totals), strict=True))


def _per_head(flow: Flow, point: Floats) -> Floats:
    if flow.diluted is None or not flow.keeps_growing:
        return point
    return np.where(flow.diluted, point / (flow.census @ point), point)


def _describe_all(
    full: Equations, flow: Flow, points: list[Floats], *, family: bool
) -> list[Equilibrium]:
    described = [_describe(full, flow, point, family=family) for point in points]
    flat = [each for each in described if 0 in each.eigenvalues and not family]
    # Many distinct steady states, each with a flat direction, are members of one family.
    if len(flat) > 2:
        return [replace(flat[0], family=True), *(each for each in described if each not in flat)]
    return described


def _describe(full: Equations, flow: Flow, point: Floats, *, family: bool) -> Equilibrium:
    model = full.model
    growth = flow.growth(point) if flow.keeps_growing else None
    found = Equilibrium(
        state=named_values(flow, reported(flow, point)),
        drink_free=bool(model.drinking) and not point[flow.named(model.drinking)].any(),
        stability="unknown",
        eigenvalues=(),
        family=family or not flow.moves.size,
        growth_rate=growth,
        by_degree=full.by_degree(full.expand(_per_head(flow, point), growth or 0.0)),
    )
    if not _is_smooth(flow, point):
        return found
    linear, wanted = Linearisation.at(flow, point), max(len(model.variables), 4)
    found = replace(found, crossings=_all_crossings(flow, linear))
    try:
        roots = linear.roots(wanted)
    except Unresolved:
        return found
    roots.real[np.abs(roots.real) <= linear.noise] = 0
    roots.imag[np.abs(roots.imag) <= linear.noise] = 0
    listed = roots if full.degrees is None else rightmost(roots, wanted)
    return replace(found, stability=stability_of(roots), eigenvalues=tuple(map(complex, listed)))


def _is_smooth(flow: Flow, point: Floats) -> bool:
    """Whether the Jacobian here is the limit of those nearby, as it is not for sqrt(0) or 0/0."""
    here, nearby = (
        flow.in_units(flow.jacobian(each))
        for each in (point, point + 1e-12 * flow.samples(1)[0] * flow.free)
    )
    return bool(np.abs(here - nearby).max() <= 1e-3 * flow.pace)


def stability_of(roots: Complexes) -> Stability:
    leading = roots.real.max(initial=-np.inf if roots.size else 0)
    return "unstable" if leading > 0 else "stable" if leading < 0 else "marginal"


def rightmost(roots: Complexes, wanted: int) -> list[complex]:
    """The rightmost distinct roots: identical classes repeat theirs many times."""
    kept: list[complex] = []
    for root in roots:
        root = complex(root.real) if abs(root.imag) < 1e-6 * abs(root) else root
        if len(kept) >= wanted and root.imag >= 0:
            break
        if not np.isclose(root, kept, rtol=1e-6, atol=0).any():
            kept.append(root)
    return kept


def _all_crossings(flow: Flow, linear: Linearisation) -> tuple[Crossing, ...]:
    names = [str(delay) for delay in flow.equations.parts]
    return tuple(
        crossing
        for through in range(1, len(linear.delays))
        for crossing in crossings(linear, through, names[through])
    )

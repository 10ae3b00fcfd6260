"""Steady states described for the user: totals, stability, and what a delay does to them."""

import numpy as np

from ._arrays import Complexes, Floats
from ._crossings import crossings
from ._drink_free import DrinkFree
from ._errors import EquationError
from ._flow import Flow
from ._interface import Equations, check_autonomous, delay_value
from ._results import Crossing, Equilibrium, Stability
from ._search import with_drinking, without_drinking
from ._spectrum import Linearisation, without_zeros


def find_equilibria(full: Equations, flow: Flow, free: DrinkFree | None) -> tuple[Equilibrium, ...]:
    """Drink-free first, then by rising drinking. One member stands for each family."""
    check_steady_states_exist(flow)
    found = []
    if free:
        neutral = free.neutral_directions(flow)
        found += _describe_all(full, flow, without_drinking(free), neutral)
    others = _describe_all(full, flow, with_drinking(flow, free, rounds=3), 0)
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
    full: Equations, flow: Flow, points: list[Floats], neutral: int
) -> list[Equilibrium]:
    linear = [Linearisation.at(flow, point) for point in points]
    flat = [place for place, each in enumerate(linear) if _flat_directions(each) > neutral]
    # Many distinct steady states, each with a flat direction, are members of one family.
    members = flat if len(flat) > 2 else []
    return [
        _describe(full, flow, point, linear[place], family=bool(neutral) or place in members)
        for place, point in enumerate(points)
        if place not in members[1:]
    ]


def _flat_directions(linear: Linearisation) -> int:
    sizes = np.abs(np.linalg.eigvals(linear.matrices.sum(axis=0)))
    return int((sizes <= linear.noise).sum()) - linear.spare_zeros


def _describe(
    full: Equations, flow: Flow, point: Floats, linear: Linearisation, *, family: bool
) -> Equilibrium:
    model = full.model
    wanted = max(len(model.variables), 4)
    roots = linear.roots(wanted)
    roots.real[np.abs(roots.real) <= linear.noise] = 0
    roots = without_zeros(roots, 0)
    growth = flow.growth(point) if flow.keeps_growing else None
    return Equilibrium(
        state=named_values(flow, reported(flow, point)),
        drink_free=bool(model.drinking) and not point[flow.named(model.drinking)].any(),
        stability=_stability(roots),
        eigenvalues=tuple(map(complex, roots if full.degrees is None else _few(roots, wanted))),
        family=family,
        growth_rate=growth,
        crossings=_all_crossings(flow, linear),
        by_degree=full.by_degree(full.expand(_per_head(flow, point), growth or 0.0)),
    )


def _stability(roots: Complexes) -> Stability:
    leading = roots.real.max(initial=-np.inf if roots.size else 0)
    return "unstable" if leading > 0 else "stable" if leading < 0 else "marginal"


def _few(roots: Complexes, wanted: int) -> list[complex]:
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

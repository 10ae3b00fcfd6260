"""R0 by the next-generation matrix, and its sensitivity to the parameters."""

from collections.abc import Callable, Mapping

import numpy as np

from drinknet._arrays import Floats, Mask
from drinknet._errors import NoThreshold
from drinknet.model import TOTAL
from ._algebra import limiting_rate
from ._steady import DrinkFree

_NUDGE = 1e-5


def reproduction_number(state: DrinkFree, *, of_shares: bool = False) -> float:
    """The spectral radius of F V⁻¹. For shares, the population's growth counts as a way out."""
    return _radius(_next_generation(state, of_shares=of_shares)[0])


def lasting_recruits(state: DrinkFree) -> dict[str, float]:
    """The share of recruits who enter each state, in the chain of recruitment that R0 describes.

    Of groups that do not recruit each other, only the one with the highest R0 is in it.
    """
    from scipy.sparse.csgraph import connected_components

    generation, among = _next_generation(state)
    if not _radius(generation):
        return {}
    links = np.abs(generation) > 1e-12 * np.abs(generation).max()
    count, labels = connected_components(links, connection="strong")
    blocks = [generation * np.outer(labels == each, labels == each) for each in range(count)]
    values, vectors = np.linalg.eig(max(blocks, key=_radius))
    equations = state.flow.equations
    recruits = equations.totals[:, among] @ np.abs(vectors[:, values.real.argmax()])
    shares = zip(equations.model.variables, recruits / recruits.sum(), strict=True)
    return {name: float(share) for name, share in shares if share > 1e-9}


def _radius(matrix: Floats) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max(initial=0))


def _next_generation(state: DrinkFree, *, of_shares: bool = False) -> tuple[Floats, Mask]:
    """F V⁻¹, and the unknowns that it runs over."""
    flow, point = state.flow, state.point
    _check_rates_of_carriers(state)
    recruitment = state.recruitment
    others = [each for each in flow.equations.model.transitions if each not in recruitment]
    gains = flow.equations.only(recruitment).linearise(0, point).dense()
    gains[flow.free] = 0
    losses = -flow.equations.only(others).linearise(0, point).dense()
    if not flow.is_state.all():
        losses[~flow.is_state] = -np.sum(flow.raw_jacobians(point), axis=0)[~flow.is_state]
    if of_shares and flow.diluted is not None:
        losses += np.diag(flow.growth(point) * flow.diluted)
    cycle = _on_a_cycle(gains, losses, ~flow.free | ~flow.is_state)
    if not cycle.any():
        return np.empty((0, 0)), cycle
    gains, losses = gains[np.ix_(cycle, cycle)], losses[np.ix_(cycle, cycle)]
    if not np.isfinite(gains + losses).all():
        raise NoThreshold(
            "recruitment per drinker has no finite limit as drinkers become rare, so R0 is "
            "not finite"
        )
    exits = np.linalg.eigvals(losses)
    if exits.real.min() <= 1e-14 * np.abs(exits).max():
        raise NoThreshold(
            "drinkers never stop, or their influence never fades, so each recruits without "
            "limit and R0 is not finite; give them a way out with a positive rate"
        )
    generation = np.asarray(np.linalg.solve(losses.T, gains.T).T, dtype=float)
    if not np.isfinite(generation).all():
        raise NoThreshold("drinkers stop so seldom that R0 is too large to be a finite number")
    return generation, cycle


def _on_a_cycle(gains: Floats, losses: Floats, among: Mask) -> Mask:
    """The unknowns that recruits can reach, and that lead to more recruits."""
    links = (losses != 0) & np.outer(among, among)
    recruits = (gains != 0) & np.outer(among, among)
    reached, leading = recruits.any(axis=1), recruits.any(axis=0)
    for _ in range(len(among)):
        before = reached.sum() + leading.sum()
        reached, leading = reached | links @ reached, leading | leading @ links
        if reached.sum() + leading.sum() == before:
            break
    cycle: Mask = reached & leading
    return cycle


def sensitivity_indices(state: DrinkFree) -> dict[str, float]:
    """Central differences, with the drink-free state found again on each side."""
    return elasticities(
        reproduction_number(state),
        state.flow.equations.model.parameters,
        lambda name, value: reproduction_number(state.with_parameter(name, value)),
    )


def elasticities(
    centre: float, parameters: Mapping[str, float], r0_with: Callable[[str, float], float]
) -> dict[str, float]:
    """The indices of an R0 that is `centre` at these parameters."""
    if centre == 0:
        raise NoThreshold("R0 is 0, so it has no relative sensitivity to any parameter")
    indices = {}
    for name, value in parameters.items():
        try:
            below, above = (
                r0_with(name, value * factor) / centre for factor in (1 - _NUDGE, 1 + _NUDGE)
            )
        except NoThreshold:
            continue
        index = (above - below) / (2 * _NUDGE)
        # At a kink the two sides disagree, and neither is the index.
        if abs(above + below - 2) < 1e-2 * _NUDGE * max(1, index**2):
            indices[name] = float(round(index)) if abs(index - round(index)) < 1e-9 else index
    return indices


def _check_rates_of_carriers(state: DrinkFree) -> None:
    """A rate that is 0/0 with nobody in its state does no harm to a trajectory, but R0 needs it."""
    model = state.flow.equations.model
    totals = state.flow.equations.totals @ state.point
    values = {**model.parameters, **dict(zip(model.variables, totals, strict=True))}
    values[TOTAL] = state.flow.census @ state.point
    for each in model.transitions:
        varies = each.source in state.carriers and not each.rate.names <= model.parameters.keys()
        if varies and not 0 <= limiting_rate(model, each.rate, values) < np.inf:
            raise NoThreshold(
                f"the rate {each.rate.text!r} of {each} is negative or not finite, or has no one "
                "limit, as drinkers become rare, so there is no R0"
            )

"""Finding steady states: one from a start, the one without drinking, and all of them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from drinknet._arrays import Floats, Mask
from drinknet._errors import NoThreshold
from drinknet.model import Model, Transition, carriers, is_recruitment
from ._classes import starting_point
from ._flow import Flow
from ._timing import check_autonomous

# In units of the flow's scale.
_EMPTY, _BOUNDLESS = 1e-14, 1e15
# Where to look between two steady states that must have a third between them.
_FRACTIONS = (0.5, 0.25, 0.75, 0.1, 0.9, 0.05, 0.95, 0.02, 0.01, 1e-3, 1e-4)
# In units of the flow's scale: fewer people than this are nobody.
_NOBODY = 1e-11


def relax(flow: Flow, start: Floats) -> Floats:
    """Where the flow leads from `start`, by implicit steps of growing length. May be unsteady."""
    point, length = start, 0.1 / flow.pace
    for _ in range(300):
        matrix = flow.moves @ flow.in_units(flow.jacobian(point)) @ flow.moves.T
        change = flow.moves @ (flow.change(point) / flow.scale)[flow.free]
        if not (np.isfinite(matrix).all() and np.isfinite(change).all() and change.any()):
            break
        # A long implicit step would settle on a state that the flow leaves.
        if (growth := np.linalg.eigvals(matrix).real.max()) > 0:
            length = min(length, 0.5 / growth)
        step = _unscaled(flow, solve_linear(np.eye(len(matrix)) / length - matrix, change))
        if (point + step < -1e-9 * flow.scale)[flow.is_state].any():
            length /= 4
            continue
        point, length = point + step, length * 4
        size = np.abs(point / flow.scale).max()
        arrived = length * flow.pace > 1e12 and np.abs(step / flow.scale).max() < 1e-13 * size
        if arrived or not _EMPTY < size < _BOUNDLESS:
            break
    return tidy(flow, point)


def newton(
    flow: Flow, start: Floats, anchor: Floats, *, avoid: Mask | None = None
) -> Floats | None:
    """A non-negative steady state near `start`, with the conserved sums of `anchor`.

    The search is steered away from states in which all the unknowns in `avoid` are 0.
    """
    point = start
    for _ in range(50):
        residual, matrix = steady_system(flow, point, anchor, avoid)
        step = np.zeros_like(point)
        step[flow.free] = solve_linear(matrix, -residual) * flow.scale[flow.free]
        if not np.isfinite(step).all() or np.abs(point / flow.scale).max() > _BOUNDLESS:
            return None
        if (np.abs(step) <= 1e-9 * np.abs(point) + _EMPTY * flow.scale).all():
            point = tidy(flow, point + step)
            return point if flow.is_steady(point) else None
        point = np.where(flow.is_state, np.maximum(point + step, point / 20), point + step)
        if avoid is not None and np.abs(point / flow.scale)[avoid].max() < _EMPTY:
            return None
    return None


def steady_system(
    flow: Flow, point: Floats, anchor: Floats, avoid: Mask | None
) -> tuple[Floats, Floats]:
    """The residual and its Jacobian over the free unknowns, in units of the flow's scale.

    The equations of the unknowns in `avoid` are divided by their sum, which removes the root at
    which all of them are 0.
    """
    residual = steady_residual(flow, point, anchor)
    rows = flow.independent_rows
    matrix = flow.in_units(flow.jacobian(point))[rows]
    if avoid is not None:
        weights = (flow.census * avoid)[flow.free]
        level = weights @ (point / flow.scale)[flow.free]
        matrix -= np.outer(residual[: len(matrix)] * avoid[flow.free][rows], weights / level)
    return residual, np.vstack([matrix, flow.pace * flow.laws])


def steady_residual(flow: Flow, point: Floats, anchor: Floats) -> Floats:
    change = (flow.change(point) / flow.scale)[flow.free]
    drift = flow.laws @ ((point - anchor) / flow.scale)[flow.free]
    return np.append(change[flow.independent_rows], flow.pace * drift)


def solve_linear(matrix: Floats, right: Floats) -> Floats:
    """The solution; the shortest of many where the matrix is singular."""
    if not (np.isfinite(matrix).all() and np.isfinite(right).all()):
        return np.full(matrix.shape[1], np.nan)
    try:
        return np.asarray(np.linalg.solve(matrix, right), dtype=float)
    except np.linalg.LinAlgError:
        return np.asarray(np.linalg.lstsq(matrix, right)[0], dtype=float)


def tidy(flow: Flow, point: Floats) -> Floats:
    """Rounding noise around 0 becomes 0."""
    noise = np.abs(point) < _EMPTY * flow.scale
    return np.where(noise | (flow.is_state & (point < 0)), 0.0, point)


def _unscaled(flow: Flow, along_moves: Floats) -> Floats:
    step = np.zeros(len(flow.scale))
    step[flow.free] = along_moves @ flow.moves
    return step * flow.scale


@dataclass(frozen=True, eq=False)
class DrinkFree:
    """`point` is steady under `flow`, which holds the `carriers` and the fields they feed at 0."""

    flow: Flow
    carriers: tuple[str, ...]
    point: Floats
    start: Floats  # from which the flow led there

    @property
    def recruitment(self) -> list[Transition]:
        return recruitment(self.flow.equations.model, self.carriers)

    def neutral_directions(self, whole: Flow) -> int:
        """The dimension of the family of drink-free states with the same conserved totals."""
        shared = np.linalg.svd(whole.laws[:, self.flow.free[whole.free]], compute_uv=False)
        return len(self.flow.laws) - int((shared > 1e-8).sum())

    def with_parameter(self, name: str, value: float) -> "DrinkFree":
        flow = self.flow.with_parameter(name, value)
        point = newton(flow, self.point, self.point)
        if point is None:
            raise NoThreshold(f"the drink-free state does not survive a change in {name}")
        return replace(self, flow=flow, point=point)


def recruitment(model: Model, inside: tuple[str, ...]) -> list[Transition]:
    return [each for each in model.transitions if is_recruitment(each, inside)]


def drink_free(whole: Flow) -> DrinkFree:
    model = whole.equations.model
    if not model.drinking:
        raise NoThreshold(
            'the model names no drinking states, so it has no R0; add, say, drinking = ["I"]'
        )
    check_autonomous(model)
    inside = carriers(model)
    if set(inside) == set(model.states):
        raise NoThreshold(_unaided(model, model.drinking))
    flow = whole.restricted(~_with_fading_fields(whole, whole.named(inside) | ~whole.free))
    start = _without_drinkers(whole, inside) * flow.free
    point = relax(flow, start)
    size = flow.census @ point / flow.scale[0]
    if np.abs(point / flow.scale).max() > 1e12:
        name = model.variables[flow.equations.variable_of[np.abs(point / flow.scale).argmax()]]
        raise NoThreshold(
            f"without drinkers {name} grows without limit, so there is no drink-free steady "
            "state and no R0"
        )
    if size < 1e-12:
        raise NoThreshold(
            "without drinkers the population dies out, or has nobody in it, so there is no "
            "drink-free steady state and no R0"
        )
    if fault := flow.fault(point):
        raise NoThreshold(f"{fault} in the drink-free state, so there is no R0")
    if flow.change(point)[~flow.free].any():
        raise NoThreshold(_unaided(model, inside))
    if not flow.is_steady(point):
        # The flow may circle a steady state that it never reaches.
        found = newton(flow, point, start)
        if found is None:
            raise NoThreshold(
                "without drinkers the model does not settle in a steady state, so there is no R0"
            )
        point = found
    delayed = flow.equations.only([t for t in model.transitions if model.delay_of(t)])
    if flow.keeps_growing and delayed.derivative(0, point).any():
        raise NoThreshold(
            "the population keeps growing or shrinking while a delay acts on non-drinkers; R0 is "
            "not computed for that case, so set the delay to 0"
        )
    return DrinkFree(flow, inside, point, start)


def _unaided(model: Model, inside: tuple[str, ...]) -> str:
    routes = ", ".join(dict.fromkeys(map(str, recruitment(model, inside))))
    cause = (
        f"emptying the drinking states does not stop {routes}; if it should, write the rate in "
        "terms of them"
        if routes
        else "every state drinks"
    )
    return f"the model has no drink-free state, and so no R0: {cause}"


def _without_drinkers(whole: Flow, inside: tuple[str, ...]) -> Floats:
    model = whole.equations.model
    if not model.initial_total and whole.diluted is not None:
        # Shares need somebody, even if the start is empty.
        sources = whole.named(tuple(str(each.source) for each in recruitment(model, inside)))
        people = 1.0 * (sources if sources.any() else whole.is_state & ~whole.named(inside))
        return np.asarray(starting_point(whole.equations) + people / (whole.census @ people))
    if lifelong := whole.reach.lifelong_carriers:
        raise NoThreshold(
            "the model has no drink-free state, and so no R0: no transition takes the people who "
            f"start in {lifelong[0]} to a state without drinking"
        )
    return whole.starting_with(whole.reach.sober())


def _with_fading_fields(flow: Flow, empty: Mask) -> Mask:
    """`empty`, and the fields that decay and then have no inflow."""
    points = flow.samples(3)
    fading = ~flow.is_state & (np.diag(flow.jacobian(points[0] * ~empty)) < 0)
    for _ in flow.equations.model.fields:
        fading &= ~np.any([flow.change(point * ~(empty | fading)) for point in points], axis=0)
    return empty | fading


def anchor_of(flow: Flow) -> Floats:
    """A point with the right conserved sums. Shares need somebody, even if the start is empty."""
    start = starting_point(flow.equations)
    return start if flow.diluted is None or flow.census @ start else flow.samples(1)[0]


def with_drinking(flow: Flow, free: DrinkFree | None, *, thorough: bool) -> list[Floats]:
    """The steady states other than drink-free ones; all of them if `free` is None."""
    avoid = None if free is None else ~free.flow.free
    anchor = anchor_of(flow)
    starts = [
        *([relax(flow, anchor)] if thorough else []),
        *_starts(flow, free, 32 if thorough else 8),
    ]
    found = _distinct(flow, [newton(flow, start, anchor, avoid=avoid) for start in starts], avoid)
    # Along a curve of steady states the Jacobian's determinant alternates in sign, so two
    # neighbours of one sign betray a state that was missed.
    drinkers = flow.census * flow.named(flow.equations.model.drinking)
    ordered = sorted([*found, *([free.point] if free else [])], key=lambda each: drinkers @ each)
    signs = [np.linalg.slogdet(steady_system(flow, each, anchor, None)[1])[0] for each in ordered]
    for place, (low, high) in enumerate(pairwise(ordered[:8])):
        if signs[place] * signs[place + 1] > 0:
            starts = [low + fraction * (high - low) for fraction in _FRACTIONS]
            more = [newton(flow, start, anchor, avoid=avoid) for start in starts]
            found = _distinct(flow, [*found, *more], avoid)
    return found


def without_drinking(free: DrinkFree) -> list[Floats]:
    """The drink-free state of R0, and any others with the same conserved sums."""
    flow = free.flow
    starts = flow.samples(8) * flow.free * (flow.census @ free.point / flow.scale[0])
    found = [newton(flow, start, free.point) for start in starts]
    return _distinct(flow, [free.point, *found], None)


def _starts(flow: Flow, free: DrinkFree | None, count: int) -> Iterator[Floats]:
    model = flow.equations.model
    drinkers = flow.named(free.carriers if free else model.drinking)
    size = flow.census @ free.point if free else flow.scale[0]
    # The share that drinks at each start: half of them small, half spread evenly.
    levels = [*np.geomspace(1e-5, 0.1, count // 2), *np.linspace(0.15, 0.97, count // 2)]
    points = flow.samples(len(levels)) * flow.free
    for number, (level, point) in enumerate(zip(levels, points, strict=True)):
        if free and number % 3:
            point = np.where(drinkers, point, level * point + (1 - level) * free.point)
        for group, share in ((drinkers, level), (flow.is_state & ~drinkers, 1 - level)):
            point[group] *= share * size / (flow.census @ (point * group) or 1)
        point = _with_group_totals(flow, point)
        # Each field starts at the level that these people would sustain.
        decay = -np.diag(flow.jacobian(point))
        yield np.where(~flow.is_state & (decay > 0), point + flow.change(point) / decay, point)


def _with_group_totals(flow: Flow, point: Floats) -> Floats:
    """With as many people in each closed group as it starts with."""
    reach, states = flow.reach, np.array(flow.equations.model.states)
    if not flow.keeps_growing:
        for group in reach.groups[~reach.groups[:, -1], :-1]:
            members = flow.named(tuple(states[group]))
            point[members] *= reach.start[group].sum() / (flow.census @ (point * members) or 1)
    return point


def _distinct(flow: Flow, points: list[Floats | None], needed: Mask | None) -> list[Floats]:
    people = flow.is_state if needed is None else needed
    kept: list[Floats] = []
    for point in points:
        if point is None or (point / flow.scale)[people].max() < _NOBODY:
            continue
        known = (np.allclose(point, other, rtol=1e-6, atol=_NOBODY * flow.scale) for other in kept)
        if not any(known) and not flow.fault(point):
            kept.append(point)
    return kept

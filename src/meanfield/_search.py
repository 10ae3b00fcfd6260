"""The search for every non-negative steady state."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ._arrays import Floats, Mask
from ._drink_free import DrinkFree
from ._flow import Flow
from ._interface import starting_point
from ._steady import newton, relax, steady_system

# Where to look between two steady states that must have a third between them.
_FRACTIONS = (0.5, 0.25, 0.75, 0.1, 0.9, 0.05, 0.95, 0.02, 0.01, 1e-3, 1e-4)
# In units of the flow's scale: fewer people than this are nobody.
_NOBODY = 1e-11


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

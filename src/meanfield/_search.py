"""The search for every non-negative steady state."""

from collections.abc import Iterator

import numpy as np

from ._arrays import Floats, Mask
from ._drink_free import DrinkFree
from ._flow import Flow
from ._interface import starting_point
from ._steady import newton, relax

# Shares of the population that drink at the start of a search.
_LEVELS = (1e-5, 1e-3, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.7, 0.95)
# In units of the flow's scale: fewer people than this are nobody.
_NOBODY = 1e-11


def anchor_of(flow: Flow) -> Floats:
    """A point with the right conserved sums. Shares need somebody, even if the start is empty."""
    start = starting_point(flow.equations)
    return start if flow.diluted is None or flow.census @ start else flow.samples(1)[0]


def with_drinking(flow: Flow, free: DrinkFree | None, *, rounds: int) -> list[Floats]:
    """The steady states other than drink-free ones; all of them if `free` is None."""
    avoid = None if free is None else ~free.flow.free
    anchor = anchor_of(flow)
    starts = [relax(flow, anchor), *_starts(flow, free, rounds)]
    return _distinct(flow, [newton(flow, start, anchor, avoid=avoid) for start in starts], avoid)


def without_drinking(free: DrinkFree) -> list[Floats]:
    """The drink-free state of R0, and any others with the same conserved sums."""
    flow = free.flow
    starts = flow.samples(8) * flow.free * (flow.census @ free.point / flow.scale[0])
    found = [newton(flow, start, free.point) for start in starts]
    return _distinct(flow, [free.point, *found], None)


def same_point(flow: Flow, one: Floats, other: Floats, *, within: float = 1e-6) -> bool:
    return bool(np.allclose(one / flow.scale, other / flow.scale, rtol=within, atol=_NOBODY))


def _starts(flow: Flow, free: DrinkFree | None, rounds: int) -> Iterator[Floats]:
    model = flow.equations.model
    drinkers = flow.named(free.carriers if free else model.drinking)
    size = flow.census @ free.point if free else flow.scale[0]
    levels = _LEVELS * rounds
    for number, (level, point) in enumerate(zip(levels, flow.samples(len(levels)), strict=True)):
        if free and number // len(_LEVELS) % 2 == 0:
            point = np.where(drinkers, point, level * point + (1 - level) * free.point)
        for group, share in ((drinkers, level), (flow.is_state & ~drinkers, 1 - level)):
            point[group] *= share * size / (flow.census @ (point * group))
        # Each field starts at the level that these people would sustain.
        decay = -np.diag(flow.jacobian(point))
        yield np.where(~flow.is_state & (decay > 0), point + flow.change(point) / decay, point)


def _distinct(flow: Flow, points: list[Floats | None], needed: Mask | None) -> list[Floats]:
    people = flow.is_state if needed is None else needed
    kept: list[Floats] = []
    for point in points:
        if point is None or (point / flow.scale)[people].max() < _NOBODY:
            continue
        if not any(same_point(flow, point, other) for other in kept) and not flow.fault(point):
            kept.append(point)
    return kept

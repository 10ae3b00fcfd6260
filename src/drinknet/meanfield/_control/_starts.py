"""Where a search starts: hundreds of simple plans are screened at once, without adjoints.

Each plan is a push: some controls leave rest for one level, over one span of time. A model with
two stable states has a best way to end in each, and no slope need lead from one to the other.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from drinknet._arrays import Floats

from ._passes import ForwardPass, totals_of
from ._system import BURDEN, CASES, ControlledSystem, ControlPlan

# As shares of the time span, and of the way to the furthest level worth trying.
_BEGINNINGS, _BEGINNINGS_IF_TIMED = np.array([0, 0.25, 0.5, 0.75, 0.875]), np.arange(20) / 20
_LENGTHS = np.array([1 / 256, 1 / 128, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 3 / 16, 0.3, 0.45, 0.7, 1])
_LEVELS = np.array([0, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 3 / 16, 0.3, 0.45, 0.7, 1])
_MOST_PULSES, _MOST_HOLLOWS, _BATCH = 3, 3, 500
# Shares of the most that any push lightens the burden.
_RELIEFS = (0.3, 0.6, 0.85)
# A level is not worth trying if this share of the time at it costs more than doing nothing.
_BRIEF = 1 / 64


def furthest(resting: ForwardPass) -> Floats:
    """How far each control is worth moving from rest: down in one row, and up in the other."""
    system, rest = resting.system, resting.plan.values[0]
    inputs = system.inputs(resting.tables[:-1], resting.given[:, 0])
    affordable = np.abs(resting.sums[:2]).sum() / (_BRIEF * resting.steps[-1])

    def spending(control: int, move: float) -> Floats:
        moved = list(inputs)
        moved[control - len(rest)] = np.full(len(inputs[0]), rest[control] + move)
        spent: Floats = system.tape.values(moved)[:, BURDEN:CASES].sum(axis=1)
        return spent

    moves: Floats = np.minimum([system.low - rest, system.high - rest], 2.0**30)
    for side, control in zip(*np.nonzero(moves), strict=True):
        limit = spending(control, 0) + (affordable or np.inf)
        while not (spending(control, moves[side, control] / 2) <= limit).any():
            moves[side, control] /= 2
    return moves


def pushes(
    system: ControlledSystem, resting: ControlPlan, moves: Sequence[Floats], steps: Floats
) -> list[ControlPlan]:
    """Those that no similar push beats, and the best at each of a few depths of relief.

    A push that tips the model over can look dear until it is trimmed, so only the second kind
    finds it. Each of `moves` is tried in turn.
    """
    from scipy.ndimage import minimum_filter

    if not moves:
        return []
    shapes = _shapes(system, resting.knots)
    # Many are the same: the end of time cuts them short, or their level is rest.
    distinct, places = np.unique(shapes.reshape(-1, shapes.shape[-1]), axis=0, return_inverse=True)
    plans = [
        ControlPlan(
            resting.knots, (resting.values + np.outer(shape, move)).clip(system.low, system.high)
        )
        for move in moves
        for shape in distinct
    ]
    batches = (plans[first : first + _BATCH] for first in range(0, len(plans), _BATCH))
    burdens, costs = np.concatenate([totals_of(system, each, steps) for each in batches]).T
    scores = np.where(np.isfinite(burdens + costs), burdens + costs, np.inf)

    grid = np.add.outer(len(distinct) * np.arange(len(moves)), places.reshape(shapes.shape[:-1]))
    lowest = scores[grid] == minimum_filter(scores[grid], (1, 3, 3, 3), mode="nearest")
    hollows = np.unique(grid[..., 1:][lowest[..., 1:]])
    chosen = sorted(hollows.tolist(), key=lambda place: scores[place])[:_MOST_HOLLOWS]
    relief = np.where(np.isfinite(scores), burdens[grid.flat[0]] - burdens, 0)
    for share in _RELIEFS if relief.max() > 0 else ():
        chosen.append(int(np.where(relief >= share * relief.max(), scores, np.inf).argmin()))
    return [plans[place] for place in dict.fromkeys(chosen) if np.isfinite(scores[place])]


def directions(moves: Floats, alone: Sequence[int]) -> Iterator[Floats]:
    """All the controls together, and each of `alone` by itself; down, and up."""
    for side in moves:
        single = (side * np.eye(len(side))[control] for control in alone)
        yield from filter(np.any, np.unique([side, *single], axis=0))


def _shapes(system: ControlledSystem, knots: Floats) -> Floats:
    """Beginnings × lengths × levels × knots. A knot counts by the share of its time pushed."""
    until = knots[-1]
    pulses = [time for time in sorted(system.jumps) if time < until][:_MOST_PULSES]
    beginnings = _BEGINNINGS_IF_TIMED if system.is_timed else _BEGINNINGS
    begin = np.union1d(until * beginnings, pulses)[:, None, None]
    edges = np.concatenate([[0], (knots[:-1] + knots[1:]) / 2, [until]])
    within = np.diff(np.clip(edges, begin, begin + until * _LENGTHS[:, None]))
    shapes: Floats = np.nan_to_num(within / np.diff(edges))[:, :, None] * _LEVELS[:, None]
    return shapes

"""Sampling a function of one number so that its extremes are found, wherever they lie."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .._arrays import Floats

Interval = tuple[float, float]

_PIECES = 16
# As a share of the whole span. Between points any closer, a slope is mostly rounding.
_NARROWEST = 1e-9


@dataclass(frozen=True, eq=False)
class Samples:
    """`values` has an entry, a number or an array, for each of the ascending `points`.

    They are not `settled` if the search for extremes ran out of points.
    """

    points: Floats
    values: Floats
    settled: bool

    def extremes(self, interval: Interval) -> tuple[Floats, Floats]:
        inside = self.values[(interval[0] <= self.points) & (self.points <= interval[1])]
        return inside.min(axis=0), inside.max(axis=0)


def grid(span: Interval, knots: Collection[float] = ()) -> list[float]:
    """Even steps across the span, with its ends, the knots, and a point between any two."""
    low, high = span
    edges = sorted({low, high, *(knot for knot in knots if low < knot < high)})
    points = {low}
    for start, end in pairwise(edges):
        pieces = max(math.ceil(_PIECES * (end - start) / (high - low) - 1e-6), 2)
        points.update(np.linspace(start, end, pieces + 1).tolist())
    return sorted(points)


def sample(
    function: Callable[[float], Floats | float],
    points: Sequence[float],
    *,
    tolerance: Callable[[Floats], Floats | float],
    most: int,
    zones: Sequence[Interval] = (),
    kinks: Collection[float] = (),
) -> Samples:
    """Start from `points`, and halve each gap that may hide an extreme of its zone.

    A gap's zone is the first of `zones` that holds it; by default, the starting gap. `tolerance`
    turns the values so far into how much of an extreme may be missed. At `kinks` the function is
    known to bend sharply, so no curve is fitted across them.
    """
    known = {point: function(point) for point in points}
    zones = zones or list(pairwise(points))
    while True:
        order = sorted(known)
        found = Samples(np.array(order), np.array([known[point] for point in order]), True)
        wanted = _doubtful_gaps(found, zones, kinks, tolerance(found.values))
        if not wanted or len(known) >= most:
            return Samples(found.points, found.values, settled=not wanted)
        for gap in wanted[: most - len(known)]:
            middle = (order[gap] + order[gap + 1]) / 2
            known[middle] = function(middle)


def _doubtful_gaps(
    found: Samples, zones: Sequence[Interval], kinks: Collection[float], tolerance: Floats | float
) -> list[int]:
    """Those where a parabola through three neighbours passes the zone's extremes; worst first."""
    x, y = found.points, found.values
    narrowest = max(_NARROWEST * (x[-1] - x[0]), 4 * np.spacing(np.abs(x).max()))
    excess: dict[int, float] = {}
    for i in range(1, len(x) - 1):
        before, after = x[i] - x[i - 1], x[i + 1] - x[i]
        if x[i] in kinks or min(before, after) < narrowest:
            continue
        rising = (y[i] - y[i - 1]) / before
        bend = ((y[i + 1] - y[i]) / after - rising) / (before + after)
        slope = rising + bend * before
        with np.errstate(all="ignore"):
            turn = -slope / (2 * bend)
            height = y[i] + slope * turn / 2
            for gap, start, end in ((i - 1, -before, 0), (i, 0, after)):
                zone = next(z for z in zones if z[0] <= x[gap] and x[gap + 1] <= z[1])
                low, high = found.extremes(zone)
                beyond = np.maximum(height - high, low - height)
                counts = (start < turn) & (turn < end) & (beyond > tolerance)
                if counts.any():
                    worst = float(np.max(beyond / tolerance, where=counts, initial=0))
                    excess[gap] = max(worst, excess.get(gap, 0))
    return sorted(excess, key=excess.__getitem__, reverse=True)

"""Where R0 = 1 on a grid: solved for between the points, or bracketed where it cannot be."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from ._design import Design
from ._points import Points

Place = tuple[float, ...]
"""A value for each axis."""

# R0 is looked at in this many steps along an axis, so that a coarse grid hides no bend of the
# curve and no pair of crossings. Equations for each node are slow, so they get fewer.
_STEPS, _STEPS_IF_SLOW = 16, 6
_MOST_LOOKS = 400
# How close to 1 R0 is at a point of the grid that counts as a crossing, and at a root.
_ON_IT, _NO_JUMP = 1e-10, 1e-5


@dataclass(frozen=True)
class Crossing:
    """R0 passes 1 `between` two values of the axis `varied`, with the other axes `at` theirs.

    `value` is None where R0 has no value between the two, or jumps over 1.
    """

    varied: str
    at: dict[str, float]
    value: float | None
    between: tuple[float, float]


class Crossings:
    """Axes are given by their numbers."""

    def __init__(self, design: Design, points: Points) -> None:
        self._axes, self._points = design.axes, points
        self._r0 = dict(zip(map(tuple, design.values.tolist()), points.r0.tolist(), strict=True))
        self._steps = _STEPS_IF_SLOW if points.closure in ("quenched", "pair") else _STEPS
        self._most_parts = max(_MOST_LOOKS // design.count, 1)

    def __iter__(self) -> Iterator[Crossing]:
        """Along every line of the grid."""
        values = [each.values for each in self._axes]
        for axis, own in enumerate(values):
            if len(own) > 1:
                for place in product(*values[:axis], own[:1], *values[axis + 1 :]):
                    yield from self.along(axis, place)

    def is_smooth(self, axis: int) -> bool:
        return self._axes[axis].name in self._points.smooth

    def side(self, place: Place) -> float:
        """1 where R0 is above 1, -1 where it is below, 0 where it is 1, and NaN with no R0."""
        excess = self._excess(place)
        return 0.0 if abs(excess) <= _ON_IT else float(np.sign(excess))

    def along(self, axis: int, place: Place) -> Iterator[Crossing]:
        """On the line through `place`."""
        varied = self._axes[axis]
        at = {
            each.name: int(value) if each.whole else value
            for each, value in zip(self._axes, place, strict=True)
            if each is not varied
        }
        values = self._looks(axis, self._most_parts)
        sides = {value: self.side(moved(place, axis, value)) for value in values}
        known = [value for value in values if not math.isnan(sides[value])]
        for low, high in pairwise([*known, *known[-1:]]):
            value: float | None
            if sides[low] == 0:
                value, high = low, low
            elif sides[low] == -sides[high]:
                value = self._root(axis, place, low, high)
            else:
                continue
            if value is not None:  # The grid's own values say more than those between them.
                low = max(each for each in varied.values if each <= low)
                high = min(each for each in varied.values if each >= high)
            ends = (int(low), int(high)) if varied.whole else (low, high)
            yield Crossing(varied.name, at, value, ends)

    def curve(self, across: int, up: int, place: Place) -> Iterator[list[tuple[float, float]]]:
        """Short pieces of R0 = 1 in the plane of two smooth axes. Both ends of each are solved."""

        def at(corner: tuple[float, float]) -> Place:
            return moved(moved(place, across, corner[0]), up, corner[1])

        columns, rows = (pairwise(self._looks(axis, self._steps)) for axis in (across, up))
        for (left, right), (bottom, top) in product(columns, rows):
            corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
            ends = []
            for one, other in pairwise([*corners, corners[0]]):
                sides = self.side(at(one)), self.side(at(other))
                if sides[0] == 0:
                    ends.append(one)
                elif sides[0] == -sides[1]:
                    way = int(one[0] == other[0])
                    low, high = sorted([one[way], other[way]])
                    root = self._root((across, up)[way], at(one), low, high)
                    if root is not None:
                        ends.append((one[0], root) if way else (root, one[1]))
            # Two branches in one cell each cut off a corner that is unlike the middle.
            middle = (left + right) / 2, (bottom + top) / 2
            if len(ends) == 4 and self.side(at(middle)) != self.side(at(corners[0])):
                ends.append(ends.pop(0))
            yield from (ends[first : first + 2] for first in range(0, len(ends) - 1, 2))

    def _looks(self, axis: int, most_parts: int) -> Sequence[float]:
        """The axis's values, and others between them."""
        values, log = self._axes[axis].values, self._axes[axis].log
        if not self.is_smooth(axis):
            return values
        parts = min(math.ceil(self._steps / (len(values) - 1)), most_parts)
        spread = np.geomspace if log else np.linspace
        inner = (spread(low, high, parts + 1)[1:-1].tolist() for low, high in pairwise(values))
        return sorted({*values, *(value for each in inner for value in each)})

    def _excess(self, place: Place) -> float:
        if place not in self._r0:
            self._r0[place] = self._points.r0_at(place)
        return float(self._r0[place] - 1)

    def _root(self, axis: int, place: Place, low: float, high: float) -> float | None:
        from scipy.optimize import brentq

        def excess(value: float) -> float:
            return min(self._excess(moved(place, axis, value)), 1e9)

        if self.is_smooth(axis):
            with suppress(ValueError):  # R0 is NaN on the way.
                root = brentq(excess, low, high, xtol=1e-14 * (high - low), rtol=1e-10, disp=False)
                if abs(excess(root)) <= _NO_JUMP:
                    return float(root)
        return None


def moved(place: Place, axis: int, value: float) -> Place:
    return (*place[:axis], value, *place[axis + 1 :])

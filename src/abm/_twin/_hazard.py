"""When the next event comes: the moment at which the hazard has added up to a given amount."""

import math
from collections.abc import Callable

from scipy.optimize import brentq

from .._errors import SimulationError

# The error allowed in one panel, in expected events.
_TOLERANCE = 1e-9
# Relative to the time, the width at which a panel is no longer halved.
_NARROWEST = 1e-14


def first_passage(
    hazard: Callable[[float], float], amount: float, start: float, stop: float, widest: float
) -> float:
    """The time at which the integral of `hazard` from `start` is `amount`; inf if past `stop`.

    Adaptive quadrature, on panels in which a quartic through five points stands for the hazard.
    """
    time, width, height = start, widest, hazard(start)
    while time < stop:
        narrowest = _NARROWEST * max(time, _NARROWEST * widest)
        likely_enough = 1.5 * amount / height if height else math.inf
        width = max(min(width, widest, likely_enough), narrowest)
        end = min(time + width, stop)
        gap = (end - time) / 4
        try:
            heights = [height, *(hazard(time + i * gap) for i in (1, 2, 3)), hazard(end)]
        except SimulationError:
            # An event may yet come first, and then the rate never takes this value.
            if width <= narrowest:
                raise
            width = 2 * gap
            continue
        area, error = _quartic_integral(heights)
        if error * gap > _TOLERANCE and width > narrowest:
            width = 2 * gap
        elif area(4) * gap > amount:
            return min(time + gap * _solve(area, amount / gap), end)
        else:
            amount -= area(4) * gap
            time, width, height = end, 2 * width, heights[-1]
    return math.inf


def _quartic_integral(heights: list[float]) -> tuple[Callable[[float], float], float]:
    """For heights at 0 to 4: the integral from 0, and how far Simpson's rule is from it at 4."""
    a, b, c, d, e = heights
    d1, d2, d3, d4 = b - a, c - 2 * b + a, d - 3 * c + 3 * b - a, e - 4 * d + 6 * c - 4 * b + a
    c2 = d1 / 2 - d2 / 4 + d3 / 6 - d4 / 8
    c3 = d2 / 6 - d3 / 6 + 11 * d4 / 72
    c4 = d3 / 24 - d4 / 16
    c5 = d4 / 120
    return (lambda x: x * (a + x * (c2 + x * (c3 + x * (c4 + x * c5))))), abs(d4) / 45


def _solve(area: Callable[[float], float], amount: float) -> float:
    return float(brentq(lambda x: area(x) - amount, 0, 4)) if area(4) > amount else 4.0

"""The times at which results are recorded."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from drinknet._errors import InputError

_MOST_TIMES = 10_000_000


def default_step(until: float) -> float:
    """A round step that gives 100 to 250 intervals."""
    first, _, exponent = f"{until:.15e}".partition("e")
    lead = max(each for each in (1, 2, 5) if each <= float(first))
    return float(f"{lead}e{int(exponent) - 2}")


def time_grid(until: float, step: float) -> NDArray[np.float64]:
    """0, step, 2 step, ... and always `until`. Three steps of 0.1 are 0.3, as typed."""
    intervals = until / step
    if intervals > _MOST_TIMES:
        raise InputError(
            f"--until {until:g} with --step {step:g} makes {intervals:.3g} recording times, and "
            f"the most is {_MOST_TIMES:,}; use a larger --step"
        )
    count = max(math.ceil(intervals * (1 - 1e-12)), 1)
    decimal = Fraction(repr(step))
    times = np.arange(count) * float(decimal.numerator) / float(decimal.denominator)
    return np.append(times, until)

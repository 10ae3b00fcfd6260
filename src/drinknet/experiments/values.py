"""Reading the options that hold several values: ranges, sizes, levels and recording times."""

import math
from collections.abc import Sequence
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from drinknet._arrays import Floats
from drinknet._errors import InputError

Range = tuple[str, float, float]

_FEWEST_SIZES, _FEWEST_PEOPLE = 3, 10
_MOST_LEVELS = 101
_MOST_TIMES = 10_000_000


def read_range(vary: object) -> Range:
    try:
        if isinstance(vary, str):
            name, _, ends = vary.partition("=")
            low, high = map(float, ends.split(":"))
            return name.strip(), low, high
        if isinstance(vary, Sequence) and all(isinstance(end, Real) for end in vary[1:]):
            name, low, high = vary
            return str(name), float(low), float(high)
    except ValueError:
        pass
    raise InputError(f"--vary takes a parameter and two ends, as in beta=0.1:0.5, not {vary!r}")


def read_sizes(given: Any) -> tuple[int, ...]:
    """Ascending."""
    try:
        sizes = sorted({float(n) for n in (given.split(",") if isinstance(given, str) else given)})
    except (TypeError, ValueError, OverflowError):
        sizes = []
    if len(sizes) < _FEWEST_SIZES or not all(n.is_integer() and n >= _FEWEST_PEOPLE for n in sizes):
        raise InputError(
            f"--sizes takes {_FEWEST_SIZES} or more different whole numbers of {_FEWEST_PEOPLE} or "
            f"more, as in 1000,4000,16000, not {given!r}"
        )
    return tuple(map(int, sizes))


def read_levels(given: Any) -> tuple[float, ...]:
    """Ascending."""
    try:
        levels = sorted({float(n) for n in (given.split(",") if isinstance(given, str) else given)})
    except (TypeError, ValueError, OverflowError):
        levels = []
    if not 1 <= len(levels) <= _MOST_LEVELS or not all(0 <= level <= 1 for level in levels):
        raise InputError(
            f"--cuts takes 1 to {_MOST_LEVELS} levels from 0 to 1, as in 0,0.5,1, not {given!r}"
        )
    return tuple(levels)


def default_step(until: float) -> float:
    """A round step that gives 100 to 250 intervals."""
    first, _, exponent = f"{until:.15e}".partition("e")
    lead = max(each for each in (1, 2, 5) if each <= float(first))
    return float(f"{lead}e{int(exponent) - 2}")


def time_grid(until: float, step: float) -> Floats:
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

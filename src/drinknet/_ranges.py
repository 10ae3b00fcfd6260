"""The flags that hold several values, as text from the command line or as Python sequences."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

from ._errors import InputError

Range = tuple[str, float, float]

_FEWEST_SIZES, _FEWEST_PEOPLE = 3, 10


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

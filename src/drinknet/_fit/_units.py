"""Whether a column holds shares, percentages, head counts or the model's own units."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from drinknet._errors import InputError
from drinknet._text import exact
from drinknet._warnings import warn
from drinknet.model import Model

from ._cells import Column, Floats, typed
from ._headings import Heading, Unit

# Noise may carry a value this far beyond what is possible.
_LEEWAY = 1.5
# Codes for no answer. Nines are suspect a little above the other values, and the rest far above.
_NINES, _OTHER_CODES = re.compile(r"-?9{2,}(\.9+)?|-9"), re.compile(r"9+[78]|7{2,}|8{2,}")
_A_LITTLE = 1.1


@dataclass(frozen=True)
class Series:
    """`values` are shares of the living, or else in model units."""

    name: str
    variables: tuple[str, ...]
    is_share: bool
    values: Floats

    def at(self, rows: Any) -> "Series":
        return replace(self, values=self.values[rows])

    def repeats(self, other: "Series") -> bool:
        same = np.allclose(self.values, other.values, rtol=1e-9, atol=0, equal_nan=True)
        return same and set(self.variables) == set(other.variables)


@dataclass(frozen=True)
class Yardstick:
    """`most` is the model's largest total, `size` its people, and `sizes` those of the samples.

    `has_codes` says that the user has named the missing codes.
    """

    model: Model
    most: float
    size: int | None
    sizes: Floats | None
    has_codes: bool


def is_in_shares(model: Model) -> bool:
    return math.isclose(model.initial_total, 1, abs_tol=1e-6)


def as_series(column: Column, heading: Heading, yardstick: Yardstick) -> Series:
    values, model, sizes = column.numbers(), yardstick.model, yardstick.sizes
    if heading.variables[0] in model.field_names:
        if sizes is not None or column.has_percent_signs or heading.unit not in (None, "units"):
            raise column.error("a field is in the model's units, and has no share or sample size")
        check_codes(column, is_strict=False, is_signed=True)
        return Series(heading.name, heading.variables, False, values)

    in_heads = heading.unit in ("count", "units") or (
        not heading.unit and sizes is None and (yardstick.size or not is_in_shares(model))
    )
    check_codes(column, is_strict=not (in_heads or yardstick.has_codes))
    unit = _unit(column, heading, yardstick)
    if unit == "percent":
        values = values / 100
    elif unit == "count":
        values = values / (_people_per_unit(column, yardstick) if sizes is None else sizes)
    elif unit == "units" and sizes is not None:
        raise column.error("a sample gives a share, a percentage or a count, not model units")
    is_share = unit in ("percent", "share") or sizes is not None
    if sizes is None:
        low, high = (1 - _LEEWAY) * max(np.nanmax(values), 0), _LEEWAY if is_share else np.inf
    else:
        low, high = 0, 1
    for row in np.flatnonzero((values < low) | (values > high)):
        problem = "negative" if values[row] < 0 else "more than everyone"
        raise column.error(
            f"{column.cells[row]} is {problem}; correct it, or leave it out with "
            f"{typed('missing', column.cells[row])}"
        )
    return Series(heading.name, heading.variables, is_share, values)


def check_codes(column: Column, *, is_strict: bool, is_signed: bool = False) -> None:
    """Refuse, or else report, values that look like a code for no answer."""
    numbers = column.numbers()
    values = {exact(value): value for value in np.unique(numbers[np.isfinite(numbers)]).tolist()}
    nines, rarer = (set(filter(each.fullmatch, values)) for each in (_NINES, _OTHER_CODES))
    usual = [value for text, value in values.items() if text not in nines | rarer]
    top = max(usual, default=math.inf)
    suspects = [
        text
        for text, value in values.items()
        if (value < 0 and (text in nines or not is_signed))
        or (text in nines and value > _A_LITTLE * top)
        or (text in rarer and value > _LEEWAY * top)
    ]
    if not suspects:
        return
    first, remedy = suspects[0], typed("missing", ",".join(suspects))
    for text in suspects if is_strict else ():
        value = values[text]
        # Noise may take a value below 0, but not to a whole number.
        if (value < 0 and value.is_integer()) or (text in nines and abs(value) > _LEEWAY * top):
            raise column.error(
                f"{text} is {'negative' if value < 0 else 'far above the rest'}, like a code for "
                f"no answer; give {remedy} to leave it out, or --missing none if it was measured"
            )
    warn(
        f"{first} in the column {column.heading!r} is taken as measured; if it is a code for no "
        f"answer, give {typed('missing', first) if values[first] % 1 else remedy}"
    )


def _unit(column: Column, heading: Heading, yardstick: Yardstick) -> Unit:
    values = column.numbers()
    largest, are_whole = np.nanmax(values), not (values % 1 > 0).any()
    if column.has_percent_signs:
        return "percent"
    may_be_percent = heading.is_published or (heading.unit == "percent" and not heading.is_certain)
    if may_be_percent and 0 < largest <= (_LEEWAY if heading.is_published else 1):
        raise column.error(
            f"{largest:g} may mean {largest:g}% or {100 * largest:g}%; give "
            f"{column.named(f'{heading.name} (%)')} or {column.named(f'{heading.name} (share)')}"
        )
    if heading.unit:
        return heading.unit

    if yardstick.sizes is not None:
        if largest <= 1:
            return "share"
        if are_whole and (largest > 100 or np.nanmax(abs(yardstick.sizes - 100)) == 0):
            return "count"
        if are_whole or largest > 100:
            raise _unclear(column, heading)
        return _guessed(column, "percent", "percentages")
    if is_in_shares(yardstick.model) and largest > _LEEWAY * yardstick.most:
        if are_whole and yardstick.size:
            return _guessed(column, "count", f"heads among {yardstick.size:,} people")
        return _guessed(column, "percent", "percentages") if largest <= 100 else "count"
    if yardstick.model.initial_total >= 10 and 0 < largest <= 1:
        return _guessed(column, "share", "shares")
    return "units"


def _people_per_unit(column: Column, yardstick: Yardstick) -> float:
    if yardstick.size and yardstick.model.initial_total:
        return yardstick.size / yardstick.model.initial_total
    if is_in_shares(yardstick.model):
        raise column.error(
            f"it counts heads, and {yardstick.model.name} is written in shares; give the "
            "population with --size, or the size of each sample in a column n"
        )
    return 1.0


def _guessed(column: Column, unit: Unit, words: str) -> Unit:
    warn(
        f"read the column {column.heading!r} as {words}; to settle it, follow its name with (%), "
        "(share), (count) or (units), in the file or in --column"
    )
    return unit


def _unclear(column: Column, heading: Heading) -> InputError:
    return column.error(
        f"these may be percentages or counts; give {column.named(f'{heading.name} (%)')} or "
        f"{column.named(f'{heading.name} (count)')}"
    )

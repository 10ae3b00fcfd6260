"""Observed series, with their units, checked against a model."""

import math
import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import numpy as np

from drinknet._arrays import Floats
from drinknet._errors import InputError, input_errors, warn
from drinknet._options import typed
from drinknet._text import exact
from drinknet.model import Model
from drinknet.tables.columns import Column, quoted
from drinknet.tables.dates import FIRST_YEAR, read_times
from .roles import (
    Heading,
    Roles,
    Unit,
    assign,
    is_sample_size,
    is_time,
    read_heading,
    with_units,
    with_whole_samples,
)
from .table import Chosen, headed, read_columns, refuse_pooling, rows_where, with_years_down

# Noise may carry a value this far beyond what is possible.
_LEEWAY = 1.5
# Codes for no answer. Nines are suspect a little above the other values, and the rest far above.
_NINES, _OTHER_CODES = re.compile(r"-?9{2,}(\.9+)?|-9"), re.compile(r"9+[78]|7{2,}|8{2,}")
_A_LITTLE = 1.1


@dataclass(frozen=True)
class ObservedSeries:
    """`values` are shares of the living, or else in model units."""

    name: str
    variables: tuple[str, ...]
    is_share: bool
    values: Floats

    def at(self, rows: Any) -> "ObservedSeries":
        return replace(self, values=self.values[rows])

    def repeats(self, other: "ObservedSeries") -> bool:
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


def as_series(column: Column, heading: Heading, yardstick: Yardstick) -> ObservedSeries:
    values, model, sizes = column.numbers(), yardstick.model, yardstick.sizes
    if heading.variables[0] in model.field_names:
        if sizes is not None or column.has_percent_signs or heading.unit not in (None, "units"):
            raise column.error("a field is in the model's units, and has no share or sample size")
        check_codes(column, is_strict=False, is_signed=True)
        return ObservedSeries(heading.name, heading.variables, False, values)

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
    return ObservedSeries(heading.name, heading.variables, is_share, values)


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


@dataclass(frozen=True)
class Selection:
    """What to take from a table: --where, --column, and in `tables` --sheet and --missing."""

    where: Chosen = field(default_factory=dict)
    column: Chosen = field(default_factory=dict)
    tables: Mapping[str, Any] = field(default_factory=dict)

    @property
    def flags(self) -> dict[str, Any]:
        pairs = {
            flag: [f"{name}={value}" for name, values in chosen.items() for value in values]
            for flag, chosen in (("where", self.where), ("column", self.column))
            if chosen
        }
        return {**pairs, **self.tables}


@dataclass(frozen=True)
class Observations:
    """`stamps` are the rows' times as written, and `origin` the calendar year that is t = 0."""

    stamps: Floats
    origin: float | None
    series: tuple[ObservedSeries, ...]
    sizes: Floats | None

    @property
    def times(self) -> Floats:
        return self.stamps - (self.origin or 0)

    @property
    def values(self) -> Floats:
        """By row and series, with NaN for a gap."""
        return np.column_stack([each.values for each in self.series])

    @property
    def count(self) -> int:
        return int(np.isfinite(self.values).sum())

    def seen_in(self, totals: Floats, model: Model) -> Floats:
        """What would be observed, given totals whose last axis is the model's variables."""
        sums = np.array([[name in s.variables for s in self.series] for name in model.variables])
        living = totals[..., : len(model.states)].sum(axis=-1, keepdims=True)
        with np.errstate(all="ignore"):
            seen: Floats = totals @ sums / np.where([s.is_share for s in self.series], living, 1)
        return seen

    def rows(self) -> Iterator[list[str]]:
        """As a table that reads back to the same observations, and leaves nothing to guess."""
        names = [f"{s.name} ({'share' if s.is_share else 'units'})" for s in self.series]
        sizes = [] if self.sizes is None else [self.sizes]
        own = "t" if self.stamps[0] < FIRST_YEAR else "t (model)"
        yield [own if self.origin is None else "year", *names, *["sample size"] * len(sizes)]
        for row in np.column_stack([self.stamps, self.values, *sizes]):
            yield ["" if np.isnan(value) else exact(value) for value in row]


def read_observations(
    data: Any,
    model: Model,
    size: int | None,
    most_people: Callable[[Floats], float],
    selection: Selection,
) -> Observations:
    """`most_people` gives the model's largest total over some times, to tell units apart."""
    wanted = [value for values in selection.where.values() for value in values]
    columns = read_columns(data, selection.tables, wanted)
    try:
        with input_errors():
            return _observations(
                _selected(columns, selection, model), model, size, most_people, selection
            )
    except InputError as error:
        source = data if isinstance(data, str | os.PathLike) else "the data"
        raise InputError(f"{source}: {error}") from None


def _selected(columns: list[Column], selection: Selection, model: Model) -> list[Column]:
    clocks = [each for name in filter(is_time, selection.column) for each in selection.column[name]]
    if not any(map(is_sample_size, selection.column)):
        columns = with_whole_samples(columns)
    # Rows go first, since a table grows many times longer when its years are turned down.
    early = {name: values for name, values in selection.where.items() if headed(columns, name)}
    columns = with_years_down(
        rows_where(columns, early),
        lambda text: is_time(text) or text in clocks,
        lambda text: read_heading(text, model) is not None,
    )
    return rows_where(columns, {k: v for k, v in selection.where.items() if k not in early})


def _observations(
    columns: list[Column],
    model: Model,
    size: int | None,
    most_people: Callable[[Floats], float],
    selection: Selection,
) -> Observations:
    roles = assign(columns, selection.column, model)
    if roles.is_guessed or selection.where or selection.column:
        # A download's empty rows do not set the start: the World Bank's go back to 1960.
        rows = np.flatnonzero(np.any([column.filled for column, _ in roles.series], axis=0))
        roles = roles.at(rows) if rows.size else roles
    clock, sample = roles.clock, roles.sample and roles.sample.of_people()
    stamps, is_calendar = read_times(clock, roles.time)
    observed = np.column_stack([column.filled for column, _ in roles.series])
    refuse_pooling(roles.labels, stamps, observed, selection.where)
    headings = [(c.of_people() if h.unit == "count" else c, h) for c, h in with_units(roles, model)]
    _report_unused(roles, selection, model)
    if sample and not sample.filled.any():
        warn(f"the column {sample.heading!r} gives no whole sample, so the fit is by least squares")
        sample = None

    timed = np.isfinite(stamps)
    if not timed.any():
        raise clock.error("it holds no times; put a row for each below the headings")
    origin = float(stamps[timed].min()) if is_calendar else None
    sizes = sample.numbers() if sample else None
    most = most_people(stamps[timed] - (origin or 0))
    yardstick = Yardstick(model, most, size, sizes, "missing" in selection.tables)
    if sample:
        check_codes(sample, is_strict=False)
    series: list[ObservedSeries] = []
    for column, heading in headings:
        if column.filled.any():
            _check_rows(column, clock, timed, sample)
            new = as_series(column, heading, yardstick)
            if not any(map(new.repeats, series)):
                series.append(new)
    if not series:
        raise InputError("there are no observations below the headings")
    if sizes is not None:
        _check_apart(series)
    kept = np.flatnonzero(timed)[np.argsort(stamps[timed], kind="stable")]
    return Observations(
        stamps[kept],
        origin,
        tuple(each.at(kept) for each in series),
        None if sizes is None else sizes[kept],
    )


def _report_unused(roles: Roles, selection: Selection, model: Model) -> None:
    """Of a download's dozens of columns, only the words that change along the series."""
    unused = [c for c in roles.labels if len(set(c.cells)) > 1 and not c.holds_numbers]
    if not (roles.is_guessed or selection.column):
        chosen = [column for name in selection.where for column in headed(roles.labels, name)]
        unused = [column for column in roles.labels if column not in chosen]
    if unused:
        names = quoted([column.heading for column in unused])
        warn(f"left out columns that name nothing in {model.name}: {names}")


def _check_rows(column: Column, clock: Column, timed: Any, sample: Column | None) -> None:
    observed = np.isfinite(column.numbers())
    for row in np.flatnonzero(observed & ~timed):
        raise column.error(
            f"{column.cells[row]!r} has no time beside it; fill in {clock.heading}, or check that "
            "its time is no code of --missing"
        )
    if sample:
        for row in np.flatnonzero(observed & ~(sample.numbers() >= 1)):
            raise sample.error(
                f"the row at {clock.cells[row]} needs a sample size of 1 or more; give it, or "
                "fit by least squares with --column n="
            )


def _check_apart(series: list[ObservedSeries]) -> None:
    """A likelihood would count the same people twice."""
    for one, other in combinations(series, 2):
        together = np.isfinite(one.values + other.values).any()
        if together and set(one.variables) & set(other.variables):
            raise InputError(
                f"{one.name} and {other.name} count some of the same people in one sample; "
                "keep columns that do not overlap, or give separate samples rows of their own"
            )

"""Observed series, checked against a model."""

import os
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from compartments import Model

from .._errors import InputError, input_errors
from .._text import exact
from ._cells import Column, Floats, read_columns
from ._headings import is_sample_size, is_time, read_heading
from ._units import Series, Yardstick, as_series


@dataclass(frozen=True)
class Observations:
    """`stamps` are the rows' times as written, and `origin` the calendar year that is t = 0."""

    stamps: Floats
    origin: float | None
    series: tuple[Series, ...]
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
        yield ["t" if self.origin is None else "year", *names, *["sample size"] * len(sizes)]
        for row in np.column_stack([self.stamps, self.values, *sizes]):
            yield ["" if np.isnan(value) else exact(value) for value in row]


def read_observations(
    data: Any, model: Model, size: int | None, most_people: Callable[[Floats], float]
) -> Observations:
    """`most_people` gives the model's largest total over some times, to tell units apart."""
    columns = read_columns(data)
    try:
        with input_errors():
            return _observations(columns, model, size, most_people)
    except InputError as error:
        source = data if isinstance(data, str | os.PathLike) else "the data"
        raise InputError(f"{source}: {error}") from None


def _observations(
    columns: list[Column], model: Model, size: int | None, most_people: Callable[[Floats], float]
) -> Observations:
    read = [(column, read_heading(column.heading, model)) for column in columns]
    headings = [(c.of_people() if h and h.unit == "count" else c, h) for c, h in read]
    others = [column for column, heading in headings if not heading]
    found = ", ".join(repr(column.heading) for column in columns[:12]) or "none"
    clock = _only([c for c in others if is_time(c.heading)], "the time")
    sample = _only([c for c in others if is_sample_size(c.heading)], "the sample size")
    if clock is None:
        raise InputError(f"no column is headed t, time, year or date; the headings are {found}")
    if len(others) == len(columns):
        names = ", ".join([*model.variables, *["drinking"] * bool(model.drinking)])
        raise InputError(
            f"no column is named for something in {model.name}; the headings are {found}, and "
            f"should be among {names}, or sums of states joined by +"
        )
    if unused := [repr(c.heading) for c in others if c not in (clock, sample) and any(c.cells)]:
        _warn(f"left out columns that name nothing in {model.name}: {', '.join(unused)}")

    sample = sample and sample.of_people()
    stamps, is_calendar = clock.times()
    timed = np.isfinite(stamps)
    if not timed.any():
        raise clock.error("it holds no times; put a row for each below the headings")
    origin = float(stamps[timed].min()) if is_calendar else None
    sizes = sample.numbers() if sample else None
    yardstick = Yardstick(model, most_people(stamps[timed] - (origin or 0)), size, sizes)
    series: list[Series] = []
    for column, heading in headings:
        if heading and np.isfinite(column.numbers()).any():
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


def _only(columns: list[Column], what: str) -> Column | None:
    if len(columns) > 1:
        one, other = (column.heading for column in columns[:2])
        raise InputError(f"both {one!r} and {other!r} could be {what}; remove or rename one")
    return columns[0] if columns else None


def _check_rows(column: Column, clock: Column, timed: Any, sample: Column | None) -> None:
    observed = np.isfinite(column.numbers())
    for row in np.flatnonzero(observed & ~timed):
        raise column.error(f"{column.cells[row]!r} has no time beside it; fill in {clock.heading}")
    if sample:
        for row in np.flatnonzero(observed & ~(sample.numbers() >= 1)):
            raise sample.error(
                f"the row at {clock.cells[row]} needs a sample size of 1 or more; give it, or "
                "remove the column to fit by least squares"
            )


def _check_apart(series: list[Series]) -> None:
    """A likelihood would count the same people twice."""
    for one, other in combinations(series, 2):
        together = np.isfinite(one.values + other.values).any()
        if together and set(one.variables) & set(other.variables):
            raise InputError(
                f"{one.name} and {other.name} count some of the same people in one sample; "
                "keep columns that do not overlap, or give separate samples rows of their own"
            )


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)

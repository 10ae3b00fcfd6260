"""Observed series, checked against a model."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np

from drinknet._errors import InputError, input_errors
from drinknet._text import exact
from drinknet._warnings import warn
from drinknet.model import Model

from ._cells import Column, Floats, quoted
from ._headings import is_sample_size, is_time, read_heading
from ._roles import Roles, assign, with_units, with_whole_samples
from ._rows import Chosen, headed, refuse_pooling, rows_where
from ._table import read_columns, with_years_down
from ._times import FIRST_YEAR, read_times
from ._units import Series, Yardstick, as_series, check_codes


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
    series: list[Series] = []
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


def _check_apart(series: list[Series]) -> None:
    """A likelihood would count the same people twice."""
    for one, other in combinations(series, 2):
        together = np.isfinite(one.values + other.values).any()
        if together and set(one.variables) & set(other.variables):
            raise InputError(
                f"{one.name} and {other.name} count some of the same people in one sample; "
                "keep columns that do not overlap, or give separate samples rows of their own"
            )

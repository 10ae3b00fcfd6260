"""The runs at every point of a sweep, and what they show, as a dataset and as JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drinknet._text import r0_labelled, r0_note
from drinknet._types import xarray
from drinknet.model import Model
from .design import LHS, Design, Floats
from .execute import execute
from .points import Crossings, Points, R0Crossing, at_point
from .series import Series
from .settings import Settings
from .task import Task, TaskRefused, graph_seeds, on_own_graph

_RESAMPLES = 500
_NOTHING_LEFT = 1e-9  # of a residual's length, as a share of that of the ranks
OUTCOMES = {
    "final": "share drinking at the end",
    "peak": "largest share drinking",
    "average": "share drinking, averaged over time",
}


@dataclass(frozen=True)
class Sensitivity:
    """Each array is by index, outcome and axis. `low` and `high` bound a 95% interval."""

    indices: tuple[str, ...]
    outcomes: tuple[str, ...]
    estimate: Floats
    low: Floats
    high: Floats


def sensitivity(design: Design, outcomes: Mapping[str, Floats]) -> Sensitivity | None:
    """Of the outcomes that are known at every point and not the same at all."""
    usable = {
        name: values
        for name, values in outcomes.items()
        if np.isfinite(values).all() and np.ptp(values) > 1e-9 * np.abs(values).max()
    }
    if design.base is None or not usable:
        return None
    table = np.array(list(usable.values()))
    statistic: Callable[[NDArray[np.int64]], Floats]
    names: tuple[str, ...]
    if design.sample == LHS:
        names, statistic = ("prcc",), lambda rows: _prcc(design.values[rows], table[:, rows])
    else:
        blocks = table.reshape(len(table), -1, design.base).swapaxes(0, 1)
        names, statistic = ("first_order", "total_order"), lambda rows: _sobol(blocks[..., rows])
    # scipy's own bootstrap of Sobol indices takes no seed.
    rng = np.random.default_rng([design.seed, _RESAMPLES])
    again = [statistic(rng.integers(design.base, size=design.base)) for _ in range(_RESAMPLES)]
    low, high = np.quantile(again, [0.025, 0.975], axis=0)
    return Sensitivity(names, tuple(usable), statistic(np.arange(design.base)), low, high)


def _prcc(inputs: Floats, outputs: Floats) -> Floats:
    """The correlation of an input's ranks with an output's, once the other inputs' ranks are
    regressed out of both. It is 0 where they leave nothing to explain."""
    from scipy.stats import rankdata

    ranks = rankdata(np.column_stack([inputs, outputs.T]), axis=0) - (len(inputs) + 1) / 2
    width, floor = inputs.shape[1], _NOTHING_LEFT * len(inputs) ** 1.5
    found = np.zeros((1, len(outputs), width))
    for axis in range(width):
        others = np.delete(ranks[:, :width], axis, axis=1)
        left = ranks - others @ np.linalg.lstsq(others, ranks)[0]
        lengths = np.linalg.norm(left, axis=0)
        left /= np.where(lengths > floor, lengths, np.inf)
        found[0, :, axis] = left[:, axis] @ left[:, width:]
    return found


def _sobol(blocks: Floats) -> Floats:
    """`blocks` is by block of the design, outcome and point."""
    from scipy.stats import sobol_indices

    values = {"f_A": blocks[0], "f_B": blocks[1], "f_AB": blocks[2:]}
    found = sobol_indices(func=values, n=blocks.shape[-1])
    return np.reshape([found.first_order, found.total_order], (2, blocks.shape[1], -1))


@dataclass(frozen=True)
class Ensembles:
    """`columns` and `per_run` have one point's runs after another's. `scale` is by point."""

    columns: dict[str, NDArray[Any]]
    per_run: dict[str, NDArray[Any]]
    scale: Floats
    seconds: float


def simulate(
    settings: Settings,
    design: Design,
    points: Points,
    parts: Path | None,
    progress: Callable[[float], None],
) -> Ensembles:
    model, runs = settings.model, points.tasks[0].runs
    shape = (design.count * runs, len(settings.times))
    columns: dict[str, NDArray[Any]] = {name: np.empty(shape, np.int64) for name in model.states}
    columns |= {name: np.empty(shape) for name in model.field_names}
    per_run = {"events": np.empty(shape[0], np.int64), "died_out": np.empty(shape[0], bool)}
    scale, seconds = np.empty(design.count), 0.0

    work = list(_work(points))
    where = {"workers": settings.workers, "scheduler": settings.value("scheduler")}
    made = execute([task for _, task in work], parts=parts, progress=progress, **where)
    with closing(made):
        for point, task in work:
            try:
                ensemble = next(made)
            except TaskRefused:
                with at_point(design, point):
                    raise
            first = point * runs + task.first_run
            rows = slice(first, first + task.runs)
            values = (*np.moveaxis(ensemble.counts, -1, 0), *np.moveaxis(ensemble.fields, -1, 0))
            for column, each in zip(columns.values(), values, strict=True):
                column[rows] = each
            for name, column in per_run.items():
                column[rows] = getattr(ensemble, name)
            scale[point] = ensemble.scale
            seconds += ensemble.seconds
    if points.new_graphs:
        per_run["graph_seed"] = np.tile(graph_seeds(design.seed, runs), design.count)
    return Ensembles(columns, per_run, scale, seconds)


def _work(points: Points) -> Iterator[tuple[int, Task]]:
    """Each task with its point. Those on one graph are together, so that it is built once."""
    for group in points.groups:
        if points.new_graphs:
            for run in range(points.tasks[0].runs):
                yield from ((point, on_own_graph(points.tasks[point], run)) for point in group)
        else:
            yield from ((point, points.tasks[point]) for point in group)


@dataclass(frozen=True)
class Sweep:
    """`series` has the runs of all the points, one point after another. `scale` is by point."""

    design: Design
    points: Points
    series: Series
    scale: Floats
    command: str | None

    @property
    def model(self) -> Model:
        return self.series.model

    @property
    def runs(self) -> int:
        return self.points.tasks[0].runs

    @cached_property
    def outcomes(self) -> dict[str, Floats]:
        """By point and run, as shares of the living. Empty where the model has no drinkers."""
        if not self.model.drinking:
            return {}
        columns, times = self.series.columns, self.series.times
        found = np.empty((len(OUTCOMES), self.design.count, self.runs))
        for point in range(self.design.count):
            rows = slice(point * self.runs, (point + 1) * self.runs)
            drinking = np.sum([columns[state][rows] for state in self.model.drinking], axis=0)
            living = np.sum([columns[state][rows] for state in self.model.states], axis=0)
            share = drinking / np.maximum(living, 1)
            found[:, point] = (
                share[:, -1],
                share.max(axis=1),
                np.trapezoid(share, times) / times[-1],
            )
        return dict(zip(OUTCOMES, found, strict=True))

    @cached_property
    def means(self) -> dict[str, Floats]:
        return {name: values.mean(axis=1) for name, values in self.outcomes.items()}

    @cached_property
    def errors(self) -> dict[str, Floats]:
        """The standard errors of the means. One run has none."""
        outcomes = self.outcomes if self.runs > 1 else {}
        return {name: np.std(v, 1, ddof=1) / math.sqrt(self.runs) for name, v in outcomes.items()}

    @cached_property
    def sensitivity(self) -> Sensitivity | None:
        return sensitivity(self.design, {**self.means, "r0": self.points.r0})

    @property
    def r0_note(self) -> str | None:
        return None if np.isnan(self.points.r0).all() else r0_note(self.points.closure)

    @cached_property
    def threshold(self) -> Crossings:
        return Crossings(self.design, self.points)

    @cached_property
    def crossings(self) -> list[R0Crossing]:
        """A sample has no lines to follow, and so none."""
        return list(self.threshold) if self.design.base is None else []

    @cached_property
    def by_point(self) -> dict[str, NDArray[Any]]:
        """What was found at each point, in a few numbers."""
        errors = {f"{name}_error": values for name, values in self.errors.items()}
        died_out = self.series.per_run["died_out"].reshape(-1, self.runs).mean(axis=1)
        return {"r0": self.points.r0, **self.means, **errors, "died_out": died_out}

    @cached_property
    def varied(self) -> dict[str, NDArray[Any]]:
        """Each axis's value at each point."""
        columns = zip(self.design.axes, self.design.values.T, strict=True)
        return {a.name: c.astype(np.int64) if a.whole else c for a, c in columns}

    def own(self, name: str) -> str:
        """The name of one of the sweep's own columns, which gives way to the model's names."""
        return f"sweep.{name}" if name in (*self.model.variables, *self.design.names) else name

    def to_dataset(self) -> xarray.Dataset:
        design, series, own = self.design, self.series, self.own
        coordinates: dict[str, Any]
        if design.base is None:
            dimensions = tuple(design.names)
            coordinates = {name: np.unique(values) for name, values in self.varied.items()}
        else:
            dimensions = (own("point"),)
            coordinates = {own("point"): np.arange(design.count)}
            coordinates |= {name: (dimensions, values) for name, values in self.varied.items()}

        def over(values: NDArray[Any], *more: str, **about: str) -> tuple[Any, ...]:
            shape = (*design.shape, *(self.runs, len(series.times))[: len(more)])
            return (*dimensions, *more), values.reshape(shape), about

        coordinates |= {"run": np.arange(self.runs), "t": series.times}
        coordinates |= {f"run.{name}": over(v, "run") for name, v in series.per_run.items()}
        variables = {
            name: over(values, "run", "t", **series.described(name))
            for name, values in series.variables.items()
        }
        r0 = r0_labelled(f"R0, {self.points.closure} closure", self.points.closure)
        variables[own("r0")] = over(self.points.r0, long_name=r0)
        variables[own("scale")] = over(self.scale, long_name="people per model unit")
        for name, values in self.outcomes.items():
            variables[own(name)] = over(values, "run", long_name=OUTCOMES[name])
        if found := self.sensitivity:
            labels = {own("outcome"): list(found.outcomes), own("varied"): design.names}
            coordinates |= labels
            for end, array in {"": found.estimate, "_low": found.low, "_high": found.high}.items():
                for index, values in zip(found.indices, array, strict=True):
                    variables[own(index + end)] = (tuple(labels), values)
        about = {"r0_crossings": json.dumps([asdict(each) for each in self.crossings])}
        about["sensitivity"] = json.dumps(list(indices(self)))
        known = {"r0_note": self.r0_note, "command": self.command}
        about |= {name: value for name, value in known.items() if value}
        return xarray.Dataset(
            variables, coordinates, {"points": design.count, **series.attributes, **about}
        )


def indices(sweep: Sweep) -> Iterator[dict[str, Any]]:
    """A row for each index, outcome and axis."""
    if found := sweep.sensitivity:
        for at in np.ndindex(found.estimate.shape):
            yield {
                "index": found.indices[at[0]],
                "outcome": found.outcomes[at[1]],
                "varied": sweep.design.names[at[2]],
                "estimate": float(found.estimate[at]),
                "interval": [float(found.low[at]), float(found.high[at])],
            }


def summary_of(sweep: Sweep) -> dict[str, Any]:
    about = sweep.series.attributes
    names = ("mixing", "network", "size", "closure", "sample", "runs", "until", "step")
    rows = zip(_records(sweep.varied), _records(sweep.by_point), strict=True)
    return {
        "format_version": about["format_version"],
        "model": sweep.model.name,
        **{name: about.get(name) for name in names},
        "new_graphs": "new_graphs" in about,
        "vary": {axis.name: axis.text for axis in sweep.design.axes},
        "points": [{"at": values, **found} for values, found in rows],
        "r0_note": sweep.r0_note,
        "r0_crossings": [asdict(each) for each in sweep.crossings],
        "sensitivity": list(indices(sweep)),
        "events": about["events"],
        "seed": sweep.design.seed,
        "command": sweep.command,
    }


def _records(columns: Mapping[str, NDArray[Any]]) -> Iterator[dict[str, Any]]:
    for row in zip(*(values.tolist() for values in columns.values()), strict=True):
        yield {name: v if math.isfinite(v) else None for name, v in zip(columns, row, strict=True)}

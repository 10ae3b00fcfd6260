"""A finished sweep, as a dataset and as JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from drinknet._r0 import r0_labelled, r0_note
from drinknet._series import Series
from drinknet.model import Model

from ._axes import Floats
from ._crossings import Crossing, Crossings
from ._design import Design
from ._points import Points
from ._sensitivity import Sensitivity, sensitivity

if TYPE_CHECKING:
    import xarray

OUTCOMES = {
    "final": "share drinking at the end",
    "peak": "largest share drinking",
    "average": "share drinking, averaged over time",
}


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
    def crossings(self) -> list[Crossing]:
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
        import xarray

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
        about |= {"r0_note": self.r0_note} if self.r0_note else {}
        return xarray.Dataset(variables, coordinates, {**series.attributes, **about})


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


def summary(sweep: Sweep) -> dict[str, Any]:
    about = sweep.series.attributes
    names = ("mixing", "network", "size", "closure", "sample", "runs", "until", "step")
    rows = zip(_records(sweep.varied), _records(sweep.by_point), strict=True)
    return {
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

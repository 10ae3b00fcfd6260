"""Every point's runs, gathered into one array for each variable."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drinknet._execution import Task, TaskRefused, execute
from drinknet._graphs import graph_seeds, on_own_graph
from drinknet._settings import Settings

from ._axes import Floats
from ._design import Design
from ._points import Points, at_point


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

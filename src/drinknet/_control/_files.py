"""Where a control analysis goes: a folder, or one table or chart."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from drinknet._folder import Place, write_summary
from drinknet._output import OutputFile
from drinknet._report import IMAGES, chart_files, write_page
from drinknet._series import SUFFIXES
from drinknet._writers import write_csv, write_dataset

from ._charts import NAMES, charts, frontier_chart
from ._result import STRATEGY, ControlAnalysis, Courses, Replay, summary
from ._saved import file_names, strategy_file
from ._wording import sections, setting

_TABLES = ("strategies.csv", "controls.csv", "courses.csv", "courses.nc")
FILES = (*_TABLES, *chart_files(NAMES))
_COLUMNS = ("objective", "cost", "cases", "averted", "status", "against", "icer")
_INTERVALS = ("objective", "cost", "averted", "icer")


def write(place: Place, analysis: ControlAnalysis) -> None:
    if isinstance(place, OutputFile):
        with place.writing() as path:
            _write_file(path, analysis)
        return
    courses, saved = analysis._courses, file_names(analysis.strategies)
    with place.writing() as folder:
        write_summary(folder, summary(analysis))
        for strategy, name in saved.items():
            (folder / name).write_text(strategy_file(analysis, strategy), encoding="utf-8")
        ends = [f"{name}_{end}" for name in _INTERVALS for end in ("low", "high")]
        header = [STRATEGY, "source", *_COLUMNS, *ends]
        write_csv(folder / "strategies.csv", header, _strategy_rows(analysis))
        write_csv(folder / "controls.csv", [STRATEGY, "t", *courses.controls], _knot_rows(courses))
        for suffix in SUFFIXES:
            _write_file(folder / f"courses{suffix}", analysis)
        write_page(
            folder,
            "control.html",
            model=courses.model,
            setting=setting(analysis),
            sections=list(sections(analysis)),
            charts={chart.name: chart.save(folder) for chart in charts(analysis)},
            saved=saved,
            command=analysis.command,
        )


def _write_file(path: Path, analysis: ControlAnalysis) -> None:
    courses = analysis._courses
    if path.name.lower().endswith(IMAGES):
        frontier_chart(analysis).save_as(path)
    elif path.name.lower().endswith(".nc"):
        write_dataset(courses.to_dataset(), path)
    else:
        rows = (
            (name, *row)
            for name, each in courses.optima.items()
            for row in np.c_[each.times, each.values, courses.levels(name, each.times)].tolist()
        )
        write_csv(path, [STRATEGY, "t", *courses.model.variables, *courses.controls], rows)


def _strategy_rows(analysis: ControlAnalysis) -> Iterator[list[Any]]:
    for name, strategy in analysis.strategies.items():
        for source, outcome in (("equations", strategy), ("replay", strategy.replay)):
            if outcome is not None:
                row = [name, source, *(getattr(outcome, key) for key in _COLUMNS)]
                for key in _INTERVALS:
                    interval = isinstance(outcome, Replay) and getattr(outcome, f"{key}_interval")
                    row += interval or (None, None)
                yield row


def _knot_rows(courses: Courses) -> Iterator[tuple[Any, ...]]:
    """The controls run straight between these rows, so they give the optimum exactly."""
    for name, optimum in courses.optima.items():
        knots = [time for each in optimum.schedules.values() for time in each.times]
        times = np.union1d(knots, courses.times[[0, -1]])
        for row in np.c_[times, courses.levels(name, times)].tolist():
            yield name, *row

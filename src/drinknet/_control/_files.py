"""Where a control analysis goes: a folder, or one table or chart."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._command import copies_needed, write_copies
from .._errors import InputError
from .._output import OutputFile, OutputFolder
from .._paths import PathLike
from .._report import IMAGES, PAGE, chart_files, write_page
from .._series import SUFFIXES
from .._settings import Contacts, Settings
from .._writers import write_csv, write_dataset
from ._charts import NAMES, charts, frontier_chart
from ._result import STRATEGY, ControlAnalysis, Courses, Replay, summary
from ._saved import file_names, strategy_file
from ._wording import sections, setting

_TABLES = ("strategies.csv", "controls.csv", "courses.csv", "courses.nc")
_FILES = (PAGE, "summary.json", *_TABLES, *chart_files(NAMES))
_COLUMNS = ("objective", "cost", "cases", "averted", "status", "against", "icer")
_INTERVALS = ("objective", "cost", "averted", "icer")


class Folder(OutputFolder):
    """Also knows the contacts, of which it may have to keep a copy."""

    def __init__(self, out: PathLike, settings: Settings, contacts: Contacts | None) -> None:
        model, self.contacts = settings.model, contacts
        assert model.control is not None
        saved = file_names(model.control.strategies).values()
        names = [*_FILES, *saved, *copies_needed(model, contacts)]
        super().__init__(out, names=names, inputs=settings.inputs)


def destination(
    out: PathLike, settings: Settings, contacts: Contacts | None
) -> OutputFile | Folder:
    if str(out).lower().endswith((*SUFFIXES, *IMAGES)):
        return OutputFile(out, inputs=settings.inputs)
    if str(out).lower().endswith((".json", ".html", ".pdf", ".toml")):
        raise InputError(
            f"cannot write {out}: name a .csv, .nc, .png or .svg file, or else a folder, which "
            "gets a report, summary.json and a model file for each strategy"
        )
    return Folder(out, settings, contacts)


def write(place: OutputFile | Folder, analysis: ControlAnalysis) -> Path | None:
    """Returns the path of the page, if there is one."""
    if isinstance(place, OutputFile):
        with place.writing() as path:
            _write_file(path, analysis)
        return None
    courses, saved = analysis._courses, file_names(analysis.strategies)
    with place.writing() as folder:
        text = json.dumps(summary(analysis), indent=2, allow_nan=False)
        (folder / "summary.json").write_text(text + "\n", encoding="utf-8")
        write_copies(courses.model, place.contacts, folder)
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
    return place.path / PAGE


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

"""The files of a threshold: a folder with a report, or one chart."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from drinknet._folder import Place, write_summary
from drinknet._output import OutputFile
from drinknet._report import chart_files, write_page
from drinknet._settings import Settings
from drinknet._writers import write_csv
from drinknet.model import Model

from ._charts import NAMES, charts
from ._result import Threshold, summary
from ._wording import explanations, headline, setting, tables

if TYPE_CHECKING:
    from drinknet.validation import MeasuredThreshold, Scaling

_READING = ("size", "method", "stage", "value", "measure", "relative_error", "mean", "runs")


def _file_names(settings: Settings) -> list[str]:
    return ["readings.csv", *["sizes.csv"] * ("sizes" in settings.given), *chart_files(NAMES)]


FILES = _file_names


def write(
    place: Place,
    model: Model,
    found: Threshold,
    measured: Sequence[MeasuredThreshold],
    scaling: Scaling | None,
) -> None:
    drawn = charts(found, measured[-1], scaling)
    with place.writing() as path:
        if isinstance(place, OutputFile):
            drawn[0].save_as(path)
            return
        _write_data(path, found, measured)
        write_page(
            path,
            "threshold.html",
            model=model,
            found=found,
            setting=setting(found),
            headline=headline(found),
            explanations=list(explanations(found)),
            tables=tables(found),
            charts=[chart.save(path) for chart in drawn],
            files=sorted(file.name for file in path.iterdir()),
        )


def _write_data(folder: Path, found: Threshold, measured: Sequence[MeasuredThreshold]) -> None:
    write_summary(folder, summary(found))
    write_csv(folder / "readings.csv", _READING, _reading_rows(measured))
    if found.sizes:
        rows = (
            (p.size, p.estimate, *p.interval, *map(p.predictions.get, found.predictions))
            for p in found.sizes
        )
        header = ["size", "estimate", "low", "high", *found.predictions]
        write_csv(folder / "sizes.csv", header, rows)


def _reading_rows(measured: Sequence[MeasuredThreshold]) -> Iterator[tuple[Any, ...]]:
    for each in measured:
        for estimate in filter(None, (each.peak, each.threshold, each.persistence)):
            for stage, readings in (("search", estimate.scouting), ("final", estimate.readings)):
                for r in readings:
                    numbers = r.value, math.exp(r.level), r.error, r.mean, r.runs
                    yield each.size, estimate.method, stage, *numbers

"""The files of a threshold: a folder with a report, or one chart."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._command import copies_needed, write_copies
from .._errors import InputError
from .._output import OutputFile, OutputFolder
from .._paths import PathLike
from .._report import IMAGES, PAGE, chart_files, write_page
from .._series import SUFFIXES
from .._settings import Contacts, Settings
from .._writers import write_csv
from ._charts import NAMES, charts
from ._result import Threshold, summary
from ._wording import explanations, headline, setting, tables

if TYPE_CHECKING:
    from validation import MeasuredThreshold, Scaling, System

_FILES = (PAGE, "summary.json", "readings.csv", "sizes.csv", *chart_files(NAMES))
_READING = ("size", "method", "stage", "value", "measure", "relative_error", "mean", "runs")


def destination(
    out: PathLike, settings: Settings, contacts: Contacts | None
) -> OutputFile | OutputFolder:
    suffix = Path(str(out)).suffix.lower()
    if suffix in IMAGES:
        return OutputFile(out, inputs=settings.inputs)
    if suffix in (*SUFFIXES, ".json", ".html", ".pdf"):
        raise InputError(
            f"cannot write {out}: threshold writes a folder, which holds the data as CSV, or one "
            f"chart as {' or '.join(IMAGES)}"
        )
    names = [*_FILES, *copies_needed(settings.model, contacts)]
    return OutputFolder(out, names=names, inputs=settings.inputs)


def write(
    place: OutputFile | OutputFolder,
    system: System,
    found: Threshold,
    measured: Sequence[MeasuredThreshold],
    scaling: Scaling | None,
) -> Path:
    """Returns the path of the file to open."""
    drawn = charts(found, measured[-1], scaling)
    with place.writing() as path:
        if isinstance(place, OutputFile):
            drawn[0].save_as(path)
            return place.path
        _write_data(path, found, measured)
        write_copies(system.model, system.contacts, path)
        write_page(
            path,
            "threshold.html",
            model=system.model,
            found=found,
            setting=setting(found),
            headline=headline(found),
            explanations=list(explanations(found)),
            tables=tables(found),
            charts=[chart.save(path) for chart in drawn],
            files=sorted(file.name for file in path.iterdir()),
        )
    return place.path / PAGE


def _write_data(folder: Path, found: Threshold, measured: Sequence[MeasuredThreshold]) -> None:
    text = json.dumps(summary(found), indent=2, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")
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

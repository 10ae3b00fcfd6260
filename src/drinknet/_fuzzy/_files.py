"""The folder of a fuzzy analysis."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._command import copies_needed, write_copies
from .._errors import InputError
from .._output import OutputFolder
from .._paths import PathLike
from .._report import IMAGES, PAGE, chart_files, write_page
from .._series import SUFFIXES
from .._settings import Contacts, Settings
from .._writers import write_csv, write_dataset
from ._charts import NAMES, charts
from ._result import ENSEMBLES, EQUATIONS, Courses, FuzzyAnalysis, summary
from ._wording import sections, setting

if TYPE_CHECKING:
    from meanfield import FuzzyThreshold

_TABLES = ("r0.csv", "bands.csv", f"{EQUATIONS}.nc", f"{ENSEMBLES}.nc")
_FILES = (PAGE, "summary.json", *_TABLES, *chart_files(NAMES))


def destination(out: PathLike, settings: Settings, contacts: Contacts | None) -> OutputFolder:
    if str(out).lower().endswith((*SUFFIXES, *IMAGES, ".json", ".html", ".pdf")):
        raise InputError(
            f"cannot write {out}: fuzzy writes a folder, with a report, charts and tables in it; "
            "leave out the suffix"
        )
    names = [*_FILES, *copies_needed(settings.model, contacts)]
    return OutputFolder(out, names=names, inputs=settings.inputs)


def write(place: OutputFolder, analysis: FuzzyAnalysis, threshold: FuzzyThreshold) -> Path:
    """Returns the path of the page."""
    model, uncertainty = threshold.model, threshold.uncertainty
    with place.writing() as folder:
        text = json.dumps(summary(analysis), indent=2, allow_nan=False)
        (folder / "summary.json").write_text(text + "\n", encoding="utf-8")
        write_copies(model, threshold.contacts, folder)
        if analysis.fuzzy_r0 is not None:
            points, values = threshold.curve.points.tolist(), threshold.curve.values.tolist()
            rows = zip(points, map(uncertainty.membership.grade, points), values, strict=True)
            write_csv(folder / "r0.csv", [analysis.parameter, "membership", "r0"], rows)
        if analysis._courses:
            header = ["source", "variable", "level", "t", "low", "high"]
            write_csv(folder / "bands.csv", header, _band_rows(analysis._courses))
        for source, courses in analysis._courses.items():
            write_dataset(courses.to_dataset(), folder / f"{source}.nc")
        write_page(
            folder,
            "fuzzy.html",
            model=model,
            analysis=analysis,
            setting=setting(analysis),
            sections=list(sections(analysis)),
            charts={chart.name: chart.save(folder) for chart in charts(analysis, threshold)},
            command=analysis.command,
        )
    return place.path / PAGE


def _band_rows(sources: Mapping[str, Courses]) -> Iterator[tuple[Any, ...]]:
    for source, courses in sources.items():
        bands = courses.bands
        for column, name in enumerate(courses.names):
            for level, low, high in zip(bands.levels, bands.low, bands.high, strict=True):
                ends = low[:, column].tolist(), high[:, column].tolist()
                for row in zip(courses.times.tolist(), *ends, strict=True):
                    yield source, name, level, *row

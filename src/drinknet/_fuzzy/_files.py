"""The folder of a fuzzy analysis."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from drinknet._folder import write_summary
from drinknet._output import OutputFolder
from drinknet._report import chart_files, write_page
from drinknet._writers import write_csv, write_dataset

from ._charts import NAMES, charts
from ._result import ENSEMBLES, EQUATIONS, Courses, FuzzyAnalysis, summary
from ._wording import sections, setting

if TYPE_CHECKING:
    from drinknet.meanfield import FuzzyThreshold

_TABLES = ("r0.csv", "bands.csv", f"{EQUATIONS}.nc", f"{ENSEMBLES}.nc")
FILES = (*_TABLES, *chart_files(NAMES))


def write(place: OutputFolder, analysis: FuzzyAnalysis, threshold: FuzzyThreshold) -> None:
    model, uncertainty = threshold.model, threshold.uncertainty
    with place.writing() as folder:
        write_summary(folder, summary(analysis))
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


def _band_rows(sources: Mapping[str, Courses]) -> Iterator[tuple[Any, ...]]:
    for source, courses in sources.items():
        bands = courses.bands
        for column, name in enumerate(courses.names):
            for level, low, high in zip(bands.levels, bands.low, bands.high, strict=True):
                ends = low[:, column].tolist(), high[:, column].tolist()
                for row in zip(courses.times.tolist(), *ends, strict=True):
                    yield source, name, level, *row

"""The files of an analysis: a folder with a report, or one chart."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from drinknet._errors import InputError
from drinknet._folder import Place, write_summary
from drinknet._output import OutputFile
from drinknet._report import chart_files, write_page
from drinknet._settings import Settings
from drinknet._writers import write_csv
from drinknet.model import Model

from ._charts import NAMES, charts
from ._result import Analysis, summary
from ._wording import sections

if TYPE_CHECKING:
    from drinknet.meanfield import Diagram


def _file_names(settings: Settings) -> list[str]:
    return [*["branches.csv"] * ("vary" in settings.given), *chart_files(NAMES)]


FILES = _file_names


def write(
    place: Place,
    model: Model,
    analysis: Analysis,
    diagram: Diagram | None,
    command: str | None,
) -> None:
    drawn = charts(model, analysis, diagram)
    if isinstance(place, OutputFile):
        if not drawn:
            reason = " ".join(analysis.notes) or "No parameter moves R0."
            raise InputError(f"cannot write {place.path}: there is nothing to chart. {reason}")
        with place.writing() as path:
            drawn[-1].save_as(path)
        return

    with place.writing() as folder:
        write_summary(folder, summary(analysis))
        if diagram:
            header = ["branch", diagram.parameter, *model.variables, "stable"]
            write_csv(folder / "branches.csv", header, _branch_rows(diagram))
        write_page(
            folder,
            "analyse.html",
            model=model,
            analysis=analysis,
            sections=list(sections(analysis)),
            charts={chart.name: chart.save(folder) for chart in drawn},
            command=command,
        )


def _branch_rows(diagram: Diagram) -> Iterator[tuple[Any, ...]]:
    for number, branch in enumerate(diagram.branches):
        for value, state, stable in zip(branch.values, branch.states, branch.stable, strict=True):
            yield number, float(value), *state.tolist(), bool(stable)

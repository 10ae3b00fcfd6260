"""The files of an analysis: a folder with a report, or one chart."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from compartments import Model

from .._errors import InputError
from .._output import OutputFile, OutputFolder
from .._paths import PathLike
from .._report import IMAGES, PAGE, chart_files, write_page
from .._series import SUFFIXES
from .._writers import write_csv
from ._charts import NAMES, charts
from ._result import Analysis, summary
from ._wording import sections

if TYPE_CHECKING:
    from meanfield import Diagram

_FILES = (PAGE, "summary.json", "branches.csv", *chart_files(NAMES))


def destination(out: PathLike, inputs: Collection[Path]) -> OutputFile | OutputFolder:
    if str(out).lower().endswith(IMAGES):
        return OutputFile(out, inputs=inputs)
    if str(out).lower().endswith((*SUFFIXES, ".json", ".html", ".pdf")):
        raise InputError(
            f"cannot write {out}: analyse writes a folder, or one chart as {' or '.join(IMAGES)}; "
            "--json prints the numbers"
        )
    return OutputFolder(out, names=_FILES, inputs=inputs)


def write(
    place: OutputFile | OutputFolder,
    model: Model,
    analysis: Analysis,
    diagram: Diagram | None,
    command: str | None,
) -> Path:
    """Returns the path of the file to open."""
    drawn = charts(model, analysis, diagram)
    if isinstance(place, OutputFile):
        if not drawn:
            reason = " ".join(analysis.notes) or "No parameter moves R0."
            raise InputError(f"cannot write {place.path}: there is nothing to chart. {reason}")
        with place.writing() as path:
            drawn[-1].save_as(path)
        return place.path

    with place.writing() as folder:
        text = json.dumps(summary(analysis), indent=2, allow_nan=False)
        (folder / "summary.json").write_text(text + "\n", encoding="utf-8")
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
    return place.path / PAGE


def _branch_rows(diagram: Diagram) -> Iterator[tuple[Any, ...]]:
    for number, branch in enumerate(diagram.branches):
        for value, state, stable in zip(branch.values, branch.states, branch.stable, strict=True):
            yield number, float(value), *state.tolist(), bool(stable)

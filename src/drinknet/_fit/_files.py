"""The files of a fit: a folder with a report, or only the model, or only the chart."""

import json
from collections.abc import Collection
from pathlib import Path

import numpy as np

from .._command import MODEL_COPY, NETWORK_COPY, copies_needed, write_copies
from .._errors import InputError
from .._output import OutputFile, OutputFolder
from .._paths import PathLike
from .._report import IMAGES, PAGE, chart_files, write_page
from .._series import SUFFIXES
from .._settings import Settings
from .._writers import write_csv
from ._cells import Floats
from ._charts import NAMES, charts
from ._observations import Observations
from ._result import Fit, summary
from ._saved import fitted_text
from ._search import Outcome
from ._wording import headline, sections

MODEL_FILE, OBSERVATIONS = "fitted.toml", "observations.csv"
_FILES = (PAGE, MODEL_FILE, OBSERVATIONS, MODEL_COPY, NETWORK_COPY, "summary.json", "residuals.csv")


def destination(out: PathLike, inputs: Collection[Path]) -> OutputFile | OutputFolder:
    if str(out).lower().endswith((".toml", *IMAGES)):
        return OutputFile(out, inputs=inputs)
    if str(out).lower().endswith((*SUFFIXES, ".json", ".html", ".pdf", ".xlsx")):
        raise InputError(
            f"cannot write {out}: fit writes a folder, the fitted model as .toml, or its chart as "
            f"{' or '.join(IMAGES)}; --json prints the numbers"
        )
    return OutputFolder(out, names=(*_FILES, *chart_files(NAMES)), inputs=inputs)


def write(
    place: OutputFile | OutputFolder,
    settings: Settings,
    result: Fit,
    outcome: Outcome,
    residuals: Floats,
) -> Path:
    """Returns the path of the file to open."""
    problem = outcome.landscape.problem
    if isinstance(place, OutputFile):
        with place.writing() as path:
            if path.suffix.lower() in IMAGES:
                charts(outcome, residuals, result.level)[0].save_as(path)
            else:
                path.write_text(result.fitted.text, encoding="utf-8")
        return place.path

    model = problem.model_at(outcome.landscape.best.coordinates)
    with place.writing() as folder:
        write_copies(problem.model, problem.contacts, folder)
        copied = NETWORK_COPY in copies_needed(problem.model, problem.contacts)
        text = fitted_text(model, problem, settings, NETWORK_COPY if copied else None)
        (folder / MODEL_FILE).write_text(text, encoding="utf-8")
        numbers = json.dumps(summary(result), indent=2, allow_nan=False)
        (folder / "summary.json").write_text(numbers + "\n", encoding="utf-8")
        header, *rows = problem.observations.rows()
        write_csv(folder / OBSERVATIONS, header, rows)
        _write_residuals(folder / "residuals.csv", problem.observations, residuals)
        write_page(
            folder,
            "fit.html",
            model=result.fitted,
            fit=result,
            headline=headline(result),
            sections=sections(result),
            charts=[chart.save(folder) for chart in charts(outcome, residuals, result.level)],
        )
    return place.path / PAGE


def _write_residuals(path: Path, observations: Observations, residuals: Floats) -> None:
    times, values = observations.times, observations.values
    numbers = np.stack([values, values - residuals, residuals], axis=-1)
    rows = (
        (float(times[row]), observations.series[place].name, *numbers[row, place].tolist())
        for row, place in np.argwhere(np.isfinite(values))
    )
    write_csv(path, ["t", "series", "observed", "fitted", "residual"], rows)

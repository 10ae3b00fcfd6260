"""The files of a fit: a folder with a report, or only the model, or only the chart."""

from pathlib import Path

import numpy as np

from drinknet._command import NETWORK_COPY
from drinknet._folder import Place, write_summary
from drinknet._output import OutputFile
from drinknet._report import IMAGES, chart_files, write_page
from drinknet._settings import Settings
from drinknet._writers import write_csv

from ._cells import Floats
from ._charts import NAMES, charts
from ._observations import Observations
from ._result import Fit, summary
from ._saved import fitted_text
from ._search import Outcome
from ._wording import headline, sections

MODEL_FILE, OBSERVATIONS = "fitted.toml", "observations.csv"
FILES = (MODEL_FILE, OBSERVATIONS, "residuals.csv", *chart_files(NAMES))


def write(
    place: Place,
    settings: Settings,
    result: Fit,
    outcome: Outcome,
    residuals: Floats,
) -> None:
    problem = outcome.landscape.problem
    if isinstance(place, OutputFile):
        with place.writing() as path:
            if path.suffix.lower() in IMAGES:
                charts(outcome, residuals, result.level)[0].save_as(path)
            else:
                path.write_text(result.fitted.text, encoding="utf-8")
        return

    with place.writing() as folder:
        copied = NETWORK_COPY in place.included
        text = fitted_text(outcome, settings, NETWORK_COPY if copied else None)
        (folder / MODEL_FILE).write_text(text, encoding="utf-8")
        write_summary(folder, summary(result))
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


def _write_residuals(path: Path, observations: Observations, residuals: Floats) -> None:
    times, values = observations.times, observations.values
    numbers = np.stack([values, values - residuals, residuals], axis=-1)
    rows = (
        (float(times[row]), observations.series[place].name, *numbers[row, place].tolist())
        for row, place in np.argwhere(np.isfinite(values))
    )
    write_csv(path, ["t", "series", "observed", "fitted", "residual"], rows)

"""The folder of a validation."""

from __future__ import annotations

from drinknet._folder import write_summary
from drinknet._output import OutputFolder
from drinknet._report import chart_files, write_page

from ._charts import NAMES, charts
from ._result import Validation, summary
from ._wording import headline, reading

FILES = chart_files(NAMES)


def write(place: OutputFolder, result: Validation) -> None:
    with place.writing() as folder:
        write_summary(folder, summary(result))
        write_page(
            folder,
            "validate.html",
            result=result,
            headline=headline(result),
            reading=reading,
            charts={chart.name: chart.save(folder) for chart in charts(result)},
        )

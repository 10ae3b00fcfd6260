"""The folder of a validation."""

from __future__ import annotations

import json
from pathlib import Path

from .._output import OutputFolder
from .._report import PAGE, chart_files, write_page
from ._charts import NAMES, charts
from ._result import Validation, summary
from ._wording import headline, reading

FILES = (PAGE, "summary.json", *chart_files(NAMES))


def write(place: OutputFolder, result: Validation) -> Path:
    with place.writing() as folder:
        text = json.dumps(summary(result), indent=2, allow_nan=False)
        (folder / "summary.json").write_text(text + "\n", encoding="utf-8")
        write_page(
            folder,
            "validate.html",
            result=result,
            headline=headline(result),
            reading=reading,
            charts={chart.name: chart.save(folder) for chart in charts(result)},
        )
    return place.path / PAGE

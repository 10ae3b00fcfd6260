"""The files of a sweep: one dataset, one table, or a folder with both and a report."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from drinknet._folder import Place, write_summary
from drinknet._output import OutputFolder
from drinknet._report import chart_files, write_page
from drinknet._settings import Settings
from drinknet._writers import write_csv, write_dataset

from ._charts import NAMES, charts
from ._design import GRID
from ._result import Sweep, indices, summary
from ._wording import notes, setting, tables

DATASET = "sweep.nc"


def _file_names(settings: Settings) -> list[str]:
    sampled = settings.value("sample", GRID) != GRID
    return [DATASET, "points.csv", *["sensitivity.csv"] * sampled, *chart_files(NAMES)]


FILES = _file_names


def write(place: Place, sweep: Sweep, title: str) -> None:
    with place.writing() as path:
        if isinstance(place, OutputFolder):
            _write_folder(path, sweep, title)
        elif path.suffix.lower() == ".nc":
            write_dataset(sweep.to_dataset(), path)
        else:
            header = [*sweep.varied, sweep.own("r0"), "run", "t", *sweep.series.columns]
            write_csv(path, header, _run_rows(sweep))


def _write_folder(folder: Path, sweep: Sweep, title: str) -> None:
    write_dataset(sweep.to_dataset(), folder / DATASET)
    header = [*sweep.varied, *map(sweep.own, sweep.by_point)]
    write_csv(
        folder / "points.csv", header, _cells(*sweep.varied.values(), *sweep.by_point.values())
    )
    if sweep.sensitivity:
        header = ["index", "outcome", "varied", "estimate", "low", "high"]
        rows = ([*(row[key] for key in header[:4]), *row["interval"]] for row in indices(sweep))
        write_csv(folder / "sensitivity.csv", header, rows)
    write_summary(folder, summary(sweep))
    write_page(
        folder,
        "sweep.html",
        model=sweep.model,
        heading=title or f"Drinking across {', '.join(sweep.design.names)}",
        setting=setting(sweep),
        notes=notes(sweep),
        tables=tables(sweep),
        charts=[chart.save(folder) for chart in charts(sweep)],
        command=sweep.command,
    )


def _cells(*columns: Any) -> Iterator[list[Any]]:
    """Rows, with an empty cell for NaN."""
    for row in zip(*(column.tolist() for column in columns), strict=True):
        yield [value if value == value else None for value in row]


def _run_rows(sweep: Sweep) -> Iterator[tuple[Any, ...]]:
    for point, lead in enumerate(_cells(*sweep.varied.values(), sweep.points.r0)):
        for run in range(sweep.runs):
            yield from ((*lead, run, *row) for row in sweep.series.rows(point * sweep.runs + run))

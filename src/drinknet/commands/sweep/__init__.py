"""`sweep`: ensembles over a grid or a sample, with R0, sensitivity and a report."""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from drinknet._arrays import require_memory
from drinknet._types import unwatched
from drinknet.experiments.call import Call, Place, folder_of, report_in
from drinknet.experiments.cautions import warn_if_aim_is_lost
from drinknet.experiments.design import GRID, Design, read_design
from drinknet.experiments.output import OutputFile, OutputFolder
from drinknet.experiments.points import Points, prepare
from drinknet.experiments.provenance import job_attributes, provenance, repeat_command
from drinknet.experiments.series import Series, least_bytes
from drinknet.experiments.settings import Settings, files_among
from drinknet.experiments.start import label_texts
from drinknet.experiments.sweep import Sweep, indices, simulate, summary_of
from drinknet.experiments.writers import SUFFIXES, write_csv, write_dataset
from drinknet.networks import Network
from drinknet.report.chart import chart_files
from drinknet.report.page import writing_report
from drinknet.report.result import Answer, plain, with_report
from .charts import NAMES, charts_of
from .wording import document_of

_BYTES_PER_TASK = 2000
DATASET = "sweep.nc"


def sweep(call: Call) -> Answer:
    settings, report = call.settings, call.progress or unwatched
    tables = ["points.csv", *["sensitivity.csv"] * (settings.value("sample") != GRID)]
    place = call.file_or_folder(SUFFIXES, [DATASET, *tables, *chart_files(NAMES)])
    parts = call.parts(place)
    design, runs = read_design(settings), settings.runs
    _require_room(settings, design.count, runs, place)
    if settings.mixing == "well-mixed":
        warn_if_aim_is_lost(settings.model, "use static or annealed mixing on a --network")
    points = prepare(settings, design, runs, partial(report, "R0 at each point"))
    made = simulate(settings, design, points, parts, partial(report, "simulating"))
    keywords = _keywords(call, design, points)
    about = _attributes(settings, points, keywords)
    about |= {"events": int(made.per_run["events"].sum()), "seconds": made.seconds}
    series = Series(settings.model, settings.times, made.columns, about, made.per_run)
    command = _command(settings, design, points, keywords, folder_of(place))
    found = Sweep(design, points, series, made.scale, command)
    if place:
        call.begin("writing")
        call.store(place, points.shared_contacts, keywords)
        write(place, found, settings.scenario.title)
    summary = summary_of(found) | {"report": plain(report_in(place))}
    return Answer(found.to_dataset, summary, with_report(document_of(found), report_in(place)))


def _require_room(settings: Settings, points: int, runs: int, place: Place | None) -> None:
    times, variables = settings.times, len(settings.model.variables)
    if place:
        file = place.path if isinstance(place, OutputFile) else Path(DATASET)
        place.require_room(least_bytes(file, points * runs, times, variables))
    # A file is made in memory too, beside the values.
    values = 8 * points * runs * len(times) * (variables + 1) * (2 if place else 1)
    tasks = _BYTES_PER_TASK * points * (runs if settings.switch("new_graphs") else 1)
    require_memory(values + tasks, "the sweep", "use fewer points or --runs, or a larger --step")


def _keywords(call: Call, design: Design, points: Points) -> dict[str, Any]:
    """Those of `sweep` that repeat this one, given the model and any network that is shared."""
    settings = call.settings
    model, parameters, initial = settings.model, design.keys("parameter"), design.keys("initial")
    keywords = {
        "set": {name: v for name, v in model.settable.items() if name not in parameters},
        "initial": {name: v for name, v in model.initial.items() if name not in initial},
        "network": points.family,
        "vary": {axis.name: axis.text for axis in design.axes},
        "sample": design.sample,
        "points": design.base,
        "new_graphs": points.new_graphs or None,
        "mixing": settings.mixing,
        "closure": points.closure,
        "size": None if design.keys("size") else points.shared_size,
        "start": _stored_start(settings, points),
        "until": settings.until,
        "step": settings.step,
        "runs": points.tasks[0].runs,
        "seed": design.seed,
    }
    return {
        name: value for name, value in call.with_the_rest(keywords).items() if value is not None
    }


def _stored_start(settings: Settings, points: Points) -> str | dict[str, str] | None:
    start, graph = points.tasks[0].options.get("start"), points.first.contacts
    if isinstance(start, str | None):
        return start
    assert isinstance(graph, Network)
    return dict(zip(label_texts(graph), (settings.model.states[i] for i in start), strict=True))


def _attributes(settings: Settings, points: Points, keywords: dict[str, Any]) -> dict[str, Any]:
    """Those of `run`, without the values that are varied."""
    flat = {name: json.dumps(v) if isinstance(v, dict) else v for name, v in keywords.items()}
    flat["parameters"] = flat.pop("set")
    flat |= {"start": "table"} if isinstance(keywords.get("start"), dict) else {}
    flat |= {"new_graphs": 1} if points.new_graphs else {}
    about = provenance(settings.model, settings, points.shared_contacts, **flat)
    return about | job_attributes("sweep", keywords)


def _command(
    settings: Settings,
    design: Design,
    points: Points,
    keywords: dict[str, Any],
    folder: Path | None,
) -> str | None:
    flags = {name: value for name, value in keywords.items() if name not in ("set", "initial")}
    if isinstance(flags.get("start"), dict):
        if not files_among(settings.value("start")):
            return None
        flags["start"] = settings.value("start")
    flags["vary"] = [f"{axis.name}={axis.text}" for axis in design.axes]
    contacts = points.first.contacts
    return repeat_command("sweep", settings, contacts, folder, varied=design.names, **flags)


def write(place: Place, sweep: Sweep, title: str) -> None:
    if isinstance(place, OutputFolder):
        heading = title or f"Drinking across {', '.join(sweep.design.names)}"
        page = replace(document_of(sweep), headline=heading, charts=charts_of(sweep))
        with writing_report(place, summary_of(sweep), page, sweep.model) as folder:
            _write_data(folder, sweep)
        return
    with place.writing() as path:
        if path.suffix.lower() == ".nc":
            write_dataset(sweep.to_dataset(), path)
        else:
            header = [*sweep.varied, sweep.own("r0"), "run", "t", *sweep.series.columns]
            write_csv(path, header, _run_rows(sweep))


def _write_data(folder: Path, sweep: Sweep) -> None:
    write_dataset(sweep.to_dataset(), folder / DATASET)
    header = [*sweep.varied, *map(sweep.own, sweep.by_point)]
    write_csv(
        folder / "points.csv", header, _cells(*sweep.varied.values(), *sweep.by_point.values())
    )
    if sweep.sensitivity:
        header = ["index", "outcome", "varied", "estimate", "low", "high"]
        rows = ([*(row[key] for key in header[:4]), *row["interval"]] for row in indices(sweep))
        write_csv(folder / "sensitivity.csv", header, rows)


def _cells(*columns: Any) -> Iterator[list[Any]]:
    """Rows, with an empty cell for NaN."""
    for row in zip(*(column.tolist() for column in columns), strict=True):
        yield [value if value == value else None for value in row]


def _run_rows(sweep: Sweep) -> Iterator[tuple[Any, ...]]:
    for point, lead in enumerate(_cells(*sweep.varied.values(), sweep.points.r0)):
        for run in range(sweep.runs):
            yield from ((*lead, run, *row) for row in sweep.series.rows(point * sweep.runs + run))

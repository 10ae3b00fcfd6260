"""From the flags to a finished sweep."""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from drinknet._command import repeat_command
from drinknet._errors import input_errors
from drinknet._execution import Scheduler, resumable
from drinknet._folder import Place, file_or_folder, folder_of, record_job, report_in
from drinknet._interventions import warn_if_aim_is_lost
from drinknet._memory import require_memory
from drinknet._output import OutputFile
from drinknet._paths import PathLike
from drinknet._people import label_texts
from drinknet._progress import Progress, unwatched
from drinknet._provenance import job_attributes, provenance
from drinknet._series import SUFFIXES, Series, least_bytes
from drinknet._settings import (
    Codes,
    Columns,
    ModelSource,
    NetworkSource,
    Settings,
    Start,
    files_among,
)
from drinknet.networks import Network

from ._axes import Vary
from ._design import Design, read_design
from ._ensembles import simulate
from ._files import DATASET, FILES, write
from ._points import Points, prepare
from ._result import Sweep

if TYPE_CHECKING:
    import xarray


_RUNS = 10
_BYTES_PER_TASK = 2000


@input_errors()
def sweep(
    model: ModelSource,
    *,
    vary: Vary | None = None,
    sample: str | None = None,
    points: int | None = None,
    set: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    network: NetworkSource | None = None,
    directed: bool | None = None,
    weighted: bool | None = None,
    format: str | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    missing: Codes | None = None,
    positive: bool | None = None,
    new_graphs: bool | None = None,
    mixing: str | None = None,
    closure: str | None = None,
    size: int | None = None,
    start: Start | None = None,
    until: float | None = None,
    step: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    out: PathLike | None = None,
) -> xarray.Dataset:
    """Simulate an ensemble at each point of a grid, or of a "lhs" or "sobol" `sample`.

    `vary` maps names to values, as in {"beta": "0.1:0.5:9", "mu": [0.2, 0.4]}. Returns the
    variables of `run` over the axes too, with `r0`, the outcomes `final`, `peak` and `average`,
    and a sample's sensitivity indices. The attribute `r0_crossings` says, as JSON, where R0 = 1 on
    a grid. `out` is a .csv or .nc file, or a folder for a report.
    """
    return survey(Settings(**locals()), out)[0].to_dataset()


def survey(
    settings: Settings, out: PathLike | None, progress: Progress | None = None
) -> tuple[Sweep, Path | None]:
    """The sweep, and the file to open."""
    report = progress or unwatched
    place = None if out is None else file_or_folder(out, "sweep", settings, SUFFIXES, FILES)
    with resumable(place.path if place else None, settings) as parts:
        design, runs = read_design(settings), settings.runs(_RUNS)
        _require_room(settings, design.count, runs, place)
        if settings.mixing == "well-mixed":
            warn_if_aim_is_lost(settings.model, "use static or annealed mixing on a --network")
        points = prepare(settings, design, runs, partial(report, "R0 at each point"))
        made = simulate(settings, design, points, parts, partial(report, "simulating"))
        keywords = _keywords(settings, design, points)
        about = _attributes(settings, points, keywords)
        about |= {"events": int(made.per_run["events"].sum()), "seconds": made.seconds}
        series = Series(settings.model, settings.times, made.columns, about, made.per_run)
        command = _command(settings, design, points, keywords, folder_of(place))
        found = Sweep(design, points, series, made.scale, command)
        if place is None:
            return found, None
        report("writing", 1)
        record_job(place, "sweep", settings, points.shared_contacts, **keywords)
        write(place, found, settings.scenario.title)
        return found, report_in(place)


def _require_room(settings: Settings, points: int, runs: int, place: Place | None) -> None:
    times, variables = settings.times, len(settings.model.variables)
    if place:
        file = place.path if isinstance(place, OutputFile) else Path(DATASET)
        place.require_room(least_bytes(file, points * runs, times, variables))
    # A file is made in memory too, beside the values.
    values = 8 * points * runs * len(times) * (variables + 1) * (2 if place else 1)
    tasks = _BYTES_PER_TASK * points * (runs if settings.switch("new_graphs") else 1)
    require_memory(values + tasks, "the sweep", "use fewer points or --runs, or a larger --step")


def _keywords(settings: Settings, design: Design, points: Points) -> dict[str, Any]:
    """Those of `sweep` that repeat this one, given the model and any network that is shared."""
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
    return {name: value for name, value in keywords.items() if value is not None}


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
    flags = {name.replace("_", "-"): value for name, value in keywords.items()}
    del flags["set"], flags["initial"]
    if isinstance(flags.get("start"), dict):
        if not files_among(settings.value("start")):
            return None
        flags["start"] = settings.value("start")
    flags["vary"] = [f"{axis.name}={axis.text}" for axis in design.axes]
    contacts = points.first.contacts
    return repeat_command("sweep", settings, contacts, folder, varied=design.names, **flags)

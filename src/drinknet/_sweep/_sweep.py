"""From the flags to a finished sweep."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._command import repeat_command
from .._errors import input_errors
from .._execution import Scheduler, resumable
from .._output import OutputFile, OutputFolder
from .._provenance import provenance
from .._series import Series, least_bytes
from .._settings import Columns, ModelSource, NetworkSource, PathLike, Settings
from .._text import exact
from ._axes import Vary
from ._design import GRID, Design, read_design
from ._ensembles import simulate
from ._files import DATASET, destination, write
from ._points import Points, prepare
from ._result import Sweep

if TYPE_CHECKING:
    import xarray

Progress = Callable[[str, float], None]

_RUNS = 10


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
    new_graphs: bool | None = None,
    mixing: str | None = None,
    closure: str | None = None,
    size: int | None = None,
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
    and a sample's sensitivity indices. `out` is a .csv or .nc file, or a folder for a report.
    """
    return survey(Settings(**locals()), out)[0].to_dataset()


def survey(
    settings: Settings, out: PathLike | None, progress: Progress | None = None
) -> tuple[Sweep, Path | None]:
    """The sweep, and the file to open."""
    report = progress or (lambda _stage, _share: None)
    place = None if out is None else destination(out, settings)
    with resumable(place.path if place else None, settings) as parts:
        design, runs = read_design(settings), settings.runs(_RUNS)
        _require_room(settings, design.count * runs, place)
        points = prepare(settings, design, runs, partial(report, "R0 at each point"))
        made = simulate(settings, design, points, parts, partial(report, "simulating"))
        work = {"events": int(made.per_run["events"].sum()), "seconds": made.seconds}
        about = _attributes(settings, design, points, **work)
        series = Series(settings.model, settings.times, made.columns, about, made.per_run)
        folder = place.path if isinstance(place, OutputFolder) else None
        command = _command(settings, design, points, about, folder)
        found = Sweep(design, points, series, made.scale, command)
        if place is None:
            return found, None
        report("writing", 1)
        return found, write(place, found, settings.scenario.title)


def _require_room(settings: Settings, runs: int, place: OutputFile | OutputFolder | None) -> None:
    times, variables = settings.times, len(settings.model.variables)
    if place:
        file = place.path if isinstance(place, OutputFile) else Path(DATASET)
        place.require_room(least_bytes(file, runs, times, variables))


def _attributes(settings: Settings, design: Design, points: Points, **work: Any) -> dict[str, Any]:
    """Those of `run`, without the values that are varied."""
    model, (contacts, size) = settings.model, (points.first.contacts, points.first.size)
    optional = {
        "size": None if design.keys("size") else size,
        "points": design.base,
        "new_graphs": 1 if points.new_graphs else None,
        "network": points.family,
    }
    about = provenance(
        model,
        settings,
        None if points.family else contacts,
        vary=json.dumps({axis.name: axis.text for axis in design.axes}),
        sample=design.sample,
        mixing=settings.mixing,
        closure=points.closure,
        runs=points.tasks[0].runs,
        seed=design.seed,
        **{name: value for name, value in optional.items() if value is not None},
        **work,
    )
    for name, varied in (("parameters", "parameter"), ("initial", "initial")):
        values = json.loads(about[name]).items()
        about[name] = json.dumps({k: v for k, v in values if k not in design.keys(varied)})
    return about


def _command(
    settings: Settings, design: Design, points: Points, about: dict[str, Any], folder: Path | None
) -> str | None:
    return repeat_command(
        "sweep",
        settings,
        points.first.contacts,
        folder,
        varied=design.names,
        **({"network": points.family} if points.family else {}),
        vary=[f"{axis.name}={axis.text}" for axis in design.axes],
        sample=None if design.sample == GRID else design.sample,
        points=design.base,
        **{"new-graphs": points.new_graphs or None},
        **{name: about.get(name) for name in ("mixing", "closure", "size")},
        until=exact(settings.until),
        step=exact(settings.step),
        runs=about["runs"],
        seed=design.seed,
    )

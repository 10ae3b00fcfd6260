"""`run`: a stochastic ensemble."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from drinknet._engines import check_engine, engine_attributes, make_ensemble
from drinknet._errors import InputError, input_errors
from drinknet._execution import Scheduler, resumable
from drinknet._graphs import graph_seeds
from drinknet._interventions import warn_if_aim_is_lost
from drinknet._output import OutputFile
from drinknet._paths import PathLike
from drinknet._people import Request, SideFiles
from drinknet._progress import Progress, of_stage
from drinknet._provenance import provenance
from drinknet._series import SUFFIXES, Series, least_bytes
from drinknet._settings import (
    Codes,
    Columns,
    Contacts,
    ModelSource,
    NetworkSource,
    Population,
    Settings,
    Start,
)

if TYPE_CHECKING:
    import xarray

    from drinknet._mesa import MesaModel
    from drinknet.abm import Ensemble


_RUNS = 10


@input_errors()
def run(
    model: ModelSource,
    *,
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
    size: int | None = None,
    start: Start | None = None,
    until: float | None = None,
    step: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    engine: str | type[MesaModel] | None = None,
    kernel: str | None = None,
    by_person: bool | None = None,
    log: bool | None = None,
    animate: PathLike | None = None,
    out: PathLike | None = None,
) -> xarray.Dataset:
    """Simulate a model, person by person.

    Returns each state and `drinking` in head counts, and each field in model units, over `run`
    and `t`. `attrs["scale"]` is people per model unit. `out` also writes a .csv or .nc file.
    `engine` is "kernels" (the default), "mesa", or your own subclass of `MesaModel`.
    `start` is "random", "hubs", "cluster", a table's path or {label: state}. `by_person` adds
    `person.state` and `person.drinking`, and `log` the `event.*` variables. `animate` writes the
    first run as a .gif file.
    """
    return simulate(Settings(**locals()), out).to_dataset()


def simulate(settings: Settings, out: PathLike | None, progress: Progress | None = None) -> Series:
    file = None if out is None else OutputFile(out, suffixes=SUFFIXES, inputs=settings.inputs)
    beside = SideFiles(file.path, settings) if file else None
    gif = settings.value("animate")
    film = None if gif is None else _gif_file(gif, settings)
    with resumable(file.path if file else None, settings) as parts:
        series, population = _simulated(settings, file, parts, progress)
        if file and beside:
            with beside.writing(series.records), file.writing() as path:
                series.write(path)
    if film:
        from drinknet._scene import animate

        with film.writing() as path:
            animate(settings, population, path)
    return series


def _gif_file(path: PathLike, settings: Settings) -> OutputFile:
    try:
        return OutputFile(path, suffixes=(".gif",), inputs=settings.inputs)
    except InputError as refusal:
        raise InputError(str(refusal).replace("--out", "--animate")) from None


def _simulated(
    settings: Settings, file: OutputFile | None, parts: Path | None, progress: Progress | None
) -> tuple[Series, Population]:
    times, runs, mixing = settings.times, settings.runs(_RUNS), settings.mixing
    check_engine(settings)
    if file:
        file.require_room(least_bytes(file.path, runs, times, len(settings.model.variables)))
    population = settings.population(mixing, runs=runs)
    if mixing == "well-mixed":
        warn_if_aim_is_lost(settings.model, "static or annealed mixing on a --network can aim them")
    asked = Request.of(settings, population.contacts, mixing)
    if file:
        file.require_room(asked.least_bytes(file.path, runs * len(times)))
    report = of_stage(progress, mixing)
    ensemble = make_ensemble(settings, population, asked, runs=runs, parts=parts, progress=report)
    series = ensemble_series(settings, ensemble, population.contacts, mixing, population.size)
    attributes = {**series.attributes, **asked.attributes}
    return replace(series, attributes=attributes, records=asked.records(ensemble)), population


def ensemble_series(
    settings: Settings, ensemble: Ensemble, contacts: Contacts | None, mixing: str, size: int | None
) -> Series:
    model = settings.model
    values = [*np.moveaxis(ensemble.counts, -1, 0), *np.moveaxis(ensemble.fields, -1, 0)]
    attributes = provenance(
        model,
        settings,
        contacts,
        made_by="run",
        mixing=mixing,
        # Left out where none was set: asking for the rounded total would change the scale.
        **({} if size is None else {"size": size}),
        scale=float(ensemble.scale),
        **engine_attributes(settings),
        runs=len(ensemble.counts),
        seed=settings.seed,
        events=int(ensemble.events.sum()),
        seconds=float(ensemble.seconds),
    )
    per_run = {"events": ensemble.events, "died_out": ensemble.died_out}
    if settings.switch("new_graphs"):
        attributes["new_graphs"] = 1
        per_run["graph_seed"] = graph_seeds(settings.seed, len(ensemble.counts))
    columns = dict(zip(model.variables, values, strict=True))
    return Series(model, ensemble.times, columns, attributes, per_run)

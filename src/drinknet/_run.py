"""`run`: a stochastic ensemble."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from compartments import unknown_name

from ._errors import InputError, input_errors
from ._execution import Scheduler, Task, execute, resumable
from ._graphs import graph_seeds, on_own_graph, twins_on_own_graphs, wants_new_graphs
from ._interventions import warn_if_aim_is_lost
from ._output import OutputFile
from ._people import Request, SideFiles
from ._provenance import provenance
from ._series import SUFFIXES, Series, least_bytes
from ._settings import Columns, Contacts, ModelSource, NetworkSource, PathLike, Settings, Start

if TYPE_CHECKING:
    import xarray

    from abm import Ensemble

    from ._mesa import MesaModel

Progress = Callable[[str, float], None]

_RUNS = 10
_KERNELS, _MESA = _ENGINES = ("kernels", "mesa")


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
    out: PathLike | None = None,
) -> xarray.Dataset:
    """Simulate a model, person by person.

    Returns each state and `drinking` in head counts, and each field in model units, over `run`
    and `t`. `attrs["scale"]` is people per model unit. `out` also writes a .csv or .nc file.
    `engine` is "kernels" (the default), "mesa", or your own subclass of `MesaModel`.
    `start` is "random", "hubs", "cluster", a table's path or {label: state}. `by_person` adds
    `person.state` and `person.drinking`, and `log` the `event.*` variables.
    """
    # The parameters are the flags, name for name.
    return simulate(Settings(**locals()), out).to_dataset()


def simulate(settings: Settings, out: PathLike | None, progress: Progress | None = None) -> Series:
    file = None if out is None else OutputFile(out, suffixes=SUFFIXES, inputs=settings.inputs)
    beside = SideFiles(file.path, settings) if file else None
    with resumable(file.path if file else None, settings) as parts:
        series = _simulated(settings, file, parts, progress)
        if file and beside:
            with beside.writing(series.records), file.writing() as path:
                series.write(path)
    return series


def _simulated(
    settings: Settings, file: OutputFile | None, parts: Path | None, progress: Progress | None
) -> Series:
    import abm

    times, runs, seed, workers = (
        settings.times,
        settings.runs(_RUNS),
        settings.seed,
        settings.workers,
    )
    mixing, kernel, twin = settings.mixing, settings.kernel, _mesa_class(settings)
    if file:
        file.require_room(least_bytes(file.path, runs, times, len(settings.model.variables)))
    new_graphs = wants_new_graphs(settings)
    population = settings.population(mixing, runs=runs)
    if mixing == "well-mixed":
        warn_if_aim_is_lost(settings.model, "static or annealed mixing on a --network can aim them")
    asked = Request.of(settings, population.contacts, mixing)
    if file:
        file.require_room(asked.least_bytes(file.path, runs * len(times)))
    report = partial(progress, mixing) if progress else None
    shared: dict[str, Any] = {"mixing": mixing, "size": population.size, "seed": seed}
    if twin:
        shared |= {"network": population.contacts, "until": settings.until, "step": settings.step}
        make = partial(twin, settings.model, **shared, **asked.mesa_options)
        make = twins_on_own_graphs(make) if new_graphs else make
        ensemble = abm.twin_ensemble(make, runs=runs, by_person=asked.by_person, progress=report)
    else:
        shared |= {"contacts": population.contacts, "options": {"kernel": kernel, **asked.options}}
        task = Task(settings.model, times, runs=runs, **shared)
        where = {"workers": workers, "scheduler": settings.value("scheduler")}
        tasks = [on_own_graph(task, run) for run in range(runs)] if new_graphs else [task]
        ensemble, *rest = execute(tasks, parts=parts, progress=report, **where)
        ensemble = abm.Ensemble.joined([ensemble, *rest]) if rest else ensemble
    series = ensemble_series(settings, ensemble, population.contacts, mixing, population.size)
    attributes = {**series.attributes, **asked.attributes}
    return replace(series, attributes=attributes, records=asked.records(ensemble))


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
        **_method(settings),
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


def _mesa_class(settings: Settings) -> type[MesaModel] | None:
    """None for the kernels."""
    engine = settings.value("engine", _KERNELS)
    if engine == _KERNELS:
        return None
    if isinstance(engine, str) and engine != _MESA:
        raise InputError(f"--engine: {unknown_name('engine', engine, _ENGINES)}")
    if settings.kernel != "auto":
        raise InputError("the Mesa engine has no kernels; leave out --kernel or --engine")
    if settings.value("scheduler") is not None:
        raise InputError("the Mesa engine runs on this machine; leave out --scheduler or --engine")
    from ._mesa import MesaModel

    if engine == _MESA:
        return MesaModel
    if not (isinstance(engine, type) and issubclass(engine, MesaModel)):
        raise InputError(
            f"engine takes 'kernels', 'mesa' or a subclass of drinknet.MesaModel, not {engine!r}"
        )
    return engine


def _method(settings: Settings) -> dict[str, str]:
    engine = settings.value("engine", _KERNELS)
    if engine == _KERNELS:
        return {"engine": engine, "kernel": settings.kernel}
    name = engine if engine == _MESA else f"{engine.__module__}.{engine.__qualname__}"
    return {"engine": name, "mesa_version": version("mesa")}

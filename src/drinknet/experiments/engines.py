"""The runs that some settings ask for, from the kernels or the Mesa twin, as series."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from drinknet._errors import InputError, unknown_name
from drinknet.model import Model
from .execute import execute
from .people import Request
from .provenance import provenance
from .series import Series
from .settings import Contacts, Population, Settings
from .task import Task, graph_seeds, on_own_graph, twins_on_own_graphs, wants_new_graphs

if TYPE_CHECKING:
    from drinknet.abm import Ensemble
    from drinknet.meanfield import Solution
    from .mesa import MesaModel


_KERNELS, _MESA = _ENGINES = ("kernels", "mesa")


def check_engine(settings: Settings) -> None:
    """Refuse bad flags before a large graph is built."""
    _ = settings.seed, settings.workers, settings.kernel
    _mesa_class(settings)
    wants_new_graphs(settings)


def make_ensemble(
    settings: Settings,
    population: Population,
    asked: Request,
    *,
    runs: int,
    parts: Path | None = None,
    progress: Callable[[float], None] | None = None,
) -> Ensemble:
    from drinknet import abm

    model, new_graphs = settings.model, wants_new_graphs(settings)
    shared: dict[str, Any] = {
        "mixing": settings.mixing,
        "size": population.size,
        "seed": settings.seed,
    }
    if twin := _mesa_class(settings):
        shared |= {"network": population.contacts, "until": settings.until, "step": settings.step}
        make = partial(twin, model, **shared, **asked.mesa_options)
        make = twins_on_own_graphs(make) if new_graphs else make
        return abm.twin_ensemble(make, runs=runs, by_person=asked.by_person, progress=progress)
    options = {"kernel": settings.kernel, **asked.options}
    task = Task(
        model, settings.times, contacts=population.contacts, runs=runs, options=options, **shared
    )
    where = {"workers": settings.workers, "scheduler": settings.value("scheduler")}
    tasks = [on_own_graph(task, run) for run in range(runs)] if new_graphs else [task]
    ensemble, *rest = execute(tasks, parts=parts, progress=progress, **where)
    return abm.Ensemble.joined([ensemble, *rest]) if rest else ensemble


def _mesa_class(settings: Settings) -> type[MesaModel] | None:
    """None for the kernels."""
    engine = settings.value("engine")
    if engine == _KERNELS:
        return None
    if isinstance(engine, str) and engine != _MESA:
        raise InputError(f"--engine: {unknown_name('engine', engine, _ENGINES)}")
    if settings.kernel != "auto":
        raise InputError("the Mesa engine has no kernels; leave out --kernel or --engine")
    if settings.value("scheduler") is not None:
        raise InputError("the Mesa engine runs on this machine; leave out --scheduler or --engine")
    from .mesa import MesaModel

    if engine == _MESA:
        return MesaModel
    if not (isinstance(engine, type) and issubclass(engine, MesaModel)):
        raise InputError(
            f"engine takes 'kernels', 'mesa' or a subclass of drinknet.MesaModel, not {engine!r}"
        )
    return engine


def engine_attributes(settings: Settings) -> dict[str, str]:
    engine = settings.value("engine")
    if engine == _KERNELS:
        return {"engine": engine, "kernel": settings.kernel}
    from .mesa import MesaModel

    name = _MESA if engine in (_MESA, MesaModel) else f"{engine.__module__}.{engine.__qualname__}"
    return {"engine": name, "mesa_version": version("mesa")}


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
        size=ensemble.size if size is None else size,
        scale=float(ensemble.scale),
        **engine_attributes(settings),
        runs=len(ensemble.counts),
        seed=settings.seed,
        events=int(ensemble.events.sum()),
        seconds=float(ensemble.seconds),
        died_out=int(ensemble.died_out.sum()),
    )
    per_run = {"events": ensemble.events, "died_out": ensemble.died_out}
    if settings.switch("new_graphs"):
        attributes["new_graphs"] = 1
        per_run["graph_seed"] = graph_seeds(settings.seed, len(ensemble.counts))
    columns = dict(zip(model.variables, values, strict=True))
    return Series(model, ensemble.times, columns, attributes, per_run)


def solution_series(
    model: Model, settings: Settings, solution: Solution, contacts: Contacts | None, closure: str
) -> Series:
    columns = dict(zip(model.variables, solution.values.T, strict=True))
    attributes = provenance(model, settings, contacts, made_by="ode", closure=closure)
    return Series(model, solution.times, columns, attributes)

"""The runs that some settings ask for, from the kernels or from the Mesa twin."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from drinknet._errors import InputError, unknown_name
from drinknet._execution import Task, execute
from drinknet._graphs import on_own_graph, twins_on_own_graphs, wants_new_graphs
from drinknet._people import Request
from drinknet._settings import Population, Settings

if TYPE_CHECKING:
    from drinknet._mesa import MesaModel
    from drinknet.abm import Ensemble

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
    engine = settings.value("engine", _KERNELS)
    if engine == _KERNELS:
        return None
    if isinstance(engine, str) and engine != _MESA:
        raise InputError(f"--engine: {unknown_name('engine', engine, _ENGINES)}")
    if settings.kernel != "auto":
        raise InputError("the Mesa engine has no kernels; leave out --kernel or --engine")
    if settings.value("scheduler") is not None:
        raise InputError("the Mesa engine runs on this machine; leave out --scheduler or --engine")
    from drinknet._mesa import MesaModel

    if engine == _MESA:
        return MesaModel
    if not (isinstance(engine, type) and issubclass(engine, MesaModel)):
        raise InputError(
            f"engine takes 'kernels', 'mesa' or a subclass of drinknet.MesaModel, not {engine!r}"
        )
    return engine


def engine_attributes(settings: Settings) -> dict[str, str]:
    engine = settings.value("engine", _KERNELS)
    if engine == _KERNELS:
        return {"engine": engine, "kernel": settings.kernel}
    from drinknet._mesa import MesaModel

    name = _MESA if engine in (_MESA, MesaModel) else f"{engine.__module__}.{engine.__qualname__}"
    return {"engine": name, "mesa_version": version("mesa")}

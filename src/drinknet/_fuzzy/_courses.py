"""The bands of the equations and of the ensembles."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drinknet import meanfield
from drinknet._execution import simulator
from drinknet._progress import Progress, of_stage
from drinknet._provenance import job_attributes, provenance
from drinknet._settings import Contacts, Population, Settings
from drinknet._warnings import collected_warnings, warn
from drinknet.model import Model

from ._result import Courses

Floats = NDArray[np.float64]

RUNS = 10


def solved(
    settings: Settings,
    levels: Sequence[float],
    contacts: Contacts | None,
    progress: Progress | None,
) -> Courses:
    times, closure = settings.times, settings.closure

    def course(model: Model) -> tuple[Floats, None]:
        solution = meanfield.solve(model, times, closure=closure, contacts=contacts)
        return _with_drinking(model, solution.values), None

    about = provenance(settings.model, settings, contacts, closure=closure)
    return _courses(settings, levels, course, about, of_stage(progress, closure))


def simulated(
    settings: Settings,
    levels: Sequence[float],
    population: Population,
    parts: Path | None,
    progress: Progress | None,
) -> Courses:
    mixing, runs = settings.mixing, settings.runs(RUNS)
    method: dict[str, Any] = {"mixing": mixing, "runs": runs, "seed": settings.seed}
    method |= {} if population.size is None else {"size": population.size}
    options = method | {"contacts": population.contacts, "size": population.size}

    def course(model: Model) -> tuple[Floats, Floats]:
        ensemble = simulate(
            model, settings.times, workers=settings.workers, progress=None, **options
        )
        values = np.concatenate([ensemble.counts / ensemble.scale, ensemble.fields], axis=-1)
        values = _with_drinking(model, values)
        return values.mean(axis=0), values.std(axis=0, ddof=1) / np.sqrt(runs)

    about = provenance(settings.model, settings, population.contacts, **method)
    with simulator(settings.value("scheduler"), parts) as simulate:
        return _courses(settings, levels, course, about, of_stage(progress, mixing))


def _courses(
    settings: Settings,
    levels: Sequence[float],
    course: Callable[[Model], tuple[Floats, Floats | None]],
    about: dict[str, Any],
    progress: Callable[[float], None] | None,
) -> Courses:
    model = settings.model
    with collected_warnings() as raised:
        bands = meanfield.alpha_bands(model, levels, course, progress=progress)
    # Each value that is tried would repeat much the same warning.
    for each in {type(each): each for each in raised}.values():
        warn(f"within the bands: {each}", type(each))
    names = (*model.variables, *(["drinking"] if model.drinking else []))
    return Courses(bands, settings.times, names, about | job_attributes("fuzzy", {}))


def _with_drinking(model: Model, values: Floats) -> Floats:
    if not model.drinking:
        return values
    columns = [model.states.index(state) for state in model.drinking]
    return np.concatenate([values, values[..., columns].sum(axis=-1, keepdims=True)], axis=-1)

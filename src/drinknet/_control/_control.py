"""From the flags to a ControlAnalysis."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from drinknet._command import repeat_command
from drinknet._errors import InputError, input_errors
from drinknet._execution import Scheduler, resumable
from drinknet._folder import Place, file_or_folder, folder_of, record_job, report_in
from drinknet._paths import PathLike
from drinknet._progress import Progress, of_stage
from drinknet._provenance import job_attributes, provenance
from drinknet._report import IMAGES
from drinknet._series import SUFFIXES
from drinknet._settings import Codes, Columns, ModelSource, NetworkSource, Population, Settings

from ._files import FILES, write
from ._replay import RUNS, replayed
from ._result import STRATEGY, ControlAnalysis, Courses, Strategy, rankings
from ._saved import file_names

_ASK_FOR_REPLAY = {"network", "mixing", "size", "runs"}


@input_errors()
def control(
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
    mixing: str | None = None,
    closure: str | None = None,
    size: int | None = None,
    until: float | None = None,
    step: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    replay: bool | None = None,
    out: PathLike | None = None,
) -> ControlAnalysis:
    """Optimise each strategy of a model that has a [control] table, and rank them by their ICERs.

    Each gets the best local optimum of several starts; its `convergence` says if they agree.
    `replay` also simulates each strategy; `network`, `mixing`, `size` and `runs` imply it. `out`
    is a folder for a report and the schedules, or a .csv, .nc, .png or .svg file.
    """
    return steer(Settings(**locals()), out)


def steer(
    settings: Settings, out: PathLike | None, progress: Progress | None = None
) -> ControlAnalysis:
    from drinknet.meanfield._control import posed_problem

    model, closure, given = settings.model, settings.closure, settings.given.keys()
    problem = posed_problem(model, closure, settings.until)
    if STRATEGY in (*model.variables, *problem.bounds) or "drinking" in problem.bounds:
        raise InputError(
            f"the results use {STRATEGY!r} and 'drinking' as labels of their own; give the "
            "model's state, field or control another name"
        )
    population = None
    if settings.switch("replay") if "replay" in given else _ASK_FOR_REPLAY & given:
        if settings.runs(RUNS) < 2:
            raise InputError("an interval needs a sampling error, so --runs must be 2 or more")
        _ = settings.workers  # refused now, and not after the optimisation
        population = settings.population(settings.mixing)
    place = None if out is None else _destination(out, settings)
    with resumable(place.path if place and population else None, settings) as parts:
        return _steered(settings, problem.strategies, population, place, parts, progress)


def _steered(
    settings: Settings,
    strategies: Mapping[str, tuple[str, ...]],
    population: Population | None,
    place: Place | None,
    parts: Path | None,
    progress: Progress | None,
) -> ControlAnalysis:
    from drinknet import meanfield
    from drinknet.meanfield._control import points_of

    model, closure = settings.model, settings.closure
    simulation: dict[str, Any] = {}
    if population:
        simulation = {"mixing": settings.mixing, "runs": settings.runs(RUNS), "seed": settings.seed}
        simulation |= {} if population.size is None else {"size": population.size}
    contacts = population.contacts if population else settings.contacts(closure)

    optima = meanfield.optimise(
        model, settings.times, closure=closure, contacts=contacts, progress=progress
    )
    ranked = rankings(points_of(optima))
    runs = population and replayed(
        settings, optima, population, parts, of_stage(progress, settings.mixing)
    )

    flags: dict[str, Any] = {"closure": closure, "until": settings.until, "step": settings.step}
    flags |= simulation | {"replay": bool(runs)}
    folder = folder_of(place)
    command = repeat_command("control", settings, contacts, folder, **flags)
    record_job(place, "control", settings, contacts, **flags)
    attributes = provenance(model, settings, contacts, closure=closure, **simulation)
    attributes |= job_attributes("control", flags)
    if runs:
        simulation |= {"size": runs.size, "scale": runs.scale}
    analysis = ControlAnalysis(
        model=model.name,
        closure=closure,
        network=contacts.spec if contacts else None,
        until=settings.until,
        strategies={
            name: Strategy(
                objective=each.objective,
                cases=each.cases,
                controls=strategies[name],
                convergence=each.convergence,
                replay=runs.outcomes[name] if runs else None,
                **ranked[name],
            )
            for name, each in optima.items()
        },
        frontier=tuple(name for name, each in ranked.items() if each["status"] == "frontier"),
        command=command,
        _courses=Courses(model, optima, runs.means if runs else {}, attributes),
        **simulation,
    )
    if place is None:
        return analysis
    write(place, analysis)
    return replace(analysis, report=report_in(place))


def _destination(out: PathLike, settings: Settings) -> Place:
    assert settings.model.control is not None
    names = [*FILES, *file_names(settings.model.control.strategies).values()]
    return file_or_folder(out, "control", settings, (*SUFFIXES, *IMAGES), names)

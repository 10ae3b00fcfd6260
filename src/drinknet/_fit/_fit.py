"""From the flags to a Fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from drinknet import meanfield
from drinknet._command import repeat_command
from drinknet._errors import InputError, input_errors
from drinknet._folder import file_or_folder, folder_of, record_job, report_in
from drinknet._interventions import warn_if_aim_is_lost
from drinknet._paths import PathLike, as_path
from drinknet._progress import Progress, unwatched
from drinknet._report import IMAGES
from drinknet._settings import Codes, Columns, Contacts, ModelSource, NetworkSource, Settings
from drinknet._text import counted
from drinknet._warnings import warn
from drinknet.meanfield._variants import solve_variants
from drinknet.model import Model, parse_model

from . import _doubts
from ._cells import Floats
from ._files import FILES, OBSERVATIONS, write
from ._free import read_free
from ._observations import Selection, read_observations
from ._problem import Problem
from ._result import Fit
from ._rows import Pairs, read_pairs
from ._saved import fitted_text
from ._search import search

if TYPE_CHECKING:
    import xarray

_STARTS, _MOST_STARTS, _LEVEL = 8, 10_000, 0.95


@input_errors()
def fit(
    model: ModelSource,
    data: PathLike | Mapping[str, Any] | xarray.Dataset,
    *,
    free: str | Sequence[str] | Mapping[str, tuple[float, float] | None] | None = None,
    where: Pairs | None = None,
    column: Pairs | None = None,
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
    closure: str | None = None,
    size: int | None = None,
    starts: int | None = None,
    level: float | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
) -> Fit:
    """Fit the `free` parameters of a closure to observed series, with intervals.

    `data` is a CSV or xlsx file, a data frame, a dataset or a dict of columns. `free` is as in
    "beta,mu=0.1:2,initial.I" or {"beta": None, "mu": (0.1, 2)}. `where` keeps some rows, as in
    {"sex": "all"}, and `column` says what a column holds, as in {"drinking": "Data_value"}. `out`
    names a folder for a report, a .toml file for the fitted model, or a .png or .svg file for the
    chart.
    """
    result = estimate(Settings(**locals()), out)
    for message in result.warnings:
        warn(message)
    return result


def estimate(settings: Settings, out: PathLike | None, progress: Progress | None = None) -> Fit:
    file = as_path(settings.given.get("data"))
    suffixes, read = (".toml", *IMAGES), [file] if file else []
    place = None if out is None else file_or_folder(out, "fit", settings, suffixes, FILES, read)
    starts, level = _starts(settings), _level(settings)
    selection = _selection(settings)
    problem = _problem(settings, selection)
    outcome = search(problem, starts, level, settings.seed, progress or unwatched)

    best, observations, contacts = outcome.landscape.best, problem.observations, problem.contacts
    model = problem.model_at(best.coordinates)
    residuals = observations.values - observations.seen_in(_solved(problem, model), model)
    groups = _doubts.confounded(outcome)
    flags: dict[str, Any] = {"free": ",".join(map(str, problem.free)), "closure": problem.closure}
    flags |= {"starts": starts, "level": level, "seed": settings.seed}
    folder = folder_of(place)
    result = Fit(
        model=model.name,
        closure=problem.closure,
        network=contacts.spec if contacts else None,
        method=problem.misfit.method,
        observations=observations.count,
        origin=observations.origin,
        estimates={f.name: f.at(x) for f, x in zip(problem.free, best.coordinates, strict=True)},
        intervals=_doubts.intervals(outcome),
        level=level,
        open_ends=_doubts.open_ends(outcome),
        unidentified=_doubts.unidentified(outcome),
        confounded=groups,
        misfit=best.misfit * problem.misfit.unit**2,
        starts=starts,
        agreeing_starts=outcome.agreeing,
        warnings=(
            *_doubts.about_interventions(model, observations),
            *_doubts.about_quantities(outcome, groups),
            *_doubts.about_assumptions(outcome, residuals, starts),
        ),
        seed=settings.seed,
        command=_command(
            settings, contacts, file, folder, (selection.flags if file else {}) | flags
        ),
        fitted=parse_model(fitted_text(outcome, settings, None)),
    )
    if place is None:
        return result
    if selection.flags:
        flags["selection"] = selection.flags
    record_job(place, "fit", settings, contacts, data=Path(OBSERVATIONS), **flags)
    write(place, settings, result, outcome, residuals)
    return replace(result, report=report_in(place))


def _selection(settings: Settings) -> Selection:
    """As with --set, a flag replaces only what a scenario says of the same name."""
    where, column = (
        read_pairs(flag, settings.scenario.flags.get(flag))
        | read_pairs(flag, settings.given.get(flag))
        for flag in ("where", "column")
    )
    return Selection(where, column, settings.tables)


def _problem(settings: Settings, selection: Selection) -> Problem:
    model, closure = settings.model, settings.closure
    free = read_free(settings.given.get("free"), model)
    contacts = settings.contacts(closure)
    if closure == "homogeneous":
        warn_if_aim_is_lost(model, "--closure degree, quenched or pair can aim them")
    # A closure that does not suit the model says so here, and not as a search that fails.
    meanfield.solve(model, [0.0], closure=closure, contacts=contacts)

    def most_people(times: Floats) -> float:
        if model.is_closed or not times.any():
            return model.initial_total
        (totals,) = solve_variants([model], np.unique(times), closure=closure, contacts=contacts)
        return float(np.fmax(totals[:, : len(model.states)].sum(axis=1).max(), model.initial_total))

    data, size = settings.given.get("data"), settings.given.get("size")
    observations = read_observations(data, model, size, most_people, selection)
    problem = Problem(model, closure, contacts, observations, free)
    if problem.spare < 1:
        raise InputError(
            f"{counted(problem.misfit.count, 'independent observation')} cannot give "
            f"{counted(len(free), 'unknown')} with intervals; free fewer, or observe more"
        )
    if not observations.times.any():
        raise InputError("every observation is at the start; a fit needs some at later times")
    return problem


def _solved(problem: Problem, model: Model) -> Floats:
    """By the solver of `ode`, which checks every rate on the way."""
    times = problem.observations.times
    try:
        return meanfield.solve(
            model, times, closure=problem.closure, contacts=problem.contacts
        ).values
    except meanfield.EquationError as error:
        raise InputError(f"at the best fit, {error}; or give --free narrower ranges") from None


def _command(
    settings: Settings,
    contacts: Contacts | None,
    file: Path | None,
    folder: Path | None,
    flags: Mapping[str, Any],
) -> str | None:
    table, size = file or (folder and folder / OBSERVATIONS), settings.given.get("size")
    if not table:
        return None
    return repeat_command("fit", settings, contacts, folder, files=[table], size=size, **flags)


def _starts(settings: Settings) -> int:
    starts = settings.value("starts", _STARTS)
    if isinstance(starts, bool) or starts not in range(1, _MOST_STARTS + 1):
        raise InputError(
            f"--starts takes a whole number from 1 to {_MOST_STARTS:,}, not {starts!r}"
        )
    return int(starts)


def _level(settings: Settings) -> float:
    level = settings.value("level", _LEVEL)
    if not isinstance(level, Real) or not 0.5 <= float(level) < 1:
        raise InputError(f"--level takes a share from 0.5 to below 1, as in 0.95, not {level!r}")
    return float(level)

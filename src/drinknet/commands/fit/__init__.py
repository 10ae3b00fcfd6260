"""`fit`: parameters from observed series."""

import math
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from drinknet import meanfield, networks
from drinknet._arrays import Floats
from drinknet._errors import InputError, warn
from drinknet._options import READING
from drinknet._paths import as_path
from drinknet._text import counted, number
from drinknet._types import unwatched
from drinknet.experiments.call import Call, Place, folder_of, report_in
from drinknet.experiments.cautions import warn_if_aim_is_lost
from drinknet.experiments.output import IMAGES, OutputFile
from drinknet.experiments.provenance import NETWORK_COPY, repeat_command, with_values_written
from drinknet.experiments.settings import Settings, files_among
from drinknet.experiments.writers import write_csv
from drinknet.inference.observations import Observations, Selection, read_observations
from drinknet.inference.problem import INITIAL, Problem, read_free
from drinknet.inference.search import (
    BestFit,
    about_assumptions,
    about_interventions,
    about_quantities,
    confounded,
    intervals,
    marks,
    open_ends,
    search,
    unidentified,
)
from drinknet.inference.table import read_pairs
from drinknet.meanfield._questions import solve_variants
from drinknet.model import Model, parse_model
from drinknet.networks._build import is_spec
from drinknet.report.chart import chart_files
from drinknet.report.document import Document, Marked, Section
from drinknet.report.page import writing_report
from drinknet.report.result import Report
from .charts import NAMES, charts_of

MODEL_FILE, OBSERVATIONS = "fitted.toml", "observations.csv"
_MOST_STARTS = 10_000
_MARK = "fitted, but "


@dataclass(frozen=True, kw_only=True)
class Fit(Report):
    """Estimates, with profile-likelihood intervals at the confidence `level`.

    `open_ends` names the ends that the range of the search set, and not the data. Quantities in one
    group of `confounded` cannot be told apart. `fitted` is the model at the estimates, which every
    function takes. `origin` is the calendar year that is t = 0.
    """

    model: str
    closure: str
    network: str | None
    method: str
    observations: int
    origin: float | None
    estimates: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    level: float
    open_ends: dict[str, tuple[str, ...]]
    unidentified: tuple[str, ...]
    confounded: tuple[tuple[str, ...], ...]
    misfit: float
    starts: int
    agreeing_starts: int
    warnings: tuple[str, ...]
    seed: int
    command: str | None
    fitted: Model = field(repr=False, compare=False)
    report: Path | None = None

    _LEFT_OUT = ("fitted",)

    def _document(self) -> Document:
        title = f"{self.model}: {headline(self)}"
        return Document(title, sections(self), self.warnings, command=self.command)

    def _for_the_terminal(self) -> Document:
        said = replace(super()._for_the_terminal(), notes=())  # They go to standard error.
        if not (self.report and self.report.suffix == ".html"):
            return said
        offer = f"The fitted model, for any other command: {self.report.with_name(MODEL_FILE)}"
        return replace(said, closing=[*said.closing, offer])


def fit(call: Call) -> Fit:
    settings, progress = call.settings, call.progress
    names = [MODEL_FILE, OBSERVATIONS, "residuals.csv", *chart_files(NAMES)]
    place = call.file_or_folder((".toml", *IMAGES), names)
    starts, level = _starts(settings), _level(settings)
    selection = _selection(settings)
    problem = _problem(settings, selection)
    outcome = search(problem, starts, level, settings.seed, progress or unwatched)

    best, observations, contacts = outcome.landscape.best, problem.observations, problem.contacts
    model = problem.model_at(best.coordinates)
    residuals = observations.values - observations.seen_in(_solved(problem, model), model)
    groups = confounded(outcome)
    flags: dict[str, Any] = {"free": ",".join(map(str, problem.free)), "closure": problem.closure}
    flags |= {"starts": starts, "level": level, "seed": settings.seed}
    flags = call.with_the_rest(flags | {"where": None, "column": None})
    file, folder, command = as_path(settings.given.get("data")), folder_of(place), None
    if table := file or (folder and folder / OBSERVATIONS):
        typed = flags | (selection.flags if file else {})
        command = repeat_command("fit", settings, contacts, folder, files=[table], **typed)
    result = Fit(
        model=model.name,
        closure=problem.closure,
        network=contacts.spec if contacts else None,
        method=problem.misfit.method,
        observations=observations.count,
        origin=observations.origin,
        estimates={f.name: f.at(x) for f, x in zip(problem.free, best.coordinates, strict=True)},
        intervals=intervals(outcome),
        level=level,
        open_ends=open_ends(outcome),
        unidentified=unidentified(outcome),
        confounded=groups,
        misfit=best.misfit * problem.misfit.unit**2,
        starts=starts,
        agreeing_starts=outcome.agreeing,
        warnings=(
            *about_interventions(model, observations),
            *about_quantities(outcome, groups),
            *about_assumptions(outcome, residuals, starts),
        ),
        seed=settings.seed,
        command=command,
        report=report_in(place),
        fitted=parse_model(fitted_text(outcome, settings, None)),
    )
    for message in result.warnings:
        warn(message)
    if place:
        # The folder holds the series as it was read, so a repeat needs no --where or --column.
        stored = {name: value for name, value in flags.items() if value is not None}
        stored |= {"selection": selection.flags} if selection.flags else {}
        call.store(place, contacts, {"data": Path(OBSERVATIONS), **stored})
        _write(place, settings, result, outcome, residuals)
    return result


def _write(
    place: Place, settings: Settings, result: Fit, outcome: BestFit, residuals: Floats
) -> None:
    observations = outcome.landscape.problem.observations
    drawn = charts_of(outcome, residuals, result.level)
    if isinstance(place, OutputFile):
        with place.writing() as path:
            if path.suffix.lower() in IMAGES:
                drawn[0].save_as(path)
            else:
                path.write_text(result.fitted.text, encoding="utf-8")
        return
    offer = Section(sentences=["The model at these values:", Marked(MODEL_FILE, link=MODEL_FILE)])
    page = result._document().with_charts(drawn).followed_by(offer)
    with writing_report(place, result._summary(), page, result.fitted) as folder:
        copied = NETWORK_COPY if NETWORK_COPY in place.included else None
        (folder / MODEL_FILE).write_text(fitted_text(outcome, settings, copied), encoding="utf-8")
        header, *rows = observations.rows()
        write_csv(folder / OBSERVATIONS, header, rows)
        _write_residuals(folder / "residuals.csv", observations, residuals)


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


def _starts(settings: Settings) -> int:
    starts = settings.value("starts")
    if isinstance(starts, bool) or starts not in range(1, _MOST_STARTS + 1):
        raise InputError(
            f"--starts takes a whole number from 1 to {_MOST_STARTS:,}, not {starts!r}"
        )
    return int(starts)


def _level(settings: Settings) -> float:
    level = settings.value("level")
    if not isinstance(level, Real) or not 0.5 <= float(level) < 1:
        raise InputError(f"--level takes a share from 0.5 to below 1, as in 0.95, not {level!r}")
    return float(level)


def headline(result: Fit) -> str:
    where = f" on {result.network}" if result.network else ""
    observations = counted(result.observations, "observation")
    return f"the {result.closure} closure{where}, fitted to {observations} by {result.method}"


def sections(result: Fit) -> list[Section]:
    rows = [["", "estimate", f"{100 * result.level:g}% interval", ""]]
    for name, estimate in result.estimates.items():
        (low, high), sides = result.intervals[name], result.open_ends.get(name, ())
        digits = _digits(estimate, high - low)
        ends = [
            number(end, digits) + "*" * (side in sides)
            for side, end in (("low", low), ("high", high))
        ]
        verdict = "not identified" * (name in result.unidentified)
        rows.append([name, number(estimate, digits), " to ".join(ends), verdict])
    measure = "sum of squares" if result.method == "least squares" else "deviance"
    sentences = [
        f"The {measure} is {number(result.misfit)}, which {result.agreeing_starts} of "
        f"{counted(result.starts, 'start')} reached (seed {result.seed})."
    ]
    if result.origin is not None:
        sentences.append(f"Time is in years, and t = 0 is {result.origin:g}.")
    if result.open_ends:
        sentences.append("An asterisk marks where the search ended, with the fit still good.")
    return [Section("estimates", "Estimates", sentences, rows=rows)]


def _digits(estimate: float, width: float) -> int:
    """Enough to tell the ends of a narrow interval apart."""
    if not estimate or not width:
        return 3
    return min(max(math.ceil(math.log10(abs(estimate) / width)) + 2, 3), 7)


def _write_residuals(path: Path, observations: Observations, residuals: Floats) -> None:
    times, values = observations.times, observations.values
    numbers = np.stack([values, values - residuals, residuals], axis=-1)
    rows = (
        (float(times[row]), observations.series[place].name, *numbers[row, place].tolist())
        for row, place in np.argwhere(np.isfinite(values))
    )
    write_csv(path, ["t", "series", "observed", "fitted", "residual"], rows)


def fitted_text(outcome: BestFit, settings: Settings, network_file: str | None) -> str:
    """With the closure and contacts of the fit as its defaults, so that `ode` draws the fit."""
    problem = outcome.landscape.problem
    model = problem.model_at(outcome.landscape.best.coordinates)
    document = with_values_written(model)
    observations = problem.observations
    note = (
        f"Fitted to {observations.count} observations: {', '.join(f.name for f in problem.free)}."
    )
    if observations.origin is not None:
        note += f" Time is in years from {observations.origin:g}."
    for name, mark in marks(outcome).items():
        note += f" {name} is {mark}."
        _remark(document, name, mark)
    document["name"] = f"{model.name}_fitted"
    document["description"] = f"{model.description} {note}".strip()
    defaults = document["defaults"]
    defaults["closure"] = problem.closure
    if (last := float(observations.times[-1])) > settings.until:
        defaults["until"] = last
        defaults.pop("step", None)
    if "size" in settings.given:
        defaults["size"] = settings.given["size"]
    if problem.contacts is not None and settings.given.keys() & {"network", "size", *READING}:
        for key in ("network", *READING):
            defaults.pop(key, None)
        defaults.update(_contacts(problem.contacts, settings, network_file))
        if "network" in settings.given:
            defaults.pop("mixing", None)
        if isinstance(problem.contacts, networks.Network):
            defaults.pop("size", None)  # which would make the graph anew
    return document.as_string()


def _remark(document: Any, name: str, mark: str) -> None:
    """Beside the value, after the comment that is there. An inline table has no room for one."""
    from tomlkit.items import Item, Table

    table = document.get("initial" if name.startswith(INITIAL) else "parameters")
    key = name.removeprefix(INITIAL)
    if isinstance(table, Table) and key in table and isinstance(item := table.item(key), Item):
        trivia = item.trivia
        own = trivia.comment.partition(_MARK)[0].strip("#; ")
        trivia.comment_ws, trivia.comment = "  ", f"# {own}{'; ' * bool(own)}{_MARK}{mark}"


def _contacts(contacts: Any, settings: Settings, network_file: str | None) -> dict[str, Any]:
    if files := files_among(settings.network):
        reading = dict(settings.reading)
        if not isinstance(reading.get("columns", ""), str):
            reading["columns"] = list(reading["columns"])
        return {"network": str(files[0].absolute()), **reading}
    if is_spec(contacts.spec):
        return {"network": contacts.spec}
    if network_file:
        kept = {name: True for name in ("directed", "weighted") if getattr(contacts, name)}
        return {"network": network_file, **kept}
    return {}  # A graph from Python has no name, and must be given again.

"""`control`: optimal controls, their cost-effectiveness, and what they achieve in simulation."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from drinknet import meanfield
from drinknet._arrays import Floats
from drinknet._errors import InputError
from drinknet._types import of_stage
from drinknet.experiments.call import Call, Place, report_in
from drinknet.experiments.execute import execute
from drinknet.experiments.output import IMAGES, OutputFile
from drinknet.experiments.provenance import job_attributes, provenance, with_values_written
from drinknet.experiments.settings import Population, Settings
from drinknet.experiments.task import Task
from drinknet.experiments.writers import SUFFIXES, write_csv, write_dataset
from drinknet.meanfield import Optimum
from drinknet.meanfield._control._optimum import points_of, posed_problem
from drinknet.model import NO_CONTROL
from drinknet.report.chart import chart_files
from drinknet.report.document import Section
from drinknet.report.page import writing_report
from drinknet.validation._replay import Quadrature, mean_interval, ratio_interval, run_totals
from drinknet.validation._verdict import sampled
from .charts import NAMES, charts_of, frontier_chart
from .result import STRATEGY, ControlAnalysis, Replay, Strategy, StrategyCourses, rankings

_ASK_FOR_REPLAY = {"network", "mixing", "size", "runs"}
# Values recorded at once, so that memory does not grow with the runs.
_BATCH = 4_000_000
_TABLES = ("strategies.csv", "controls.csv", "courses.csv", "courses.nc")
_COLUMNS = ("objective", "cost", "cases", "averted", "status", "against", "icer")
_INTERVALS = ("objective", "cost", "averted", "icer")
_LONGEST_NAME = 60


def control(call: Call) -> ControlAnalysis:
    settings = call.settings
    model, closure, given = settings.model, settings.closure, settings.given.keys()
    problem = posed_problem(model, closure, settings.until)
    if STRATEGY in (*model.variables, *problem.bounds) or "drinking" in problem.bounds:
        raise InputError(
            f"the results use {STRATEGY!r} and 'drinking' as labels of their own; give the "
            "model's state, field or control another name"
        )
    population = None
    if settings.switch("replay") if "replay" in given else _ASK_FOR_REPLAY & given:
        if settings.runs < 2:
            raise InputError("an interval needs a sampling error, so --runs must be 2 or more")
        _ = settings.workers  # refused now, and not after the optimisation
        population = settings.population(settings.mixing)
    names = [*_TABLES, *chart_files(NAMES), *file_names(problem.strategies).values()]
    place = call.file_or_folder((*SUFFIXES, *IMAGES), names)
    parts, progress = call.parts(place if population else None), call.progress
    simulation: dict[str, Any] = {}
    if population:
        simulation = {"mixing": settings.mixing, "runs": settings.runs, "seed": settings.seed}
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
    command = call.record(place, contacts, **flags)
    attributes = provenance(model, settings, contacts, closure=closure, **simulation)
    attributes |= job_attributes("control", call.with_the_rest(flags))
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
                controls=problem.strategies[name],
                convergence=each.convergence,
                replay=runs.outcomes[name] if runs else None,
                **ranked[name],
            )
            for name, each in optima.items()
        },
        frontier=tuple(name for name, each in ranked.items() if each["status"] == "frontier"),
        command=command,
        report=report_in(place),
        _courses=StrategyCourses(model, optima, runs.means if runs else {}, attributes),
        **simulation,
    )
    if place:
        _write(place, analysis)
    return analysis


@dataclass(frozen=True, eq=False)
class Replayed:
    """`means` are times × variables."""

    outcomes: dict[str, Replay]
    means: dict[str, Floats]
    size: int
    scale: float


def replayed(
    settings: Settings,
    optima: Mapping[str, Optimum],
    population: Population,
    parts: Path | None,
    progress: Callable[[float], None] | None,
) -> Replayed:
    """Run i of each strategy has the same seed, so differences are taken run by run."""
    model, runs = settings.model, settings.runs
    assert model.control is not None
    jumps = [each.time for each in model.pulses]
    jumps += [time for each in model.schedules.values() if not each.linear for time in each.times]
    steps = (time for each in optima.values() for time in each.steps[::2])
    rule = Quadrature.across(jumps, steps, settings.times)
    shown = np.searchsorted(rule.times, settings.times)
    batch = max(_BATCH // (len(rule.times) * len(model.variables)), 1)
    options = {"flows": bool(model.control.moves)}
    shared = rule.times, settings.mixing, population.contacts, population.size, settings.seed
    models = {name: each.applied_to(model) for name, each in optima.items()}
    tasks = [
        (name, Task(each, *shared, min(batch, runs - first), first, options))
        for name, each in models.items()
        for first in range(0, runs, batch)
    ]
    totals = {name: np.empty((runs, 3)) for name in optima}
    means = {name: np.zeros((len(shown), len(model.variables))) for name in optima}
    ensembles = execute(
        [task for _, task in tasks],
        workers=settings.workers,
        scheduler=settings.value("scheduler"),
        parts=parts,
        progress=progress,
    )
    with closing(ensembles):
        for (name, task), ensemble in zip(tasks, ensembles, strict=True):
            totals[name][task.first_run :][: task.runs] = run_totals(task.model, ensemble, rule)
            amounts = sampled(model, ensemble)[:, shown, : len(model.variables)]
            means[name] += amounts.sum(axis=0) / runs
    return Replayed(_outcomes(totals), means, ensemble.size, float(ensemble.scale))


def _outcomes(totals: Mapping[str, Floats]) -> dict[str, Replay]:
    costs = {name: each[:, 1] for name, each in totals.items()}
    averted = {name: totals[NO_CONTROL][:, 2] - each[:, 2] for name, each in totals.items()}
    points = {name: (float(averted[name].mean()), float(costs[name].mean())) for name in totals}
    outcomes = {}
    for name, ranking in rankings(points).items():
        intervals = {
            other: ratio_interval(costs[name] - costs[other], averted[name] - averted[other])
            for other in ranking["icers"]
        }
        outcomes[name] = Replay(
            objective=float(totals[name][:, 0].mean()),
            cases=float(totals[name][:, 2].mean()),
            objective_interval=mean_interval(totals[name][:, 0]),
            cost_interval=mean_interval(costs[name]),
            averted_interval=mean_interval(averted[name]),
            icer_interval=None if ranking["icer"] is None else intervals[ranking["against"]],
            icer_intervals=intervals,
            **ranking,
        )
    return outcomes


def _write(place: Place, analysis: ControlAnalysis) -> None:
    if isinstance(place, OutputFile):
        with place.writing() as path:
            _write_file(path, analysis)
        return
    courses, saved = analysis._courses, file_names(analysis.strategies)
    offer = (
        "Each strategy is saved in this folder as a model file whose controls follow schedules, "
        f"and any command can run it: {', '.join(saved.values())}."
    )
    page = analysis._document().with_charts(charts_of(analysis))
    page = page.followed_by(Section("run", "Run a strategy", [offer]))
    with writing_report(place, analysis._summary(), page, courses.model) as folder:
        for strategy, name in saved.items():
            (folder / name).write_text(strategy_file(analysis, strategy), encoding="utf-8")
        ends = [f"{name}_{end}" for name in _INTERVALS for end in ("low", "high")]
        header = [STRATEGY, "source", *_COLUMNS, *ends]
        write_csv(folder / "strategies.csv", header, _strategy_rows(analysis))
        write_csv(folder / "controls.csv", [STRATEGY, "t", *courses.controls], _knot_rows(courses))
        for suffix in SUFFIXES:
            _write_file(folder / f"courses{suffix}", analysis)


def _write_file(path: Path, analysis: ControlAnalysis) -> None:
    courses = analysis._courses
    if path.name.lower().endswith(IMAGES):
        frontier_chart(analysis).save_as(path)
    elif path.name.lower().endswith(".nc"):
        write_dataset(courses.to_dataset(), path)
    else:
        rows = (
            (name, *row)
            for name, each in courses.optima.items()
            for row in np.c_[each.times, each.values, courses.levels(name, each.times)].tolist()
        )
        write_csv(path, [STRATEGY, "t", *courses.model.variables, *courses.controls], rows)


def _strategy_rows(analysis: ControlAnalysis) -> Iterator[list[Any]]:
    for name, strategy in analysis.strategies.items():
        for source, outcome in (("equations", strategy), ("replay", strategy.replay)):
            if outcome is not None:
                row = [name, source, *(getattr(outcome, key) for key in _COLUMNS)]
                for key in _INTERVALS:
                    interval = isinstance(outcome, Replay) and getattr(outcome, f"{key}_interval")
                    row += interval or (None, None)
                yield row


def _knot_rows(courses: StrategyCourses) -> Iterator[tuple[Any, ...]]:
    """The controls run straight between these rows, so they give the optimum exactly."""
    for name, optimum in courses.optima.items():
        knots = [time for each in optimum.schedules.values() for time in each.times]
        times = np.union1d(knots, courses.times[[0, -1]])
        for row in np.c_[times, courses.levels(name, times)].tolist():
            yield name, *row


def file_names(strategies: Iterable[str]) -> dict[str, str]:
    """Distinct even where a file system ignores case."""
    names: dict[str, str] = {}
    for strategy in strategies:
        stem = "strategy-" + re.sub(r"[^\w+-]+", "_", strategy)[:_LONGEST_NAME]
        while f"{stem}.toml".casefold() in map(str.casefold, names.values()):
            stem += "_"
        names[strategy] = f"{stem}.toml"
    return names


def strategy_file(analysis: ControlAnalysis, strategy: str) -> str:
    """The model at the values that were used, with schedules in place of its [control] table."""
    model = analysis._courses.optima[strategy].applied_to(analysis._courses.model)
    document = with_values_written(model)
    del document["control"]
    document["name"] = f"{model.name} under {strategy}"
    defaults = document["defaults"]
    defaults.update({key: analysis._courses.attributes[key] for key in ("until", "step")})
    return document.as_string()

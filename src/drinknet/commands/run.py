"""`run` and `ode`: a stochastic ensemble, and the mean-field equations."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from drinknet._errors import InputError, warn
from drinknet._text import counted, number, people
from drinknet._types import Progress, of_stage
from drinknet.experiments.call import Call
from drinknet.experiments.cautions import warn_if_aim_is_lost
from drinknet.experiments.engines import (
    check_engine,
    ensemble_series,
    make_ensemble,
    solution_series,
)
from drinknet.experiments.output import OutputFile
from drinknet.experiments.parts import resumable
from drinknet.experiments.people import Request, SideFiles
from drinknet.experiments.provenance import job_attributes
from drinknet.experiments.series import Series, least_bytes
from drinknet.experiments.settings import Population, Settings
from drinknet.experiments.writers import SUFFIXES
from drinknet.report.document import Document, Section
from drinknet.report.result import Answer

_TIMES_SHOWN = 6


def run(call: Call) -> Answer:
    settings, file = call.settings, call.file(SUFFIXES)
    if call.from_shell and not file and (settings.switch("by_person") or settings.switch("log")):
        raise InputError("--by-person and --log write to a file; add --out runs.csv or runs.nc")
    beside, gif = SideFiles(file.path, settings) if file else None, settings.value("animate")
    film = None
    if gif is not None:
        film = OutputFile(gif, suffixes=(".gif",), inputs=settings.inputs, flag="--animate")
    with resumable(file.path if file else None, settings) as parts:
        series, population = _simulated(settings, file, parts, call.progress)
        series = _with_the_rest(call, series)
        if file and beside:
            with beside.writing(series.records), file.writing() as path:
                series.write(path)
    if film:
        from drinknet.report.scene import animate

        with film.writing() as path:
            animate(settings, population, path)
    if "start_file" in series.attributes and settings.typed["initial"].keys() & {
        *series.model.states
    }:
        warn("--start gave everyone's state, so --initial changed only the total in model units")
    return _answer(series, settings.seed, call.out(), beside.paths if beside else [], gif)


def ode(call: Call) -> Answer:
    settings, file = call.settings, call.file(SUFFIXES)
    from drinknet import meanfield

    times, closure = settings.times, settings.closure
    contacts = settings.contacts(closure)
    if closure == "homogeneous":
        warn_if_aim_is_lost(settings.model, "--closure degree, quenched or pair can aim them")
    solution = meanfield.solve(settings.model, times, closure=closure, contacts=contacts)
    series = solution_series(settings.model, settings, solution, contacts, closure)
    series = _with_the_rest(call, series)
    if file:
        with file.writing() as path:
            series.write(path)
    out, where = call.out(), _contacts_clause(series, only_mean=closure == "homogeneous")
    document = Document(
        f"{series.model.name}: the {closure} closure{where}",
        [Section(rows=_course_rows(series))],
        closing=[f"Wrote {out}"] * bool(out),
    )
    facts = _facts(series, "closure", "network", "until", "step")
    return Answer(series.to_dataset, {**facts, "out": out}, document)


def _with_the_rest(call: Call, series: Series) -> Series:
    """Store any option that has no attribute of its own, so that `rerun` repeats it too."""
    spelt = dict.fromkeys([*series.attributes, "size", "start", "new_graphs", "by_person", "log"])
    rest = {name: v for name, v in call.with_the_rest(spelt).items() if v is not None}
    stored = job_attributes(call.command.name, rest) if rest else {}
    return replace(series, attributes={**series.attributes, **stored})


def _answer(series: Series, seed: int, out: object, beside: list[Path], gif: object) -> Answer:
    about, model = series.attributes, series.model
    runs, size = (
        counted(about["runs"], "run"),
        sum(int(series.columns[s][0, 0]) for s in model.states),
    )
    where = _contacts_clause(series, only_mean=about["mixing"] == "well-mixed")
    closing = [f"Drinking died out in {about['died_out']:,} of {runs}."] * bool(model.drinking)
    if written := [str(name) for name in (out, *beside, gif) if name]:
        closing.append(f"Wrote {', '.join(written)}")
    heading = "Mean head counts" if about["runs"] > 1 else "Head counts"
    document = Document(
        f"{model.name}: {runs} of {people(size)}, {about['mixing']}{where}\n"
        f"seed {seed}; {counted(about['events'], 'event')} in {about['seconds']:.2f} s",
        [Section(sentences=[heading], rows=_course_rows(series))],
        closing=closing,
    )
    method = ("mixing", "network", "scale", "engine", "kernel", "runs", "until", "step")
    facts = _facts(series, *method, "died_out", "events", "seconds")
    facts |= {"size": size, "seed": seed, "out": out, "beside": list(map(str, beside))}
    return Answer(series.to_dataset, facts, document)


def _facts(series: Series, *names: str) -> dict[str, Any]:
    chosen = {name: series.attributes.get(name) for name in names}
    return {"model": series.model.name, **chosen, "final": series.final}


def _simulated(
    settings: Settings, file: OutputFile | None, parts: Path | None, progress: Progress | None
) -> tuple[Series, Population]:
    times, runs, mixing = settings.times, settings.runs, settings.mixing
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


def _course_rows(series: Series) -> list[list[str]]:
    """Each variable at a few times from the first to the last; for runs, their mean."""
    shown = np.unique(np.linspace(0, len(series.times) - 1, _TIMES_SHOWN).round().astype(int))
    spread = (series.runs or 0) > 1
    rows = [["t", *(number(t, 6) for t in series.times[shown]), *(["sd at end"] * spread)]]
    for name, values in series.variables.items():
        runs = np.atleast_2d(values)
        cells = [number(value, 4) for value in runs[:, shown].mean(axis=0)]
        rows.append([name, *cells, *([number(runs[:, -1].std(ddof=1), 2)] if spread else [])])
    return rows


def _contacts_clause(series: Series, *, only_mean: bool) -> str:
    network = series.attributes.get("network")
    if network is None:
        return ""
    if only_mean and (weight := series.attributes.get("mean_influence")) is not None:
        return f", with the mean weight of a person's ties ({number(weight, 5)}) in {network}"
    if "new_graphs" in series.attributes:
        return f", with a new {network.rpartition(',seed=')[0]} for each run"
    mean = number(series.attributes["mean_degree"], 5)
    return f", with the mean degree ({mean}) of {network}" if only_mean else f" on {network}"

"""`fuzzy`: R0 and trajectories when one parameter is uncertain."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from drinknet import meanfield
from drinknet._arrays import Floats
from drinknet._errors import InputError, collected_warnings, warn
from drinknet._text import exact, number
from drinknet._types import Progress, of_stage
from drinknet.experiments.call import Call, report_in
from drinknet.experiments.execute import simulator
from drinknet.experiments.output import OutputFolder
from drinknet.experiments.provenance import job_attributes, provenance
from drinknet.experiments.settings import Contacts, Population, Settings
from drinknet.experiments.values import read_levels
from drinknet.experiments.writers import write_csv, write_dataset
from drinknet.meanfield import FuzzyThreshold, NoThreshold
from drinknet.meanfield._fuzzy import uncertainty_of
from drinknet.model import Model
from drinknet.report.chart import chart_files
from drinknet.report.page import writing_report
from drinknet.validation._verdict import with_drinking
from .result import ENSEMBLES, EQUATIONS, NAMES, BandedCourses, Cut, FuzzyAnalysis, charts_of

_ASK_FOR_ENSEMBLES = {"network", "mixing", "size", "runs"}
_ASK_FOR_BANDS = {*_ASK_FOR_ENSEMBLES, "until", "step"}
_TABLES = ("r0.csv", "bands.csv", f"{EQUATIONS}.nc", f"{ENSEMBLES}.nc")


def fuzzy(call: Call) -> FuzzyAnalysis:

    settings = call.settings
    uncertainty_of(settings.model)  # refused now, and not after a graph is built
    given = settings.given.keys()
    levels = read_levels(settings.value("cuts"))
    implied = call.out() is not None or bool(_ASK_FOR_BANDS & given)
    banded = settings.switch("bands") if "bands" in given else implied
    population = None
    if banded and _ASK_FOR_ENSEMBLES & given:
        if settings.runs < 2:
            raise InputError("a band needs its sampling error, so --runs must be 2 or more")
        population = settings.population(settings.mixing)
    folder = call.folder([*_TABLES, *chart_files(NAMES)])
    parts = call.parts(folder if population else None)
    model, closure, progress = settings.model, settings.closure, call.progress
    uncertainty, contacts = uncertainty_of(model), settings.contacts(closure)
    flags: dict[str, Any] = {"closure": closure, "size": settings.value("size")}
    if banded:
        flags |= {"until": settings.until, "step": settings.step}
    if population:
        flags |= {"mixing": settings.mixing, "size": population.size}
        flags |= {"runs": settings.runs, "seed": settings.seed}

    threshold = meanfield.FuzzyThreshold(model, closure, contacts, levels)
    notes = list(_unused(settings, threshold))
    try:
        numbers, r0_cuts = _numbers(threshold, notes), threshold.cuts
        if model.has_interventions:
            notes.append(f"{model.interventions_left_out} Only the bands include them.")
    except meanfield.NoThreshold as error:
        numbers, r0_cuts = {}, {}
        notes.append(f"There is no fuzzy R0: {error}.")
    courses: dict[str, BandedCourses] = {}
    if banded:
        courses[EQUATIONS] = solved(settings, levels, contacts, progress)
    if population:
        courses[ENSEMBLES] = simulated(settings, levels, population, parts, progress)
    notes += [
        f"The bands of the {source} may be too narrow: the courses change so fast with "
        f"{uncertainty.parameter} that {len(each.bands.points)} values did not settle them. Stop "
        "earlier, or narrow the membership."
        for source, each in courses.items()
        if not each.bands.settled
    ]

    flags |= {"cuts": ",".join(map(exact, levels)), "bands": banded}
    # Naming the network or the size again would ask for ensembles that this job did not make.
    quiet = banded and not population
    flags |= {"network": None, "size": None} if quiet else {}
    command = call.record(folder, contacts, **flags)
    analysis = FuzzyAnalysis(
        model=model.name,
        parameter=uncertainty.parameter,
        closure=closure,
        network=contacts.spec if contacts else None,
        cuts=tuple(Cut(each, uncertainty.cut(each), r0_cuts.get(each)) for each in levels),
        seed=settings.seed if population else None,
        notes=tuple(notes),
        command=command,
        report=report_in(folder),
        _uncertainty=uncertainty,
        _courses=courses,
        **numbers,
    )
    if folder:
        _write(folder, analysis, threshold)
    return analysis


def _numbers(threshold: FuzzyThreshold, notes: list[str]) -> dict[str, Any]:
    uncertainty = threshold.uncertainty
    fuzzy_r0, critical = threshold.fuzzy_r0, {}
    for name in (uncertainty.parameter, *uncertainty.critical):
        try:
            critical[name] = threshold.critical(name)
        except NoThreshold as error:
            notes.append(f"The search for a critical {name} stopped: {error}.")
    if not threshold.curve.settled:
        notes.append(
            f"R0 turns so often along {uncertainty.parameter} that an extreme may have been "
            "missed; narrow the range."
        )
    return {
        "fuzzy_r0": fuzzy_r0,
        "expected_value": threshold.expected_value,
        "epsilon0": threshold.epsilon0,
        "attained_at": threshold.attained_at,
        "possibility": threshold.possibility(spreads=True),
        "necessity": 1 - threshold.possibility(spreads=False),
        "critical": critical,
    }


def _unused(settings: Settings, threshold: FuzzyThreshold) -> Iterator[str]:
    """A note for a user who sets the uncertain parameter, and expects the membership to move."""
    declared, name = settings.model.fuzzy, threshold.uncertainty.parameter
    assert declared is not None
    read = sorted({each for point in declared.points for each in point.names})
    if name in settings.typed["set"] and name not in read:
        fix = f"set {' or '.join(read)}" if read else "edit [fuzzy] in the model file"
        yield (
            f"{name} = {number(settings.model.parameters[name], 7)} is not used here, since {name} "
            f"takes every value of its membership; to move that, {fix}."
        )


def solved(
    settings: Settings,
    levels: Sequence[float],
    contacts: Contacts | None,
    progress: Progress | None,
) -> BandedCourses:
    times, closure = settings.times, settings.closure

    def course(model: Model) -> tuple[Floats, None]:
        solution = meanfield.solve(model, times, closure=closure, contacts=contacts)
        return with_drinking(model, solution.values), None

    about = provenance(settings.model, settings, contacts, closure=closure)
    return _courses(settings, levels, course, about, of_stage(progress, closure))


def simulated(
    settings: Settings,
    levels: Sequence[float],
    population: Population,
    parts: Path | None,
    progress: Progress | None,
) -> BandedCourses:
    mixing, runs = settings.mixing, settings.runs
    method: dict[str, Any] = {"mixing": mixing, "runs": runs, "seed": settings.seed}
    method |= {} if population.size is None else {"size": population.size}
    options = method | {"contacts": population.contacts, "size": population.size}

    def course(model: Model) -> tuple[Floats, Floats]:
        ensemble = simulate(
            model, settings.times, workers=settings.workers, progress=None, **options
        )
        values = np.concatenate([ensemble.counts / ensemble.scale, ensemble.fields], axis=-1)
        values = with_drinking(model, values)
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
) -> BandedCourses:
    model = settings.model
    with collected_warnings() as raised:
        bands = meanfield.alpha_bands(model, levels, course, progress=progress)
    # Each value that is tried would repeat much the same warning.
    for each in {type(each): each for each in raised}.values():
        warn(f"within the bands: {each}", type(each))
    names = (*model.variables, *(["drinking"] if model.drinking else []))
    return BandedCourses(bands, settings.times, names, about | job_attributes("fuzzy", {}))


def _write(place: OutputFolder, analysis: FuzzyAnalysis, threshold: FuzzyThreshold) -> None:
    model, uncertainty = threshold.model, threshold.uncertainty
    page = analysis._document().with_charts(charts_of(analysis, threshold))
    with writing_report(place, analysis._summary(), page, model) as folder:
        if analysis.fuzzy_r0 is not None:
            points, values = threshold.curve.points.tolist(), threshold.curve.values.tolist()
            rows = zip(points, map(uncertainty.membership.grade, points), values, strict=True)
            write_csv(folder / "r0.csv", [analysis.parameter, "membership", "r0"], rows)
        if analysis._courses:
            header = ["source", "variable", "level", "t", "low", "high"]
            write_csv(folder / "bands.csv", header, _band_rows(analysis._courses))
        for source, courses in analysis._courses.items():
            write_dataset(courses.to_dataset(), folder / f"{source}.nc")


def _band_rows(sources: Mapping[str, BandedCourses]) -> Iterator[tuple[Any, ...]]:
    for source, courses in sources.items():
        bands = courses.bands
        for column, name in enumerate(courses.names):
            for level, low, high in zip(bands.levels, bands.low, bands.high, strict=True):
                ends = low[:, column].tolist(), high[:, column].tolist()
                for row in zip(courses.times.tolist(), *ends, strict=True):
                    yield source, name, level, *row

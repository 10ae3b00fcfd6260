"""From the flags to a FuzzyAnalysis."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from drinknet._command import repeat_command
from drinknet._errors import InputError, input_errors
from drinknet._execution import Scheduler, resumable
from drinknet._folder import folder_of, record_job, report_folder, report_in
from drinknet._output import OutputFolder
from drinknet._paths import PathLike
from drinknet._progress import Progress
from drinknet._ranges import read_levels
from drinknet._settings import Codes, Columns, ModelSource, NetworkSource, Population, Settings
from drinknet._text import exact, number

from ._files import FILES, write
from ._result import ENSEMBLES, EQUATIONS, Courses, Cut, FuzzyAnalysis

if TYPE_CHECKING:
    from drinknet.meanfield import FuzzyThreshold

_LEVELS = (0, 0.25, 0.5, 0.75, 1)
_ASK_FOR_ENSEMBLES = {"network", "mixing", "size", "runs"}
_ASK_FOR_BANDS = {*_ASK_FOR_ENSEMBLES, "until", "step"}


@input_errors()
def fuzzy(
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
    cuts: str | Sequence[float] | None = None,
    bands: bool | None = None,
    out: PathLike | None = None,
) -> FuzzyAnalysis:
    """The fuzzy R0 and the critical values of a model that has a [fuzzy] table.

    `bands` carries the alpha-cuts at the levels `cuts` to the trajectories. `out` (a folder for a
    report), `until` and `step` imply it; `network`, `mixing`, `size` and `runs` also add ensembles.
    """
    return assess(Settings(**locals()), out)


def assess(
    settings: Settings, out: PathLike | None, progress: Progress | None = None
) -> FuzzyAnalysis:
    from drinknet.meanfield._fuzzy import uncertainty_of

    from ._courses import RUNS

    uncertainty_of(settings.model)  # refused now, and not after a graph is built
    given = settings.given.keys()
    levels = read_levels(settings.value("cuts", _LEVELS))
    implied = out is not None or bool(_ASK_FOR_BANDS & given)
    banded = settings.switch("bands") if "bands" in given else implied
    population = None
    if banded and _ASK_FOR_ENSEMBLES & given:
        if settings.runs(RUNS) < 2:
            raise InputError("a band needs its sampling error, so --runs must be 2 or more")
        population = settings.population(settings.mixing)
    folder = None if out is None else report_folder(out, "fuzzy", settings, FILES)
    with resumable(folder_of(folder) if population else None, settings) as parts:
        return _assessed(settings, levels, banded, population, folder, parts, progress)


def _assessed(
    settings: Settings,
    levels: Sequence[float],
    banded: bool,
    population: Population | None,
    folder: OutputFolder | None,
    parts: Path | None,
    progress: Progress | None,
) -> FuzzyAnalysis:
    from drinknet import meanfield
    from drinknet.meanfield._fuzzy import uncertainty_of

    from ._courses import RUNS, simulated, solved

    model, closure = settings.model, settings.closure
    uncertainty, contacts = uncertainty_of(model), settings.contacts(closure)
    flags: dict[str, Any] = {"closure": closure, "size": settings.value("size")}
    if banded:
        flags |= {"until": settings.until, "step": settings.step}
    if population:
        flags |= {"mixing": settings.mixing, "size": population.size}
        flags |= {"runs": settings.runs(RUNS), "seed": settings.seed}

    threshold = meanfield.FuzzyThreshold(model, closure, contacts, levels)
    notes = list(_unused(settings, threshold))
    try:
        numbers, r0_cuts = _numbers(threshold, notes), threshold.cuts
        if model.has_interventions:
            notes.append(f"{model.interventions_left_out} Only the bands include them.")
    except meanfield.NoThreshold as error:
        numbers, r0_cuts = {}, {}
        notes.append(f"There is no fuzzy R0: {error}.")
    courses: dict[str, Courses] = {}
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
    named = None if quiet else contacts
    flags |= {"network": None, "size": None} if quiet else {}
    command = repeat_command("fuzzy", settings, named, folder_of(folder), **flags)
    record_job(folder, "fuzzy", settings, named, **flags)
    analysis = FuzzyAnalysis(
        model=model.name,
        parameter=uncertainty.parameter,
        closure=closure,
        network=contacts.spec if contacts else None,
        cuts=tuple(Cut(each, uncertainty.cut(each), r0_cuts.get(each)) for each in levels),
        seed=settings.seed if population else None,
        notes=tuple(notes),
        command=command,
        _uncertainty=uncertainty,
        _courses=courses,
        **numbers,
    )
    if folder is None:
        return analysis
    write(folder, analysis, threshold)
    return replace(analysis, report=report_in(folder))


def _numbers(threshold: FuzzyThreshold, notes: list[str]) -> dict[str, Any]:
    from drinknet.meanfield import NoThreshold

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

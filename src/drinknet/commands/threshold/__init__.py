"""`threshold`: where drinking starts to spread, measured by simulation."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from numbers import Real
from pathlib import Path
from typing import Any

from drinknet import networks, validation
from drinknet._errors import InputError, unknown_name
from drinknet._text import exact, people
from drinknet._types import of_stage
from drinknet.experiments.call import Call, report_in
from drinknet.experiments.output import IMAGES, OutputFile
from drinknet.experiments.settings import Contacts, Settings
from drinknet.experiments.values import read_range, read_sizes
from drinknet.experiments.writers import write_csv
from drinknet.networks._build import is_spec, spec_kind
from drinknet.report.chart import chart_files
from drinknet.report.document import Section
from drinknet.report.page import writing_report
from drinknet.validation import MeasuredThreshold, System
from drinknet.validation._threshold._results import Estimate
from .result import NAMES, Limit, MeasuredPoint, Threshold, charts_of, covered, notes

_EFFORT_AT_SMALLER_SIZES = 0.5
# Two graphs from one generator differ by about this much in ⟨k²⟩/⟨k⟩ by chance alone.
_CHANCE_IN_DEGREES = 0.03
_FEWEST_PEOPLE = 20
_EFFORTS = (0.01, 10_000)
_READING = ("size", "method", "stage", "value", "measure", "relative_error", "mean", "runs")


def threshold(call: Call) -> Threshold:
    settings, progress = call.settings, call.progress
    parameter, within = varied(settings)
    effort, seed, workers = read_effort(settings), settings.seed, settings.workers
    systems = read_systems(settings, parameter)
    largest = systems[-1]
    names = ["readings.csv", *["sizes.csv"] * (len(systems) > 1), *chart_files(NAMES)]
    place = call.file_or_folder(IMAGES, names)
    smaller = None if largest.can_be_endemic else smaller_twin(settings, largest)
    # The largest comes first, with the seed itself, so that --sizes leaves its estimate alone.
    measured = [
        validation.locate_threshold(
            system,
            seed=seed,
            stream=rank,
            within=within,
            smaller=None if rank else smaller,
            peak_only=rank > 0,
            effort=effort * (_EFFORT_AT_SMALLER_SIZES if rank else 1),
            workers=workers,
            progress=of_stage(progress, people(system.size)),
        )
        for rank, system in enumerate(reversed(systems))
    ][::-1]
    main, scaling = measured[-1], None
    grow = hubs_grow(systems, _CHANCE_IN_DEGREES)
    if len(measured) > 1:
        scaling = validation.extrapolate(
            [each.size for each in measured],
            [each.peak or each.threshold for each in measured],
            raises_drinking=main.raises_drinking,
            hubs_grow=grow,
        )

    # The spec as it was given: its completed form would fix a cut-off that grows with size.
    flags = {"network": settings.network} if scaling and is_spec(settings.network) else {}
    flags |= {
        "mixing": largest.mixing,
        "size": None if scaling else largest.size,
        "sizes": scaling and ",".join(str(each.size) for each in systems),
        "vary": f"{parameter}={exact(within[0])}:{exact(within[1])}" if within else parameter,
        "effort": effort,
        "seed": seed,
    }
    command = call.record(place, largest.contacts, **flags)
    left_out = [settings.model.interventions_left_out] * settings.model.has_interventions
    found = Threshold(
        model=settings.model.name,
        parameter=parameter,
        mixing=largest.mixing,
        network=largest.contacts.spec if largest.contacts else None,
        size=largest.size,
        estimate=main.threshold.value,
        interval=main.threshold.interval,
        predictions=dict(main.predictions),
        no_prediction=dict(main.no_prediction),
        raises_drinking=main.raises_drinking,
        method=main.threshold.method,
        covers=covered(parameter, main, main.threshold),
        resolved=main.threshold.resolved,
        peak=_point(main, main.peak, main.predictions) if main.peak else None,
        persistence=_point(main, main.persistence, main.folds) if main.persistence else None,
        sizes=tuple(_point(m, m.peak or m.threshold, m.predictions) for m in measured if scaling),
        limit=Limit.of(scaling) if scaling else None,
        notes=(*left_out, *notes(largest, measured, scaling, hubs_grow=grow)),
        events=sum(each.events for each in measured),
        seed=seed,
        command=command,
        report=report_in(place),
    )
    if place is None:
        return found
    call.begin("writing the report")
    drawn = charts_of(found, main, scaling)
    if isinstance(place, OutputFile):
        with place.writing() as path:
            drawn[0].save_as(path)
        return found
    work = Section(footnotes=[f"{found.events:,} events were simulated."])
    page = found._document().with_charts(drawn).followed_by(work)
    with writing_report(place, found._summary(), page, settings.model) as folder:
        _write_data(folder, found, measured)
    return found


def _point(
    where: MeasuredThreshold, found: Estimate, predictions: Mapping[str, float]
) -> MeasuredPoint:
    return MeasuredPoint(
        size=where.size,
        estimate=found.value,
        interval=found.interval,
        resolved=found.resolved,
        predictions=dict(predictions),
    )


def varied(settings: Settings) -> tuple[str, tuple[float, float] | None]:
    """The parameter, and the range to search if there is one."""
    vary, known = settings.given.get("vary"), settings.model.parameters
    if vary is None:
        raise InputError(f"name the parameter with --vary; choose from {', '.join(known)}")
    name, *ends = (vary.strip(),) if isinstance(vary, str) and "=" not in vary else read_range(vary)
    if name not in known:
        raise InputError(f"--vary: {unknown_name('parameter', str(name), known)}")
    if not ends:
        return str(name), None
    low, high = map(float, ends)
    if not 0 <= low < high < math.inf:
        raise InputError(
            f"{name} cannot run from {low:g} to {high:g}; give two finite numbers, 0 or more, "
            f"the smaller first, or just --vary {name}"
        )
    for value in (low or high, high):
        settings.model.without_interventions().with_values(parameters={str(name): value})
    return str(name), (low, high)


def read_effort(settings: Settings) -> float:
    value, (least, most) = settings.value("effort"), _EFFORTS
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"--effort must be a number from {least} to {most:,}, not {value!r}")
    return float(value)


def read_systems(settings: Settings, parameter: str) -> list[System]:
    """One for each size, ascending."""
    model, mixing = settings.model.without_interventions(), settings.mixing
    if "sizes" not in settings.given:
        found = settings.population(mixing)
        populations = [(found.contacts, found.size or round(model.initial_total))]
    elif "size" in settings.given:
        raise InputError("give --size or --sizes, not both")
    else:
        populations = [_resized(settings, size) for size in read_sizes(settings.given["sizes"])]
        if len({size for _, size in populations}) < len(populations):
            raise InputError("two of --sizes round to the same square lattice; spread them out")
    if (fewest := populations[0][1]) < _FEWEST_PEOPLE:
        raise InputError(
            f"a threshold needs {_FEWEST_PEOPLE} people or more, not {fewest}; give a larger "
            "--size or network"
        )
    return [System(model, parameter, mixing, contacts, size) for contacts, size in populations]


def smaller_twin(settings: Settings, system: System) -> System | None:
    """A quarter of the people with the very same degrees, if such a population can be made."""
    size = system.size // 8 * 2  # even, as a regular graph of odd degree needs
    if size < _FEWEST_PEOPLE:
        return None
    if system.mixing == "well-mixed":
        return System(system.model, system.parameter, system.mixing, system.contacts, size)
    with suppress(InputError, networks.NetworkError):
        twin = System(system.model, system.parameter, system.mixing, *_resized(settings, size))
        if not hubs_grow([twin, system]):
            return twin
    return None


def hubs_grow(systems: list[System], tolerance: float = 1e-9) -> bool:
    """Whether the degrees differ between the first population and the last."""
    small, large = systems[0].simulated_contacts, systems[-1].simulated_contacts
    if small is None or large is None:
        return False
    return not math.isclose(small.k2_over_k, large.k2_over_k, rel_tol=tolerance)


def _resized(settings: Settings, size: int) -> tuple[Contacts | None, int]:
    source, mixing = settings.network, settings.mixing
    if mixing == "well-mixed" or not is_spec(source) or settings.is_formula:
        if mixing == "static" and source is not None and not settings.is_formula:
            raise InputError(
                "--sizes needs a network that can be made at any size, such as ba:m=3; for "
                "this graph's degrees at other sizes, use --mixing annealed"
            )
        given = settings.given.get("network")
        at_size = Settings(settings.model, network=given, size=size, **settings.reading)
        return at_size.population(mixing).contacts, size
    if spec_kind(source) == "lattice":
        side = round(math.sqrt(size))
        return networks.build(f"lattice:side={side}"), side**2
    return networks.build(source, size=size), size


def _write_data(folder: Path, found: Threshold, measured: Sequence[MeasuredThreshold]) -> None:
    write_csv(folder / "readings.csv", _READING, _reading_rows(measured))
    if found.sizes:
        rows = (
            (p.size, p.estimate, *p.interval, *map(p.predictions.get, found.predictions))
            for p in found.sizes
        )
        header = ["size", "estimate", "low", "high", *found.predictions]
        write_csv(folder / "sizes.csv", header, rows)


def _reading_rows(measured: Sequence[MeasuredThreshold]) -> Iterator[tuple[Any, ...]]:
    for each in measured:
        for estimate in filter(None, (each.peak, each.threshold, each.persistence)):
            for stage, readings in (("search", estimate.scouting), ("final", estimate.readings)):
                for r in readings:
                    numbers = r.value, math.exp(r.level), r.error, r.mean, r.runs
                    yield each.size, estimate.method, stage, *numbers

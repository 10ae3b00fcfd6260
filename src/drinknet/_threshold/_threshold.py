"""From the flags to a Threshold."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from drinknet._command import repeat_command
from drinknet._errors import input_errors
from drinknet._folder import file_or_folder, folder_of, record_job, report_in
from drinknet._paths import PathLike
from drinknet._progress import Progress, of_stage
from drinknet._report import IMAGES
from drinknet._settings import Codes, Columns, ModelSource, NetworkSource, Settings
from drinknet._specs import is_spec
from drinknet._text import exact, people

from . import _request as request
from ._files import FILES, write
from ._result import Limit, Point, Threshold
from ._wording import covered, notes

if TYPE_CHECKING:
    from drinknet.validation import MeasuredThreshold, Scaling
    from drinknet.validation._threshold import Estimate

_EFFORT_AT_SMALLER_SIZES = 0.5
# Two graphs from one generator differ by about this much in ⟨k²⟩/⟨k⟩ by chance alone.
_CHANCE_IN_DEGREES = 0.03


@input_errors()
def threshold(
    model: ModelSource,
    *,
    vary: str | tuple[str, float, float] | None = None,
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
    size: int | None = None,
    sizes: str | Sequence[int] | None = None,
    effort: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    out: PathLike | None = None,
) -> Threshold:
    """Measure the threshold in the parameter `vary` by simulation, beside each closure's.

    `vary` may also limit the search, as "beta=0.1:0.5" or ("beta", 0.1, 0.5). `sizes` adds
    finite-size scaling, and `effort` multiplies the work. `out` names a folder for a report, or
    a .png or .svg file for one chart.
    """
    return measure(Settings(**locals()), out)


def measure(
    settings: Settings, out: PathLike | None, progress: Progress | None = None
) -> Threshold:
    parameter, within = request.varied(settings)
    effort, seed, workers = request.effort(settings), settings.seed, settings.workers
    from drinknet import validation

    systems = request.systems(settings, parameter)
    largest = systems[-1]
    place = None if out is None else file_or_folder(out, "threshold", settings, IMAGES, FILES)
    smaller = None if largest.can_be_endemic else request.smaller_twin(settings, largest)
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
    grow = request.hubs_grow(systems, _CHANCE_IN_DEGREES)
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
    folder = folder_of(place)
    command = repeat_command("threshold", settings, largest.contacts, folder, **flags)
    record_job(place, "threshold", settings, largest.contacts, **flags)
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
        limit=_limit(scaling) if scaling else None,
        notes=(*left_out, *notes(largest, measured, scaling, hubs_grow=grow)),
        events=sum(each.events for each in measured),
        seed=seed,
        command=command,
    )
    if place is None:
        return found
    if progress:
        progress("writing the report", 1)
    write(place, settings.model, found, measured, scaling)
    return replace(found, report=report_in(place))


def _point(where: MeasuredThreshold, found: Estimate, predictions: Mapping[str, float]) -> Point:
    return Point(
        size=where.size,
        estimate=found.value,
        interval=found.interval,
        resolved=found.resolved,
        predictions=dict(predictions),
    )


def _limit(scaling: Scaling) -> Limit:
    return Limit(
        estimate=scaling.limit,
        interval=scaling.interval,
        exponent=scaling.exponent,
        drift=scaling.drift,
        drift_interval=scaling.drift_interval,
    )

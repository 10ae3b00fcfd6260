"""Choose the method that suits the model, and measure one population's threshold."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from drinknet import meanfield
from drinknet.networks import Network
from .._contacts import has_influence
from .._study import LIMITS
from . import _readings as readings
from ._results import Estimate, Level, MeasuredThreshold, Method
from ._search import FAR_FROM_SETTLED, NoisySearch
from ._system import Bench, Fold, Predictions, System, find_fold, predict

_WORK = 2.5e8
# Fewer people settle sooner, so they need less work for the same precision.
_WORK_FOR_A_PERSON = 2.5e5
_SHARE_FOR_THE_PEAK = 0.25
_LEAST_STRIDE = 0.03
# Far beyond the threshold the moment ratio goes as 1/N, so the crossing's level tends to -log 4.
_HALFWAY_DOWN = math.log(4) / 2
_WORK_FOR_LONG_RUNS = 1.4
_EXTRA_FOR_A_DECAY = 0.5
# Fewer carriers than this, left at the end of a decay, feel that the population is finite.
_FEWEST_LEFT = 50


def locate_threshold(
    system: System,
    *,
    seed: int,
    stream: int = 0,
    within: tuple[float, float] | None = None,
    smaller: System | None = None,
    peak_only: bool = False,
    effort: float = 1.0,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> MeasuredThreshold:
    """Measure the threshold in `system.parameter`, searching only `within` two values if given.

    Each `stream` of a seed is independent.
    `smaller` is a population that differs in nothing but size. With it, the threshold of an
    outbreak is freed of the finite-size shift. Where runs are too short to settle, the decay of
    drinking stands in for the peak, unless `peak_only`. Raises NoThreshold where there is none.
    """
    name = system.parameter
    start = abs(system.model.parameters[name]) or 0.5
    if within:
        start = math.sqrt(within[0] * within[1]) or within[1] / 2
    predictions = predict(system, start)
    if predictions.raises_drinking is None or not (predictions.values or within):
        raise _no_threshold(name, predictions)
    if _has_no_cycle(system) and system.can_be_endemic and "quenched" not in predictions.values:
        raise meanfield.NoThreshold(
            "no chain of arrows in this directed network leads back to its start, so drinking "
            "cannot sustain itself along them at any rate; leave out --directed"
        )
    raises = predictions.raises_drinking
    work = effort * min(_WORK, _WORK_FOR_A_PERSON * system.size)
    bench = Bench(seed, stream, workers, progress and (lambda done: progress(done / work)))

    def allows(value: float) -> bool:
        return (not within or within[0] <= value <= within[1]) and system.allows(value)

    def search(method: Method, read: Callable[[float, float], Level], share: float) -> NoisySearch:
        return NoisySearch(method, read, allows, 1 if raises else -1, share * work, name)

    limit = LIMITS.get(system.mixing)
    values = predictions.values
    guesses = [values[limit]] if limit and limit in values else list(values.values())
    if within:
        guesses = [within[0] or min([within[1] / 10, *guesses]), within[1]]
    system.drink_free(guesses[0])  # A population that never settles is refused before any work.
    measured = partial(
        MeasuredThreshold,
        size=system.size,
        raises_drinking=raises,
        predictions=values,
        no_prediction=predictions.missing,
        events=0,
    )

    closure = limit or LIMITS["well-mixed" if has_influence(system.contacts) else "annealed"]
    if not system.can_be_endemic:
        read = partial(readings.variability, bench, system)
        peak = search("variability", read, _SHARE_FOR_THE_PEAK if smaller else 1).peak(guesses)
        found = measured(threshold=peak)
        if smaller:
            read = partial(readings.crossing, bench, system, smaller)
            with contextlib.suppress(meanfield.NoThreshold):
                zero = crossing_from(peak, search("crossing", read, 1 - _SHARE_FOR_THE_PEAK))
                found = measured(threshold=zero, peak=peak, smaller=smaller.size)
    elif fold := _fold(system, closure, predictions):
        invading = search("invasion", partial(readings.invasion, bench, system), 0.4)
        lasting = search("persistence", partial(readings.persistence, bench, system, fold), 0.6)
        found = measured(
            threshold=invading.zero(values[closure], 0.1),
            persistence=lasting.zero(fold.value, 0.05),
            horizon=readings.RELAXATIONS * fold.relaxation,
            folds={closure: fold.value},
        )
    else:
        read = partial(readings.susceptibility, bench, system)
        peak = search("susceptibility", read, _WORK_FOR_LONG_RUNS).peak(guesses)
        found = measured(threshold=peak)
        decay = partial(readings.decay, bench, system)
        if not (peak.resolved or peak_only) and _can_decay(peak, decay):
            decaying = search("decay", decay, _EXTRA_FOR_A_DECAY)
            with contextlib.suppress(meanfield.NoThreshold):
                if _is_free_of_size(zero := decaying.zero(peak.value, 0.05)):
                    found = measured(threshold=zero, peak=peak)
    return replace(found, events=bench.events)


def crossing_from(peak: Estimate, search: NoisySearch) -> Estimate:
    """The crossing lies about the peak or beyond it; far before, both sizes are alike anyway."""
    stride = max(abs(math.log(peak.readings[-1].value / peak.value)) / 2, _LEAST_STRIDE)

    def allows(value: float) -> bool:
        return search.allows(value) and search.sign * math.log(value / peak.value) > -2 * stride

    start = peak.value * math.exp(search.sign * stride)
    return replace(search, allows=allows).zero(start, stride, depth=_HALFWAY_DOWN)


def _has_no_cycle(system: System) -> bool:
    graph = system.contacts
    if system.mixing != "static" or not isinstance(graph, Network):
        return False
    return graph.directed and not graph.spectral_radius


def _can_decay(peak: Estimate, decay: Callable[[float, float], Level]) -> bool:
    """Whether the population is large enough. A peak far from settled says so, if not where."""
    shortest = min(each.spans or 0 for each in peak.readings)
    return shortest < FAR_FROM_SETTLED or decay(peak.value, 0).mean >= _FEWEST_LEFT


def _is_free_of_size(decay: Estimate) -> bool:
    """Runs that die out at the threshold show that the population is too small for a power law."""
    nearest = min(decay.readings, key=lambda each: abs(each.value - decay.value))
    return not nearest.died


def _fold(system: System, closure: str, predictions: Predictions) -> Fold | None:
    # Without a root or a diagram, nothing says that the bifurcation is backward.
    with contextlib.suppress(meanfield.EquationError):
        if root := predictions.values.get(closure):
            raises = bool(predictions.raises_drinking)
            return find_fold(system, closure, root, raises_drinking=raises)
    return None


def _no_threshold(name: str, predictions: Predictions) -> meanfield.NoThreshold:
    reason = next(iter(predictions.missing.values()))
    fix = ""
    if predictions.raises_drinking is not None:
        fix = f"; change another parameter with --set, or search anyway with --vary {name}=LOW:HIGH"
    elif reason.endswith(name):
        fix = "; vary one that it does depend on, which `drinknet analyse` lists"
    return meanfield.NoThreshold(f"there is no threshold in {name}: {reason}{fix}")

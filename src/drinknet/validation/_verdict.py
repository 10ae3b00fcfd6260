"""An ensemble's gap from the equations, and the verdict: noise, finite size or disagreement."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from drinknet._arrays import Floats
from drinknet.abm import Ensemble
from drinknet.meanfield import Solution
from drinknet.model import Model, carriers
from ._noise import noise_bound, standard_error, t_quantile

DRINKING = "drinking"

# Well above the solvers' error, and matters only where every run is the same.
_SOLVER_ERROR = 1e-6
_ROUND_OFF = 1e-12
# A bound wider than this share of the peak would pass nearly any equations.
_TOO_WIDE = 0.5
# A gap of this share of the peak is no agreement, even where noise could explain it.
_TOO_LARGE = 0.2
# A proven finite-size bias still counts as agreement up to this share of the peak.
_SMALL_BIAS = 0.1
# Up to this multiple of the bound a gap may be a false alarm, so fresh runs must confirm it...
_BORDERLINE = 1.5
# ...at the same time, in the same variable and direction, at this one-sided level.
_CONFIRMING = 0.05
# A gap that keeps this share of itself in a larger population is not shrinking.
_KEPT = 0.7
# Extinct runs are named as a cause once they make up this share of the gap.
_EXPLAINED = 0.25


def measured_names(model: Model) -> tuple[str, ...]:
    """The states, the fields, and the drinking states together if the model has any."""
    return (*model.variables, DRINKING) if model.drinking else model.variables


def with_drinking(model: Model, values: NDArray[Any]) -> Floats:
    """`values`, whose last axis is the model's variables, extended to `measured_names`."""
    if not model.drinking:
        return values
    columns = [model.states.index(state) for state in model.drinking]
    return np.concatenate([values, values[..., columns].sum(axis=-1, keepdims=True)], axis=-1)


def sampled(model: Model, ensemble: Ensemble) -> Floats:
    """Runs x times x `measured_names`, in model units."""
    values = np.concatenate([ensemble.counts / ensemble.scale, ensemble.fields], axis=-1)
    return with_drinking(model, values)


@dataclass(frozen=True)
class Reading:
    """The `gap` in one variable at one time, and the `noise` that could explain it."""

    variable: str
    time: float
    gap: float
    noise: float


@dataclass(frozen=True, eq=False)
class Gap:
    """Arrays of times x `names`, in model units. One run has no `error` and no `bound`.

    `extinct` is, at each time, the share of runs with nobody who drinks or can relapse.
    """

    names: tuple[str, ...]
    times: Floats
    mean: Floats
    expected: Floats
    error: Floats | None
    bound: Floats | None
    extinct: Floats

    @property
    def distance(self) -> Floats:
        distance = np.abs(self.mean - self.expected)
        return np.where(distance > _ROUND_OFF * np.abs(self.expected), distance, 0)

    @property
    def within_noise(self) -> bool:
        return self.bound is not None and bool((self.distance <= self.bound).all())

    @property
    def clearest(self) -> tuple[int, int]:
        """The time and the variable, as indices, where the gap is largest against its bound."""
        ratio = self.distance if self.bound is None else self.distance / self.bound
        time, variable = np.unravel_index(ratio.argmax(), ratio.shape)
        return int(time), int(variable)

    def reading(self, cell: tuple[int, int]) -> Reading | None:
        if self.bound is None:
            return None
        values = self.times[cell[0]], self.distance[cell], self.bound[cell]
        return Reading(self.names[cell[1]], *map(float, values))


def measure(model: Model, ensemble: Ensemble, solution: Solution) -> Gap:
    names = measured_names(model)
    samples = sampled(model, ensemble)
    expected = with_drinking(model, solution.values)
    error = bound = None
    if len(samples) > 1:
        is_field = np.isin(names, model.field_names)
        peak = np.abs(expected).max(axis=0)
        # A field has units of its own: one person's worth is taken as their share of its peak.
        person = np.maximum(1 / ensemble.scale, is_field * peak / max(ensemble.size, 1))
        everyone = ensemble.size / ensemble.scale if model.is_closed else np.inf
        ceiling = np.where(is_field, np.inf, everyone)
        error = standard_error(samples)
        bound = noise_bound(samples, person=person, ceiling=ceiling) + _SOLVER_ERROR * peak
    columns = [model.states.index(state) for state in carriers(model)]
    extinct = (ensemble.counts[..., columns].sum(axis=-1) == 0).mean(axis=0) * bool(columns)
    return Gap(names, ensemble.times, samples.mean(axis=0), expected, error, bound, extinct)


Verdict = Literal["agrees", "finite-size", "disagrees", "undecided"]


@dataclass(frozen=True)
class Judgement:
    """One ensemble against one closure.

    `max_gap` is the largest absolute difference over time between the ensemble mean and the
    equations, in model units, in `quantity`: the drinking states together, or the state that
    differs most in a model with none. It falls at `time`, where sampling noise could explain up
    to `noise`. `verdict` rests on every variable. `agrees` is None where it is undecided.
    `larger` holds (people, max_gap) for each repeat in a larger population, and `extinct` the
    share of runs that had died out at `time`, if that is a cause of the gap, or else 0.
    `fluke` says that the gap just crossed the bound, and that fresh runs did not bear it out.
    `decided_by` is where the gap is largest against its bound, or the place of `max_gap` if the
    noise there is too wide to tell. `decided_later_by` is the same for the last of `larger`.
    """

    mixing: str
    closure: str
    verdict: Verdict
    agrees: bool | None
    max_gap: float
    quantity: str
    time: float
    noise: float | None
    larger: tuple[tuple[int, float], ...]
    extinct: float
    fluke: bool
    gap: Gap = field(repr=False, compare=False)
    decided_by: Reading | None = None
    decided_later_by: Reading | None = None


def judge(
    model: Model,
    ensemble: Ensemble,
    solution: Solution,
    *,
    mixing: str,
    closure: str,
    again: Callable[[], Ensemble],
    larger: Iterable[Ensemble] | None = None,
) -> Judgement:
    """Compare an ensemble with equations that start from the same values.

    `again` makes an independent ensemble of the same size, and `larger` yields ever larger ones;
    both are drawn on only while a gap is unexplained. `larger` is None where the population is
    what it is, as on a static graph.
    """
    gap = measure(model, ensemble, solution)
    column = _headline_column(model, gap)
    time = int(gap.distance[:, column].argmax())
    max_gap = float(gap.distance[time, column])
    peak = float(max(gap.expected[:, column].max(), gap.mean[:, column].max()))
    repeats: list[tuple[int, Gap]] = []
    fluke = _is_fluke(model, gap, solution, again)
    verdict: Verdict
    deciding = gap.clearest
    if gap.bound is None:
        verdict = "undecided"
    elif gap.within_noise or fluke:
        exact = max_gap * ensemble.scale < 1e-3
        telling = np.median(gap.bound[:, column]) <= _TOO_WIDE * peak
        close = max_gap <= _TOO_LARGE * peak
        verdict = "agrees" if exact or (telling and close) else "undecided"
        if verdict == "undecided":
            deciding = time, column
    elif larger is None:
        verdict = "disagrees"
    else:
        verdict, repeats = _follow(model, gap, solution, larger)
    lost = gap.extinct[time] * gap.expected[time, column]
    blamed = (
        not (gap.within_noise or fluke)
        and gap.mean[time, column] < gap.expected[time, column]
        and lost >= _EXPLAINED * max_gap
    )
    small_bias = verdict == "finite-size" and max_gap <= _SMALL_BIAS * peak
    last = repeats[-1][1] if repeats else None
    return Judgement(
        mixing=mixing,
        closure=closure,
        verdict=verdict,
        agrees=None if verdict == "undecided" else verdict == "agrees" or small_bias,
        max_gap=max_gap,
        quantity=gap.names[column],
        time=float(gap.times[time]),
        noise=None if gap.bound is None else float(gap.bound[time, column]),
        larger=tuple((size, float(each.distance[:, column].max())) for size, each in repeats),
        extinct=float(gap.extinct[time]) if blamed else 0.0,
        fluke=fluke,
        decided_by=gap.reading(deciding),
        decided_later_by=last.reading(last.clearest) if last else None,
        gap=gap,
    )


def _headline_column(model: Model, gap: Gap) -> int:
    if model.drinking:
        return gap.names.index(DRINKING)
    return int(gap.distance[:, : len(model.states)].max(axis=0).argmax())


def _is_fluke(model: Model, gap: Gap, solution: Solution, again: Callable[[], Ensemble]) -> bool:
    cell = gap.clearest
    if gap.bound is None or not 1 < gap.distance[cell] / gap.bound[cell] < _BORDERLINE:
        return False
    ensemble = again()
    fresh = measure(model, ensemble, solution)
    assert fresh.error is not None
    same_way = np.sign(gap.mean[cell] - gap.expected[cell]) * (fresh.mean - fresh.expected)[cell]
    margin = t_quantile(len(ensemble.counts), 2 * _CONFIRMING) * fresh.error[cell]
    return fresh.within_noise and bool(same_way <= margin)


def _follow(
    model: Model, gap: Gap, solution: Solution, larger: Iterable[Ensemble]
) -> tuple[Verdict, list[tuple[int, Gap]]]:
    """Grow the population until the gap is lost in the narrowing noise, or stops shrinking.

    Shrinking alone proves nothing: a bias may sit on top of a real difference.
    """
    repeats = []
    for ensemble in larger:
        before, gap = gap, measure(model, ensemble, solution)
        repeats.append((ensemble.size, gap))
        if gap.within_noise:
            return "finite-size", repeats
        time, variable = gap.clearest
        kept = gap.distance[:, variable].max() >= _KEPT * before.distance[:, variable].max()
        # Where runs die out, the gap stays whole until the population is large enough to last.
        if kept and not gap.extinct[time]:
            return "disagrees", repeats
    return "undecided", repeats

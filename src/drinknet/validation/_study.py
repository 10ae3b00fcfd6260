"""Run the ensembles, solve the equations and judge each pair; and how fast runs converge."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from drinknet import abm, meanfield
from drinknet._arrays import Floats
from drinknet.abm._population import largest_remainder
from drinknet.model import Model
from drinknet.networks import DegreeDistribution, Network
from ._contacts import has_influence
from ._noise import FALSE_ALARM, NORMAL_95, standard_error, t_quantile
from ._verdict import Judgement, judge, sampled, with_drinking

LIMITS: Mapping[str, str] = {"well-mixed": "homogeneous", "annealed": "degree"}
"""The closure that each mixing tends to in a large population. A static graph has none."""

# Repeats in a larger population: each is _GROWTH times the last, with half the first's runs, so
# its noise is at most half as wide. The limits count work, not time, so a seed fixes the verdict.
_GROWTH = 8
_ENOUGH_RUNS = 30
_MOST_REPEATS = 5
_MOST_PEOPLE = 20_000_000
_MOST_EVENTS = 500_000_000
# Beyond this, equations for each node are solved only on request.
_MOST_NODES = 30_000

Outcome = Literal["absent", "dies out", "falling", "rising", "oscillates", "persists", "unclear"]
Pair = tuple[str, str]
# A change below this share of the level is no trend...
_STEADY = 0.05
# ...unless it is this share of all the movement so far, as in a run that is too short.
_NOT_SLOWING = 0.15
# Noise that could hide a change of this share of the level leaves the outcome unclear.
_TOO_NOISY = 0.3
_NEARLY_ALL = 0.95


@dataclass(frozen=True)
class Fate:
    """`level` is mean drinking in model units: over the last quarter of the time if it persists,
    over the last half if it oscillates, and otherwise at the end. `died_out` counts runs."""

    outcome: Outcome
    level: float
    peak: float
    died_out: int = 0


@dataclass(frozen=True)
class Study:
    """`start` is the model with its starting values rounded to whole people, as the equations
    were solved. `r0` is None for a closure where it is undefined, and `no_r0` says why.
    `fates` has an entry for each mixing and each closure, unless nobody in the model drinks.
    `snapshots` are the network ensembles up to a time worth seeing by degree: the end, or the
    peak of drinking where it dies out. `left_out` says why a closure was not judged.
    """

    start: Model
    ensembles: Mapping[str, abm.Ensemble]
    snapshots: Mapping[str, abm.Ensemble]
    solutions: Mapping[str, meanfield.Solution]
    comparisons: tuple[Judgement, ...]
    fates: Mapping[str, Fate]
    r0: Mapping[str, float | None]
    no_r0: Mapping[str, str]
    left_out: Mapping[str, str]

    @property
    def best_closure(self) -> str | None:
        """Of several judged on the static graph, the one with the smallest `max_gap`."""
        gaps = {each.closure: each.max_gap for each in self.comparisons if each.mixing == "static"}
        if len(gaps) < 2:
            return None
        # Where only the solvers' errors part them, the simplest wins.
        return next(name for name, gap in gaps.items() if gap <= 1.01 * min(gaps.values()))


def choose_pairs(mixings: Sequence[str], closure: str | None = None) -> list[Pair]:
    """Each mixing with its own limit, and a static graph with every closure.

    A `closure` keeps only its own pairs; if it has none, it is paired with every mixing.
    """
    pairs = [(mixing, limit) for mixing, limit in LIMITS.items() if mixing in mixings]
    pairs += [(m, each) for m in mixings if m not in LIMITS for each in meanfield.CLOSURES]
    if closure is None:
        return pairs
    return [pair for pair in pairs if pair[1] == closure] or [(m, closure) for m in mixings]


def study(
    model: Model,
    times: Floats,
    *,
    pairs: Sequence[Pair],
    contacts: Network | DegreeDistribution,
    size: int,
    runs: int,
    seed: int,
    workers: int | None = None,
    progress: Callable[[str, float], None] | None = None,
    simulator: Callable[..., abm.Ensemble] | None = None,
) -> Study:
    """Judge each (mixing, closure) in `pairs`. `progress` gets a stage's name and its fraction.

    Beside other closures, one that does not apply to the static graph or is too costly is left
    out. `simulator` stands in for `abm.simulate`, to make the same runs elsewhere.
    """

    def simulate(
        model: Model, mixing: str, size: int, runs: int, seed: int, times: Floats = times
    ) -> abm.Ensemble:
        return (simulator or abm.simulate)(
            model,
            times,
            mixing=mixing,
            contacts=contacts,
            size=size,
            runs=runs,
            seed=seed,
            workers=workers,
            by_degree=mixing != "well-mixed",
            progress=partial(progress, f"{mixing}, {size:,} people") if progress else None,
        )

    closures = list(dict.fromkeys(closure for _, closure in pairs))
    if has_influence(contacts):
        _solve_each(model, times[:1], closures, contacts)  # A refusal comes before the work.
    ensembles = {
        mixing: simulate(model, mixing, size, runs, seed)
        for mixing in dict.fromkeys(mixing for mixing, _ in pairs)
    }
    first = next(iter(ensembles.values()))
    start = in_whole_people(model, first)
    if progress:
        progress("solving the equations", 1)
    solutions, left_out = _solve_each(start, times, closures, contacts)

    def larger(mixing: str) -> Iterator[abm.Ensemble]:
        last = ensembles[mixing]
        fewer = max(runs // 2, min(runs, _ENOUGH_RUNS))
        for repeat in range(1, _MOST_REPEATS + 1):
            people = _GROWTH * last.size
            costly = repeat > 1 and _GROWTH * fewer * last.events.mean() > _MOST_EVENTS
            if costly or not 0 < people <= _MOST_PEOPLE:
                return
            last = simulate(start, mixing, people, fewer, seed + repeat)
            yield last

    comparisons = tuple(
        judge(
            start,
            ensembles[mixing],
            solutions[closure],
            mixing=mixing,
            closure=closure,
            again=partial(simulate, model, mixing, size, runs, seed + _MOST_REPEATS + 1),
            larger=larger(mixing) if mixing in LIMITS else None,
        )
        for mixing, closure in pairs
        if closure in solutions
    )
    fates = _fates(model, ensembles, solutions, person=1 / first.scale) if model.drinking else {}
    snapshots = {mixing: each for mixing, each in ensembles.items() if each.degrees is not None}
    if fates and snapshots and all(fates[mixing].outcome == "dies out" for mixing in snapshots):
        drinking = sum(sampled(model, each)[..., -1].mean(axis=0) for each in snapshots.values())
        to_peak = times[: max(int(np.argmax(drinking)), 1) + 1]
        snapshots = {
            mixing: simulate(model, mixing, size, runs, seed, to_peak) for mixing in snapshots
        }
    r0: dict[str, float | None] = {}
    no_r0 = {}
    for closure in solutions:
        try:
            r0[closure] = meanfield.r0(model, closure=closure, contacts=contacts)
        except meanfield.EquationError as reason:
            r0[closure], no_r0[closure] = None, str(reason)
    return Study(start, ensembles, snapshots, solutions, comparisons, fates, r0, no_r0, left_out)


def in_whole_people(model: Model, ensemble: abm.Ensemble) -> Model:
    """Starting as the runs did before any pulse, so that rounding cannot pass for a gap."""
    heads = largest_remainder([model.initial[state] for state in model.states], ensemble.size)
    rounded = zip(model.states, heads, strict=True)
    return model.with_values(initial={state: count / ensemble.scale for state, count in rounded})


def _solve_each(
    model: Model, times: Floats, closures: Sequence[str], contacts: Network | DegreeDistribution
) -> tuple[dict[str, meanfield.Solution], dict[str, str]]:
    solutions, left_out = {}, {}
    needed = [LIMITS["well-mixed"]] if has_influence(contacts) else LIMITS.values()
    for closure in closures:
        optional = len(closures) > 1 and closure not in needed
        nodes = contacts.nodes if isinstance(contacts, Network) else 0
        if optional and closure == "quenched" and nodes > _MOST_NODES:
            left_out[closure] = (
                f"it is slow on more than {_MOST_NODES:,} nodes; ask for it with --closure quenched"
            )
            continue
        try:
            solutions[closure] = meanfield.solve(
                model, times, closure=closure, contacts=contacts, rough=optional
            )
        except meanfield.EquationError as reason:
            if not optional:
                raise
            left_out[closure] = str(reason)
    return solutions, left_out


def _fates(
    model: Model,
    ensembles: Mapping[str, abm.Ensemble],
    solutions: Mapping[str, meanfield.Solution],
    *,
    person: float,
) -> dict[str, Fate]:
    fates = {}
    for mixing, ensemble in ensembles.items():
        drinking = sampled(model, ensemble)[..., -1]
        fates[mixing] = fate_of_runs(
            ensemble.times, drinking, died_out=int(ensemble.died_out.sum())
        )
    for closure, solution in solutions.items():
        drinking = with_drinking(model, solution.values)[:, -1]
        fates[closure] = fate_of_curve(solution.times, drinking, person=person)
    return fates


def fate_of_runs(times: Floats, drinking: Floats, *, died_out: int) -> Fate:
    """`drinking` is runs x times. Dead runs stay in: the survivors alone would look steady."""
    mean = drinking.mean(axis=0)
    outcome: Outcome
    if died_out >= _NEARLY_ALL * len(drinking):
        outcome = "dies out"
    elif len(drinking) == 1:
        outcome = "unclear"
    else:
        outcome = _trend(times, drinking)
    return _fate(outcome, times, mean, died_out)


def fate_of_curve(times: Floats, drinking: Floats, *, person: float) -> Fate:
    """Equations never reach 0, so they die out on falling below half a `person`."""
    gone = drinking[-1] < person / 2 and drinking[-1] <= max(drinking[-2], 1e-6 * person)
    return _fate("dies out" if gone else _trend(times, drinking[None]), times, drinking, 0)


def _fate(outcome: Outcome, times: Floats, mean: Floats, died_out: int) -> Fate:
    since = {"persists": 0.75, "oscillates": 0.5}.get(outcome, 1)
    level = float(mean[times >= since * times[-1]].mean())
    return Fate(outcome if mean.any() else "absent", max(level, 0.0), float(mean.max()), died_out)


def _trend(times: Floats, drinking: Floats) -> Outcome:
    """Compare the last quarter of the time with the quarter before it, run by run."""
    half = min(int(np.searchsorted(times, times[-1] / 2)), len(times) - 2)
    late = drinking[:, half:]
    earlier, later = (part.mean(axis=1) for part in np.array_split(late, 2, axis=1))
    level, change = later.mean(), (later - earlier).mean()
    noise = _noise(later - earlier, FALSE_ALARM)

    course = late.mean(axis=0)
    rise = (course - np.minimum.accumulate(course)).max()
    fall = (np.maximum.accumulate(course) - course).max()
    swing = max(_STEADY * level, 2 * _noise(late, FALSE_ALARM / len(course)))
    if min(rise, fall) > swing:
        # One wave is not yet a cycle: the course must cross its own mean again and again.
        side = np.sign(course - course.mean())[np.abs(course - course.mean()) > swing / 4]
        return "oscillates" if np.count_nonzero(np.diff(side)) > 2 else "unclear"

    moved = np.ptp(drinking.mean(axis=0))
    if abs(change) > max(noise, min(_STEADY * level, _NOT_SLOWING * moved), 1e-6 * level):
        return "rising" if change > 0 else "falling"
    return "persists" if noise < _TOO_NOISY * level else "unclear"


def _noise(samples: Floats, chance: float) -> float:
    if len(samples) == 1:
        return 0.0
    return t_quantile(len(samples), chance) * float(standard_error(samples).max())


@dataclass(frozen=True)
class Convergence:
    """`gaps` are root-mean-square gaps of single runs, as shares of each variable's peak.

    They are fitted by `factor` × N^`exponent`. `errors` and `standard_error` are standard errors.
    """

    model: str
    mixing: str
    closure: str
    runs: int
    sizes: tuple[int, ...]
    gaps: tuple[float, ...]
    errors: tuple[float, ...]
    factor: float
    exponent: float
    standard_error: float

    @property
    def interval(self) -> tuple[float, float]:
        """The exponent's 95% interval, for the noise of the runs."""
        reach = NORMAL_95 * self.standard_error
        return self.exponent - reach, self.exponent + reach


class NoConvergenceStudy(ValueError):
    """The study does not apply to this model. The message says why."""


def convergence(
    model: Model,
    times: Floats,
    *,
    mixing: str,
    contacts: Network | DegreeDistribution | None,
    sizes: Sequence[int],
    runs: int,
    seed: int,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Convergence:
    """Measure the gap to the mixing's limit at each of `sizes`, and fit a power of the size."""
    if model.initial_total == 0:
        raise NoConvergenceStudy("the model starts with nobody, so it has no size to vary")
    closure = LIMITS[mixing]
    solutions: dict[tuple[float, ...], Floats] = {}
    gaps, errors = [], []
    for index, size in enumerate(sizes):
        ensemble = abm.simulate(
            model,
            np.union1d([0], times),
            mixing=mixing,
            contacts=contacts,
            size=size,
            runs=runs,
            seed=seed + index,
            workers=workers,
        )
        rounded = in_whole_people(model, ensemble)
        if (start := tuple(rounded.initial.values())) not in solutions:
            solved = meanfield.solve(rounded, ensemble.times, closure=closure, contacts=contacts)
            solutions[start] = solved.values
        if not ensemble.events.any():
            raise NoConvergenceStudy(f"nothing happens among {size:,} people, so there is no gap")
        squares = _squared_gaps(sampled(model, ensemble), solutions[start])
        gaps.append(math.sqrt(squares.mean()))
        errors.append(float(squares.std(ddof=1)) / math.sqrt(runs) / (2 * gaps[-1]))
        if progress:
            progress(sum(sizes[: index + 1]) / sum(sizes))

    # Least squares is linear in the logarithms, which are independent, so their errors add.
    slope, intercept = np.linalg.pinv(np.vander(np.log(sizes), 2))
    return Convergence(
        model=model.name,
        mixing=mixing,
        closure=closure,
        runs=runs,
        sizes=tuple(sizes),
        gaps=tuple(gaps),
        errors=tuple(errors),
        factor=math.exp(intercept @ np.log(gaps)),
        exponent=float(slope @ np.log(gaps)),
        standard_error=float(np.linalg.norm(slope * errors / gaps)),
    )


def _squared_gaps(samples: Floats, expected: Floats) -> Floats:
    """For each run, the mean over the variables and the times after the start."""
    peaks = np.abs(expected).max(axis=0)
    gaps = samples[:, 1:, : len(peaks)] - expected[1:]
    return np.asarray(np.mean((gaps / np.where(peaks > 0, peaks, 1)) ** 2, axis=(1, 2)))

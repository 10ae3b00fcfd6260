"""The measures that mark a threshold, each read at one value for a given amount of work."""

import math
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from drinknet import abm
from drinknet._arrays import Floats
from ._results import Level
from ._system import Bench, Fold, System

_LONG_RUNS = 4
_MOST_BATCHES = 64
_BLOCKS = 16
_FEWEST_RECORDS, _MOST_RECORDS = 64, 2000
_BURN_IN = 0.25
_STARTING_SHARE = 0.05
_SHORTEST_RUN = 16  # lifetimes
_FEWEST_OUTBREAKS = 200
_FEWEST_TRIALS = 6
_MOST_RECORDS_AT_ONCE = 10**6
_JACKKNIFE_GROUPS = 50
_TINY = 1e-9

DECAY_TIMES = (7, 42, 252)
"""In lifetimes of a drinker: late enough to forget the start, and evenly spaced in log t."""

RELAXATIONS = 20
"""Drinking persists if it lasts this many of the equations' slowest relaxation times."""


def susceptibility(bench: Bench, system: System, value: float, work: float) -> Level:
    """Variance over mean of the number drinking, in runs that are kept from dying out."""
    columns = _columns(system, system.model.drinking)
    lifetime = system.lifetime(value)
    # On a network each record stores who is where, which takes time and memory.
    most = _MOST_RECORDS * (10 if system.mixing == "well-mixed" else 1)

    def run(lifetimes: float, runs: int) -> tuple[Floats, float]:
        records = int(np.clip(2 * lifetimes, _FEWEST_RECORDS, most))
        ensemble, cost = bench.run(
            system,
            value,
            system.drink_free(value),
            np.linspace(0, lifetimes * lifetime, records),
            runs=runs,
            drinkers=math.ceil(_STARTING_SHARE * system.size),
            quasi_stationary=True,
        )
        kept = ensemble.counts[:, int(_BURN_IN * records) :, columns]
        return kept.sum(axis=2).astype(float), cost

    lifetimes, batches = _plan(run, work / _LONG_RUNS, most)
    drinking, _ = run(lifetimes, batches * _LONG_RUNS)

    def measure(groups: Floats) -> float:
        # The variance is between runs at the same time, so the approach from the start adds none.
        return _variance(np.concatenate(groups)) / max(groups.mean(), _TINY)

    level, error = _jackknife(drinking.reshape(_LONG_RUNS, batches, -1), measure)
    return Level(value, level, error, float(drinking.mean()), len(drinking), _spans(drinking))


def _plan(
    run: Callable[[float, int], tuple[Floats, float]], work: float, records: int
) -> tuple[float, int]:
    """The length and number of runs that the work pays for, learnt from pilots.

    A run grows only until its records are a correlation time apart. Beyond that, length adds
    nothing to what they hold, so the work goes into more runs.
    """
    lifetimes = float(_SHORTEST_RUN)
    while True:
        [drinking], cost = run(lifetimes, 1)
        useful = records * lifetimes / _spans_alone(drinking)
        longer = lifetimes * min(work / cost / 6, 30)
        if cost >= work / 8 or longer > useful:
            break
        lifetimes = longer
    affordable = lifetimes * max(work / cost, 1)
    batches = int(np.clip(affordable / useful, 1, _MOST_BATCHES))
    return affordable / batches, batches


def decay(bench: Bench, system: System, value: float, work: float) -> Level:
    """How much the decline from widespread drinking speeds up, on logarithmic axes.

    It ends in a plunge below the threshold and a plateau above, and is a power law in between.
    """
    times = system.lifetime(value) * np.array(DECAY_TIMES, float)

    def batch(runs: int) -> tuple[Floats, float]:
        state = system.drink_free(value)
        ensemble, cost = bench.run(system, value, state, times, runs=runs, drinkers=system.size)
        return ensemble.counts[:, :, _columns(system, system.carriers)].sum(axis=2), cost

    def bend(heads: Floats) -> float:
        early, middle, late = (heads.sum(axis=0) + 0.5) / len(heads)
        return float(middle**2 / (early * late))

    heads = _repeat(batch, work, _LONG_RUNS, len(times))
    groups = np.array_split(heads, min(len(heads), _JACKKNIFE_GROUPS))
    level, error = _jackknife(np.array([group.mean(axis=0) for group in groups]), bend)
    last = heads[:, -1]
    error = max(error, 1 / math.sqrt(last.sum() + 1))
    died = float(np.mean(last == 0))
    return Level(value, level, error, float(last.mean()), len(last), died=died)


def variability(bench: Bench, system: System, value: float, work: float) -> Level:
    """Variance over squared mean of the size of an outbreak from one drinker."""
    sizes = _outbreaks(bench, system, value, work)
    level, error = _jackknife(_powers(sizes), _relative_variance)
    return Level(value, level, error, float(sizes.mean()), len(sizes))


def crossing(bench: Bench, system: System, smaller: System, value: float, work: float) -> Level:
    """⟨s⟩⟨s³⟩/⟨s²⟩² − 1 for outbreaks of size s, over the same in a smaller population.

    At the threshold the sizes follow a power law up to a cut-off, whose exponent and place
    both cancel in this ratio. So it is the same in both populations there, and only there.
    """
    sizes = [_outbreaks(bench, s, value, w * work) for s, w in ((system, 0.65), (smaller, 0.35))]
    (large, large_error), (small, small_error) = (
        _jackknife(_powers(each), _moment_ratio) for each in sizes
    )
    error = math.hypot(large_error, small_error)
    return Level(value, large - small, error, float(sizes[0].mean()), sum(map(len, sizes)))


def invasion(bench: Bench, system: System, value: float, work: float) -> Level:
    """The odds that a few drinkers vanish before they double: even, where each replaces itself."""
    few = few_drinkers(system.size)
    # Doubling is seen only at these times, so a coarse grid would let it slip past.
    times = system.lifetime(value) * few * np.linspace(0, 5, 5000)
    limits = abm.Between(system.carriers, 1, 2 * few - 1)
    left = _carriers_left(bench, system, value, system.drink_free(value), times, work, limits, few)
    return _odds(value, left, lost=left < few)


def persistence(bench: Bench, system: System, fold: Fold, value: float, work: float) -> Level:
    """The odds that drinking which is common at the start has collapsed by the horizon."""
    times = np.linspace(0, RELAXATIONS * fold.relaxation, 100)
    limits = abm.Between(system.carriers, 1)
    left = _carriers_left(bench, system, value, fold.state, times, work, limits, 0)
    return _odds(value, left, lost=left == 0)


def few_drinkers(size: int) -> int:
    """Enough that chance averages out, and too few to help each other."""
    return max(round(math.cbrt(size)), 2)


def _outbreaks(bench: Bench, system: System, value: float, work: float) -> Floats:
    inside = _columns(system, system.carriers)
    outside = [i for i in range(len(system.model.states)) if i not in inside]
    # The grid only serves to stop a run in which others go on changing state.
    times = system.lifetime(value) * np.geomspace(2, 2**20, 20)

    def batch(runs: int) -> tuple[Floats, float]:
        ensemble, cost = bench.run(
            system,
            value,
            system.drink_free(value),
            times,
            runs=runs,
            drinkers=1,
            flows=True,
            while_=abm.Between(system.carriers, 1),
        )
        assert ensemble.flows is not None
        return 1.0 + ensemble.flows[:, outside][:, :, inside].sum(axis=(1, 2)), cost

    return _repeat(batch, work, _FEWEST_OUTBREAKS, len(times))


def _carriers_left(
    bench: Bench,
    system: System,
    value: float,
    state: Mapping[str, float],
    times: Floats,
    work: float,
    limits: abm.Between,
    drinkers: int,
) -> Floats:
    def batch(runs: int) -> tuple[Floats, float]:
        ensemble, cost = bench.run(
            system, value, state, times, runs=runs, drinkers=drinkers, while_=limits
        )
        return ensemble.counts[:, -1, _columns(system, system.carriers)].sum(axis=1), cost

    return _repeat(batch, work, _FEWEST_TRIALS, len(times))


def _repeat(
    batch: Callable[[int], tuple[Floats, float]], work: float, fewest: int, records: int
) -> Floats:
    """Outcomes of as many runs as the work pays for, in batches that grow as the cost is learnt."""
    outcomes, wanted, done, spent = [], fewest, 0, 0.0
    while wanted >= max(0.05 * done, 1):
        runs = max(min(wanted, _MOST_RECORDS_AT_ONCE // records), 1)
        outcome, cost = batch(runs)
        outcomes.append(outcome)
        done, spent = done + runs, spent + runs * cost
        wanted = int(min((work - spent) * done / spent, 8 * done))
    return np.concatenate(outcomes)


def _odds(value: float, left: Floats, *, lost: NDArray[np.bool_]) -> Level:
    # The halves keep the odds finite where every run ends alike.
    losses, wins = lost.sum() + 0.5, len(lost) - lost.sum() + 0.5
    error = math.sqrt(1 / losses + 1 / wins)
    return Level(value, math.log(losses / wins), error, float(left.mean()), len(left))


def _columns(system: System, states: tuple[str, ...]) -> list[int]:
    return [system.model.states.index(state) for state in states]


def _powers(sizes: Floats) -> Floats:
    """The first three moments, in equal groups of runs."""
    groups = np.array_split(sizes, _JACKKNIFE_GROUPS)
    return np.array([[(group**power).mean() for power in (1, 2, 3)] for group in groups])


def _relative_variance(powers: Floats) -> float:
    first, second, _ = powers.mean(axis=0)
    return float(second / first**2 - 1)


def _moment_ratio(powers: Floats) -> float:
    first, second, third = powers.mean(axis=0)
    return float(first * third / second**2 - 1)


def _variance(drinking: Floats) -> float:
    return float(drinking.var(axis=0, ddof=1).mean())


def _jackknife(rows: Floats, measure: Callable[[Floats], float]) -> tuple[float, float]:
    """The logarithm of a measure of independent rows, and its standard error."""

    def level(rows: Floats) -> float:
        return math.log(max(measure(rows), _TINY))

    without_one = [level(np.delete(rows, i, axis=0)) for i in range(len(rows))]
    return level(rows), math.sqrt((len(rows) - 1) * np.var(without_one)) or 1.0


def _spans(drinking: Floats) -> float:
    """A run's length in correlation times, from how much the means of its quarters differ."""
    quarters = [part.mean(axis=1) for part in np.array_split(drinking, 4, axis=1)]
    return 8 * _variance(drinking) / max(float(np.var(quarters, ddof=1)), _TINY)


def _spans_alone(drinking: Floats) -> float:
    """The same for one run. A run that has not settled shows about twice `_BLOCKS`."""
    means = [part.mean() for part in np.array_split(drinking, _BLOCKS)]
    spread = max(float(np.var(means, ddof=1)), _TINY)
    return 2 * _BLOCKS * max(float(drinking.var()) / spread, 1)

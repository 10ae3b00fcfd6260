"""How time enters a model: the stretches between its jumps, and whom a pulse moves."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from drinknet._arrays import Floats, Numbers
from drinknet._errors import NoThreshold
from drinknet.model import TIME, Expression, Model, Pulse

_MOST_ECHOES = 200
# Beyond this many passages through a delay, a kink is smoother than the method can tell.
_ORDER = 8
# Times closer than this, relatively, are one time.
_SAME = 1e-12
# So much asking that everyone who can be named has been.
_ENDLESS = 1e30


def delay_value(model: Model, delay: Expression | None) -> float:
    return float(delay.evaluate(model.parameters)) if delay else 0.0


def without_zero_delays(model: Model) -> Model:
    return replace(
        model,
        transitions=tuple(
            each if model.delay_of(each) else replace(each, delay=None)
            for each in model.transitions
        ),
        fields=tuple(
            each if model.delay_of(each) else replace(each, delay=None) for each in model.fields
        ),
    )


def rate_expressions(model: Model) -> list[Expression]:
    """Every rate, weight, inflow and decay."""
    return [
        *(each for move in model.transitions for each in (move.rate, *move.by.values())),
        *(each for field in model.fields for each in (field.inflow, field.decay)),
    ]


def depends_on_time(model: Model) -> bool:
    return any(TIME in each.names for each in rate_expressions(model))


def longest_step(model: Model, grid: Floats) -> float:
    """Error control cannot see a pulse in t that falls between two steps."""
    return float(grid[-1] / (np.clip(len(grid), 500, 5000) if depends_on_time(model) else 1))


def check_autonomous(model: Model) -> None:
    if model.has_interventions:
        raise NoThreshold(
            "schedules and pulses change the model over time, so it has no one steady state or "
            "R0; `drinknet analyse` gives those of the model without them"
        )
    if depends_on_time(model):
        raise NoThreshold(
            "a rate depends on t, so the model has no steady state and no R0; replace t by a "
            "parameter to analyse one moment"
        )


@dataclass(frozen=True)
class Stretch:
    """The `pulses` act at its end. If it is `abrupt`, rates and amounts may jump at both ends."""

    start: float
    end: float
    pulses: tuple[Pulse, ...] = ()
    abrupt: bool = False

    def inside(self, time: float) -> float:
        """An end moved inwards by a rounding error, so that a jump there is seen from this side."""
        if not self.abrupt:
            return time
        margin = min(2 * _SAME * self.end, (self.end - self.start) / 2)
        return min(max(time, self.start + margin), self.end - margin)


def stretches(model: Model, horizon: float, delays: Collection[float]) -> list[Stretch]:
    """Up to the horizon. The first has no length, and holds the pulses at t = 0."""
    pulses = sorted((p for p in model.pulses if p.time <= horizon), key=lambda pulse: pulse.time)
    changes = {time for each in model.schedules.values() for time in each.times}
    changes = {0.0, *(pulse.time for pulse in pulses), *(t for t in changes if 0 < t < horizon)}
    times = sorted({*changes, *_echoes(changes, delays, horizon), horizon})
    ends = [a for a, b in pairwise(times) if b - a > _SAME * a] + [horizon]
    due = defaultdict(list)
    for pulse in pulses:
        due[ends[bisect_left(ends, pulse.time)]].append(pulse)
    return [
        Stretch(start, end, tuple(due[end]), model.has_interventions)
        for start, end in pairwise([0.0, *ends])
    ]


def held(unknowns: Floats) -> Callable[[Any], Floats]:
    """An interpolant that stays at these values."""
    return lambda time: np.multiply.outer(unknowns, np.ones_like(time))


def _echoes(changes: set[float], delays: Collection[float], horizon: float) -> set[float]:
    """The later times to which the delays carry each change."""
    found, newest = set[float](), changes
    for _ in range(_ORDER):
        newest = {time + delay for time in newest for delay in delays if time + delay < horizon}
        found |= newest
        if len(found) > _MOST_ECHOES:
            break
    return found


def after_pulse(
    pulse: Pulse,
    states: Sequence[str],
    amounts: Floats,
    sizes: Floats | float,
    degrees: Numbers,
    *,
    popularity: Floats,
) -> Floats:
    """`amounts` is states × kinds of people, and `sizes` the weight of each kind in the totals.

    Someone is named as a friend at a rate in proportion to their `popularity`.
    """
    eligible = in_sources(pulse, states, amounts) * sizes
    chance: Any = pulse.share
    if pulse.choose == "degree":
        chance = from_the_top(pulse.share, eligible, degrees)
    elif pulse.choose == "friends":
        effort, rest = asking(pulse.share, eligible, lambda effort: np.exp(-effort * popularity))
        chance = 1 - np.exp(-effort * popularity) * (1 - rest)
    return moved(pulse, states, amounts, chance)


def in_sources(pulse: Pulse, states: Sequence[str], amounts: Floats) -> Floats:
    total: Floats = np.maximum(amounts[[states.index(s) for s in pulse.sources]], 0).sum(axis=0)
    return total


def moved(pulse: Pulse, states: Sequence[str], amounts: Floats, chance: Any) -> Floats:
    """`amounts` has the states along its first axis, and `chance` broadcasts against it."""
    sources, after = [states.index(state) for state in pulse.sources], amounts.copy()
    flux = (amounts * chance)[sources]
    after[sources] -= flux
    after[states.index(pulse.target)] += flux.sum(axis=0)
    return after


def from_the_top(share: float, eligible: Floats, degrees: Numbers) -> Floats:
    """Each kind's chance: 1 above some degree, 0 below it, and what is left of the share at it."""
    rank = np.unique(-degrees, return_inverse=True)[1]
    present = np.bincount(rank, eligible)
    left = share * present.sum() - (present.cumsum() - present)
    chance = np.divide(left, present, out=np.zeros_like(left), where=present > 0)
    return np.asarray(chance.clip(0, 1)[rank])


def asking(
    share: float, eligible: Floats, unnamed: Callable[[float], Floats]
) -> tuple[float, float]:
    """The effort of asking that names this share, and the chance of those whom it left unnamed.

    `unnamed` gives each kind's chance of escaping an effort. The second number is 0 unless the
    people who can be named run out.
    """
    from scipy.optimize import brentq

    total = eligible.sum()
    if not total or not share:
        return 0.0, 0.0

    def shortfall(effort: float) -> float:
        return share - float((eligible * (1 - unnamed(effort))).sum() / total)

    if (short := shortfall(_ENDLESS)) >= 0:
        return _ENDLESS, short / (1 - share + short) if short else 0.0
    enough = 1.0
    while shortfall(enough) > 0:
        enough *= 4
    return float(brentq(shortfall, 0, enough, xtol=1e-16)), 0.0

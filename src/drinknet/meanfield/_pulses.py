"""Whom a pulse moves in a large population: each kind of person's chance of being chosen."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from drinknet._arrays import Floats, Numbers
from drinknet.model import Pulse

# So much asking that everyone who can be named has been.
_ENDLESS = 1e30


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

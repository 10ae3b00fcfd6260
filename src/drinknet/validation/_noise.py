"""How far sampling noise alone can put an ensemble's mean from its expectation."""

import math

import numpy as np
from scipy.special import ndtri, stdtrit

from drinknet._arrays import Floats

FALSE_ALARM = 0.01
"""The chance, at most, that noise crosses the bound at any time in any variable."""

MISS = 0.05
"""The chance that an interval misses."""

NORMAL_95 = float(ndtri(1 - MISS / 2))

# A mean within this many standard deviations of a limit comes from a skewed distribution.
_NEAR_A_LIMIT = 4


def standard_error(samples: Floats) -> Floats:
    """Of the mean over the first axis, which needs two runs or more."""
    return np.asarray(samples.std(axis=0, ddof=1) / math.sqrt(len(samples)))


def t_quantile(runs: int, chance: float) -> float:
    """The number of standard errors that a mean strays, either way, with this chance."""
    return -float(stdtrit(runs - 1, chance / 2))


def noise_bound(samples: Floats, *, person: Floats, ceiling: Floats) -> Floats:
    """A bound for each time and variable of `samples` (runs x times x variables), all at once.

    The false-alarm rate is shared out evenly (Bonferroni), which holds however the times and
    variables are correlated. Each share buys a Student interval, and an allowance for what the
    sample variance cannot know: an outcome with probability log(1 / share) / runs can be missing
    from every run. Such an outcome counts as one `person`; next to 0 or the `ceiling`, where a
    few runs carry the whole mean, it counts as the variable's largest excursion in any run.
    """
    runs = len(samples)
    mean, error = samples.mean(axis=0), standard_error(samples)
    share = FALSE_ALARM / mean.size
    room = np.minimum(np.abs(mean), np.abs(ceiling - mean))
    skewed = room <= _NEAR_A_LIMIT * error * math.sqrt(runs) + person / 2
    excursion = np.maximum(samples.max(axis=0) - mean, mean - samples.min(axis=0)).max(axis=0)
    unseen = np.where(skewed, np.maximum(excursion, person), person)
    missed = -math.expm1(math.log(share) / runs)
    # Counts are whole, so a few runs can tie by chance and show no spread at all.
    error = np.maximum(error, person / 2 / math.sqrt(runs))
    return np.asarray(t_quantile(runs, share) * error + missed * unseen)

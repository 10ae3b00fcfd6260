"""What becomes of drinking, read from its course and from nothing else."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ._noise import FALSE_ALARM, Floats, standard_error, t_quantile

Outcome = Literal["absent", "dies out", "falling", "rising", "oscillates", "persists", "unclear"]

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

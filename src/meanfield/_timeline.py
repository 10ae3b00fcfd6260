"""Time cut into stretches in which the equations are smooth, with the pulses between them."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from compartments import Model, Pulse

from ._arrays import Floats

_MOST_ECHOES = 200
# Beyond this many passages through a delay, a kink is smoother than the method can tell.
_ORDER = 8
# Times closer than this, relatively, are one time.
_SAME = 1e-12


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

"""What is done to a population from outside: values that follow a plan, and moves at set times."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

Choice = Literal["random", "degree", "friends"]


@dataclass(frozen=True)
class Schedule:
    """A parameter's value over time. The ends hold before the first time and after the last.

    `times` ascend. Each value holds from its time to the next, or, if `linear`, runs to the next.
    """

    times: tuple[float, ...]
    values: tuple[float, ...]
    linear: bool = False

    def at(self, time: Any) -> Any:
        """The value at a time, or at each of an array of times."""
        if self.linear:
            return np.interp(time, self.times, self.values)
        step = np.maximum(np.searchsorted(self.times, time, side="right") - 1, 0)
        return np.asarray(self.values)[step]


@dataclass(frozen=True)
class Pulse:
    """At `time`, a `share` of the people then in `sources` move to `target`.

    They are chosen at random, from the highest degree down, or as friends of random people.
    """

    time: float
    share: float
    sources: tuple[str, ...]
    target: str
    choose: Choice = "random"

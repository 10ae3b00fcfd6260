"""What is done to a population from outside: values that follow a plan, and moves at set times."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from ._errors import ModelError, unknown_name
from ._expression import Expression

Choice = Literal["random", "degree", "friends"]
Constants = Mapping[str, float]

MAX_POINTS = 100_000


class Step(NamedTuple):
    """One step of a schedule as it is written. With no `end`, it lasts until the next."""

    start: Expression
    end: Expression | None
    value: Expression


@dataclass(frozen=True)
class Schedule:
    """A parameter's value over time. The ends hold before the first time and after the last.

    `times` ascend. Each value holds from its time to the next, or, if `linear`, runs to the next.
    `steps`, if any, are what the times and values follow from; `path` is the file they came from.
    """

    times: tuple[float, ...]
    values: tuple[float, ...]
    linear: bool = False
    steps: tuple[Step, ...] = field(default=(), repr=False)
    path: Path | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        for name in ("times", "values"):
            object.__setattr__(self, name, tuple(map(float, getattr(self, name))))
        _check_table(self.times, self.values)

    @classmethod
    def of_steps(cls, steps: Sequence[Step], constants: Constants) -> "Schedule":
        """From steps that cover all time from 0 on, once each."""
        _check_cover(steps, constants)
        # A step that the parameters have shrunk to nothing gives way to the next.
        levels = {_value(each.start, constants): _value(each.value, constants) for each in steps}
        return cls(tuple(levels), tuple(levels.values()), steps=tuple(steps))

    @property
    def names(self) -> set[str]:
        """The parameters that its steps read."""
        return {name for step in self.steps for part in step if part for name in part.names}

    def updated(self, constants: Constants) -> "Schedule":
        return self.of_steps(self.steps, constants) if self.steps else self

    def at(self, time: Any) -> Any:
        """The value at a time, or at each of an array of times."""
        times, values = self._table
        if self.linear:
            return np.interp(time, times, values)
        return values[np.maximum(np.searchsorted(times, time, side="right") - 1, 0)]

    @cached_property
    def _table(self) -> Any:
        return np.array([self.times, self.values])


@dataclass(frozen=True)
class Pulse:
    """At `time`, a `share` of the people then in `sources` move to `target`.

    They are chosen at random, from the highest degree down, or as friends of random people.
    `formulas` holds the expression behind "time" or "share", where one depends on parameters.
    """

    time: float
    share: float
    sources: tuple[str, ...]
    target: str
    choose: Choice = "random"
    formulas: tuple[tuple[str, Expression], ...] = field(default=(), repr=False)

    def updated(self, constants: Constants) -> "Pulse":
        now: dict[str, Any] = {key: _value(each, constants) for key, each in self.formulas}
        return replace(self, **now)

    def check(self, states: Sequence[str]) -> None:
        for state in (*self.sources, self.target):
            if state not in states:
                raise ModelError(unknown_name("state", state, states))
        if not self.sources:
            raise ModelError("'from' is an empty list; name a state")
        if self.target in self.sources:
            raise ModelError(f"it leads from {self.target} to {self.target}; take it out of 'from'")
        if self.choose not in get_args(Choice):
            raise ModelError(unknown_name("way to choose", self.choose, get_args(Choice)))
        if not 0 <= self.time < math.inf:
            raise ModelError(f"{self._stated('time')}; it must be finite, and 0 or more")
        if not 0 <= self.share <= 1:
            raise ModelError(f"{self._stated('share')}; it must lie from 0 to 1, as 0.05 for 5%")

    def _stated(self, key: str) -> str:
        formula = dict(self.formulas).get(key)
        return f"the {key} {f'{formula.text!r} ' if formula else ''}is {getattr(self, key):.12g}"


def check_schedulable(name: str, parameters: Constants) -> None:
    if name not in parameters:
        problem = unknown_name("parameter", name, parameters)
        raise ModelError(f"only a name in [parameters] can have one: {problem}")


def extremes(
    expression: Expression, parameters: Constants, schedules: Mapping[str, Schedule]
) -> list[float]:
    """Of the schedules' own times, those at which an expression of parameters is least and most."""
    used = {name: each for name, each in schedules.items() if name in expression.names}
    if not used:
        return []
    times = np.unique(np.maximum(np.concatenate([each.times for each in used.values()]), 0))
    values = expression.evaluate({**parameters, **{n: each.at(times) for n, each in used.items()}})
    return [float(times[values.argmin()]), float(times[values.argmax()])]


def _value(expression: Expression, constants: Constants) -> float:
    if unknown := sorted(expression.names - constants.keys()):
        problem = unknown_name("fixed parameter", unknown[0], constants)
        raise ModelError(
            f"{expression.text!r} may name only parameters with no schedule: {problem}"
        )
    value = float(expression.evaluate(constants))
    if not math.isfinite(value):
        raise ModelError(f"{expression.text!r} is not finite ({value})")
    return value


def _check_table(times: Sequence[float], values: Sequence[float]) -> None:
    if len(times) != len(values):
        raise ModelError(
            f"it has {len(times)} times but {len(values)} values; give one value for each time"
        )
    if not 1 <= len(times) <= MAX_POINTS:
        raise ModelError(f"a schedule has 1 to {MAX_POINTS:,} points, not {len(times):,}")
    if not np.isfinite([times, values]).all():
        raise ModelError("its times and values must be finite numbers")
    for earlier, later in pairwise(times):
        if later == earlier:
            raise ModelError(
                f"t = {later:.12g} appears twice; give each time one value, and use steps for jumps"
            )
        if later < earlier:
            raise ModelError(
                f"its times are out of order: {later:.12g} follows {earlier:.12g}; sort them"
            )


def _check_cover(steps: Sequence[Step], constants: Constants) -> None:
    if not steps:
        raise ModelError("it has no steps; add one, such as { from = 0, value = 0.2 }")
    starts = [_value(each.start, constants) for each in steps]
    for number, (earlier, later) in enumerate(pairwise(starts), 2):
        if later < earlier:
            raise ModelError(
                f"its steps are out of order: step {number} starts at t = {later:.12g}, before "
                f"step {number - 1} at t = {earlier:.12g}; list them by time"
            )
    check_start(starts[0])
    for number, (step, start, following) in enumerate(
        zip(steps, starts, [*starts[1:], math.inf], strict=True), 1
    ):
        if step.end is None:
            if start == following and not (step.start.names or steps[number].start.names):
                raise ModelError(
                    f"steps {number} and {number + 1} overlap: both start at t = {start:.12g}"
                )
        else:
            _check_end(number, start, _value(step.end, constants), following)


def _check_end(number: int, start: float, end: float, following: float) -> None:
    if end < start:
        raise ModelError(
            f"step {number} ends at t = {end:.12g}, before it starts at {start:.12g}; "
            "swap 'from' and 'to'"
        )
    if following == math.inf:
        raise ModelError(
            f"there is a gap after t = {end:.12g}; leave 'to' out of the last step, or add a step "
            "that starts there"
        )
    if not math.isclose(end, following, rel_tol=1e-12):
        fault = "leave a gap" if end < following else "overlap"
        raise ModelError(
            f"steps {number} and {number + 1} {fault} from t = {min(end, following):.12g} to "
            f"{max(end, following):.12g}; start each step where the one before it ends"
        )


def check_start(first_time: float) -> None:
    if first_time > 0:
        raise ModelError(
            f"there is a gap from t = 0 to {first_time:.12g}; give the value at t = 0 too"
        )

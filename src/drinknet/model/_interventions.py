"""What is done to a population from outside: values that follow a plan, and moves at set times."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, NamedTuple, cast, get_args

import numpy as np

from drinknet._errors import ModelError, unknown_name, within
from drinknet._paths import expanded
from drinknet.tables.rows import is_frame, name_of
from ._expression import Expression
from ._schedule_file import read_columns
from ._toml import (
    as_choice,
    as_expression,
    as_names,
    as_table,
    as_text,
    finite_number,
    freeze,
    read_key,
)

Choice = Literal["random", "degree", "friends"]
Constants = Mapping[str, float]

MAX_POINTS = 100_000

_STEP_KEYS = ("from", "to", "value")
_PULSE_KEYS = ("time", "share", "from", "to", "choose")
# The key that marks each form of a schedule, and the keys that go with it.
_FORMS = {
    "steps": (),
    "times": ("values", "interpolation"),
    "file": ("column", "where", "interpolation"),
}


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

    def __post_init__(self) -> None:
        freeze(self, "sources")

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
    _check_start(starts[0])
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


def _check_start(first_time: float) -> None:
    if first_time > 0:
        raise ModelError(
            f"there is a gap from t = 0 to {first_time:.12g}; give the value at t = 0 too"
        )


def read_interventions(
    document: Mapping[str, Any],
    fixed: Constants,
    own: Constants,
    states: Sequence[str],
    folder: Path,
) -> tuple[dict[str, Schedule], tuple[Pulse, ...]]:
    """Its "schedules", of the parameters `own`, and its "pulses". Both may read those `fixed`."""
    tables = read_key(document, "schedules", as_table, {})
    constants = {name: value for name, value in fixed.items() if name not in tables}
    schedules, pulses = {}, []
    for name, table in tables.items():
        with within(f"the schedule of {name}"):
            check_schedulable(name, own)
            schedules[name] = _schedule(name, table, constants | {name: own[name]}, folder)
    for number, entry in enumerate(_list(document.get("pulses", []), "[[pulses]] tables"), 1):
        with within(f"pulse {number}"):
            pulses += _pulses(entry, constants, states)
    return schedules, tuple(pulses)


def schedule_table(schedule: Schedule) -> dict[str, Any]:
    """With the numbers themselves in place of a file's name."""
    if schedule.steps:
        return {"steps": [dict(zip(_STEP_KEYS, step, strict=True)) for step in schedule.steps]}
    times, values = schedule.times, schedule.values
    if times[0] > 0:
        times, values = (0.0, *times), (values[0], *values)
    manner = "linear" if schedule.linear else "steps"
    return {"interpolation": manner, "times": times, "values": values}


def pulse_table(pulse: Pulse) -> dict[str, Any]:
    amounts = {"time": pulse.time, "share": pulse.share, **dict(pulse.formulas)}
    return amounts | {"from": pulse.sources, "to": pulse.target, "choose": pulse.choose}


def _schedule(name: str, value: object, constants: Constants, folder: Path) -> Schedule:
    if isinstance(value, Schedule):
        return value
    value = {"file": value} if is_frame(value) else value
    table = as_table(value, {key for form, more in _FORMS.items() for key in (form, *more)})
    forms = [form for form in _FORMS if form in table]
    if len(forms) != 1:
        raise ModelError("give one of 'steps', 'times' with 'values', or 'file'")
    if stray := [key for key in table if key not in (*forms, *_FORMS[forms[0]])]:
        raise ModelError(f"{stray[0]!r} does not go with {forms[0]!r}; leave it out")
    if "steps" in table:
        entries = _list(table["steps"], "steps, such as [{ from = 0, value = 0.2 }]")
        return Schedule.of_steps([_step(*each) for each in enumerate(entries, 1)], constants)
    manner = as_choice(table.get("interpolation", "linear"), "interpolation", ("linear", "steps"))
    path = None
    if "file" in table:
        source = table["file"]
        if not is_frame(source):
            source = path = folder / expanded(as_text(source))
        column, where = as_text(table.get("column", name)), as_table(table.get("where", {}))
        with within(name_of(source)):
            times, values = read_columns(source, column, where)
    else:
        _require(table, ("values",))
        times, values = _numbers(table, "times"), _numbers(table, "values")
    schedule = Schedule(times, values, manner == "linear", path=path)
    _check_start(times[0])
    return schedule


def _step(number: int, value: object) -> Step:
    with within(f"step {number}"):
        table = as_table(value, _STEP_KEYS)
        _require(table, ("from", "value"))
        end = as_expression(table["to"]) if "to" in table else None
        return Step(as_expression(table["from"]), end, as_expression(table["value"]))


def _pulses(value: object, constants: Constants, states: Sequence[str]) -> list[Pulse]:
    """One for each time that the entry lists."""
    table = as_table(value, _PULSE_KEYS)
    _require(table, ("time", "share", "from", "to"))
    times = table["time"] if isinstance(table["time"], list) else [table["time"]]
    if not times:
        raise ModelError("'time' is an empty list; give a time")
    pulses = [_pulse({**table, "time": time}).updated(constants) for time in times]
    for pulse in pulses:
        pulse.check(states)
    return pulses


def _pulse(table: Mapping[str, Any]) -> Pulse:
    amounts = {key: read_key(table, key, as_expression, None) for key in ("time", "share")}
    # `updated` works out those that name parameters.
    time, share = (0.0 if each.names else float(each.evaluate({})) for each in amounts.values())
    return Pulse(
        time,
        share,
        as_names(table["from"]),
        as_text(table["to"]),
        cast(Choice, as_text(table.get("choose", "random"))),
        tuple((key, each) for key, each in amounts.items() if each.names),
    )


def _numbers(table: Mapping[str, Any], key: str) -> tuple[float, ...]:
    with within(key):
        return tuple(map(finite_number, _list(table[key], "numbers")))


def _list(value: object, of: str) -> list[Any]:
    if not isinstance(value, list):
        raise ModelError(f"expected a list of {of}, not {value!r}")
    return value


def _require(table: Mapping[str, Any], keys: Collection[str]) -> None:
    if missing := [key for key in keys if key not in table]:
        raise ModelError(f"it has no {missing[0]!r}")

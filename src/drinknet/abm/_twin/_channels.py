"""The ways in which something can happen, and the course of the fields in between."""

import math
import operator
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from drinknet._errors import SimulationError
from drinknet.model import TIME, Expression, Field, Model, Schedule, Transition

Values = Mapping[str, float]
Formula = Callable[[Values], float]

_OPERATIONS: Mapping[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": math.pow,
    "neg": operator.neg,
    "abs": abs,
    "min": lambda a, b: b if b < a or math.isnan(b) else a,
    "max": lambda a, b: b if b > a or math.isnan(b) else a,
    **{name: getattr(math, name) for name in ("exp", "log", "sqrt", "sin", "cos")},
}
_ROUND_OFF = 1e-14


def formula(expression: Expression, parameters: Values) -> Formula:
    """A function of the states, fields, `t` and `total`. It gives inf or nan, never an error."""
    if expression.names <= parameters.keys():
        return _constant(float(expression.evaluate(parameters)))

    def read(name: str) -> Formula:
        return _constant(parameters[name]) if name in parameters else operator.itemgetter(name)

    quick = expression.interpret(_constant, read, _apply)

    def value(values: Values) -> float:
        try:
            return quick(values)
        except (ArithmeticError, ValueError, RecursionError):
            # Python refuses 1 / 0 even where the whole is finite, as in min(1 / 0, 5), and a sum
            # of a thousand terms nests too many calls.
            return float(expression.evaluate({**parameters, **values}))

    return value


def _constant(number: float) -> Formula:
    return lambda _values: number


def _apply(operation: str, first: Formula, second: Formula | None = None) -> Formula:
    function = _OPERATIONS[operation]
    if second is None:
        return lambda values: function(first(values))
    return lambda values: function(first(values), second(values))


def drifting_names(model: Model) -> set[str]:
    """What changes smoothly between events."""
    sloped = (name for name, schedule in model.schedules.items() if schedule.linear)
    return {TIME, *model.field_names, *sloped}


class ScheduledValues:
    def __init__(self, model: Model) -> None:
        self._schedules = model.schedules
        delays = {0.0, *map(model.delay_of, model.fields)}
        times = {time for each in model.schedules.values() for time in each.times}
        self._changes = [*sorted({time + delay for time in times for delay in delays}), math.inf]

    def next_change(self, after: float) -> float:
        """When a schedule next jumps or bends, for a rate or for a delayed inflow."""
        return self._changes[bisect_right(self._changes, after)]

    def values(self, time: float, *, since: float, delay: float = 0.0) -> dict[str, float]:
        """As of `time - delay`, where `time` lies in the stretch that runs from `since`."""
        if not self._schedules:
            return {}
        # Steps are read mid-stretch, where rounding cannot put the time on the wrong side of one.
        middle = (since + min(self.next_change(since), 2 * since + 1)) / 2
        return {
            name: _value(each, max((time if each.linear else middle) - delay, 0.0))
            for name, each in self._schedules.items()
        }


def _value(schedule: Schedule, time: float) -> float:
    """In plain Python, which is far quicker than numpy for one number."""
    times, values = schedule.times, schedule.values
    after = bisect_right(times, time)
    if not schedule.linear or after in (0, len(times)):
        return values[max(after - 1, 0)]
    along = (time - times[after - 1]) / (times[after] - times[after - 1])
    return (1 - along) * values[after - 1] + along * values[after]


class Channel:
    """A transition, with one of its `by` states if it is a contact."""

    def __init__(self, model: Model, transition: Transition, by: str | None) -> None:
        self.transition, self.by = transition, by
        self.delay = model.delay_of(transition)
        self._parameters = constants = model.constants
        factors = {"rate": transition.rate} | ({"weight": transition.by[by]} if by else {})
        self._factors = [(role, each, formula(each, constants)) for role, each in factors.items()]
        reads = {name for each in factors.values() for name in each.names}
        self.drifts = bool(reads & drifting_names(model))
        """Whether the rate changes between events."""
        self.constant = self.rate({}) if reads <= constants.keys() else None

    def rate(self, values: Values) -> float:
        """The rate times the weight."""
        product = 1.0
        for role, expression, function in self._factors:
            value = function(values)
            if not 0 <= value < math.inf:
                if not -_ROUND_OFF < value < 0:
                    raise self._fault(role, expression, value, values)
                value = 0.0
            product *= value
        return product

    def _fault(
        self, role: str, expression: Expression, value: float, values: Values
    ) -> SimulationError:
        known = {**self._parameters, **values}
        names = sorted(expression.names - {TIME})
        where = "".join(f", {name} = {known[name]:.4g}" for name in names)
        return SimulationError(
            f"the {role} {expression.text!r} of {self.transition} is "
            f"{'negative' if math.isfinite(value) else 'not finite'} ({value:.3g}) at "
            f"t = {values[TIME]:.4g}{where}; keep it finite and 0 or more, for example with "
            "max(0, ...) or min(limit, ...)"
        )


def channels_of(model: Model) -> list[Channel]:
    return [Channel(model, each, by) for each in model.transitions for by in each.by or [None]]


Course = Callable[[float], dict[str, float]]
"""From a time to everything that an expression can read then."""


class Fields:
    """The fields' equations. `seen` holds, for each delay, the amounts of that long ago."""

    def __init__(self, model: Model, seen: Mapping[float, Values], widest: float) -> None:
        self._fields, self._names = model.fields, model.field_names
        self._seen, self._widest = seen, widest
        self.timetable = ScheduledValues(model)
        self._terms = [
            (
                formula(each.inflow, model.constants),
                formula(each.decay, model.constants),
                model.delay_of(each),
            )
            for each in model.fields
        ]
        drifting = drifting_names(model)
        self._linear = not any((f.inflow.names | f.decay.names) & drifting for f in model.fields)
        for each in model.fields:
            if model.delay_of(each) and each.inflow.names & set(model.field_names):
                raise SimulationError(
                    f"the delayed inflow of {each.name} reads a field; to be simulated it may "
                    "read only states, total and t"
                )

    def course(self, values: Values) -> Course:
        """From the moment that `values` describe, until a schedule next changes its course."""
        levels = self._closed_form(values) if self._linear else self._integrated(values)
        later = dict(values)

        def at(time: float) -> dict[str, float]:
            later[TIME] = time
            later.update(self.timetable.values(time, since=values[TIME]))
            for field, level in zip(self._fields, levels(time), strict=True):
                if not math.isfinite(level):
                    raise _not_finite(field, time)
                later[field.name] = level
            return later

        return at

    def _inflows_and_decays(self, values: Values, since: float) -> list[tuple[float, float]]:
        def earlier(delay: float) -> Values:
            planned = self.timetable.values(values[TIME], since=since, delay=delay)
            return {**self._seen[delay], **planned, TIME: max(values[TIME] - delay, 0.0)}

        return [
            (inflow(earlier(delay) if delay else values), decay(values))
            for inflow, decay, delay in self._terms
        ]

    def _closed_form(self, values: Values) -> Callable[[float], Iterable[float]]:
        start = values[TIME]
        terms = [
            (values[name], *pair)
            for name, pair in zip(self._names, self._inflows_and_decays(values, start), strict=True)
        ]
        return lambda time: [_relaxed(*each, time - start) for each in terms]

    def _integrated(self, values: Values) -> Callable[[float], Iterable[float]]:
        from scipy.integrate import RK45

        def slopes(time: float, levels: Sequence[float]) -> list[float]:
            then = {**values, **dict(zip(self._names, map(float, levels), strict=True)), TIME: time}
            then |= self.timetable.values(time, since=values[TIME])
            terms = zip(self._names, self._inflows_and_decays(then, values[TIME]), strict=True)
            return [inflow - decay * then[name] for name, (inflow, decay) in terms]

        end = self.timetable.next_change(values[TIME])
        steps = {"first_step": min(self._widest / 8, end - values[TIME]), "max_step": self._widest}
        start = [values[name] for name in self._names]
        solver = RK45(slopes, values[TIME], start, end, rtol=1e-10, atol=1e-13, **steps)
        ends: list[float] = []
        pieces: list[Any] = []

        def levels(time: float) -> Iterable[float]:
            while not ends or ends[-1] < time:
                with np.errstate(all="ignore"):
                    if solver.status == "failed" or solver.step():
                        steepest = np.argmax(np.abs(slopes(solver.t, solver.y)))
                        raise _not_finite(self._fields[steepest], solver.t)
                ends.append(solver.t)
                pieces.append(solver.dense_output())
            return map(float, pieces[bisect_left(ends, time)](time))

        return levels


def _relaxed(level: float, inflow: float, decay: float, elapsed: float) -> float:
    try:
        filled = -math.expm1(-decay * elapsed) / decay if decay else elapsed
        return level * math.exp(-decay * elapsed) + inflow * filled
    except OverflowError:
        return math.inf if level or inflow else 0.0


def _not_finite(field: Field, time: float) -> SimulationError:
    return SimulationError(
        f"the field {field.name} stops being finite at t = {time:.4g}; look at its inflow "
        f"{field.inflow.text!r} and its decay {field.decay.text!r}"
    )

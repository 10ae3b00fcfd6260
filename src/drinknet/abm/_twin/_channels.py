"""The ways in which something can happen, and their rates as plain Python functions."""

import math
import operator
from bisect import bisect_right
from collections.abc import Callable, Mapping

from drinknet._errors import SimulationError
from drinknet.model import TIME, Expression, Model, Schedule, Transition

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


_ROUND_OFF = 1e-14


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

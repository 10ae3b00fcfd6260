"""Expressions as plain Python functions, which are many times quicker than interpreting them."""

import math
import operator
from collections.abc import Callable, Mapping

from compartments import Expression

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

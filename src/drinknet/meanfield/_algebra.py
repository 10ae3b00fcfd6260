"""A transition's rate under mean-field mixing, and the arithmetics in which it is evaluated.

Solving needs only first derivatives at a point. Carrying them along is exact, and spares every
run the import of sympy, which only the formula for R0 needs.
"""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, assert_never

import numpy as np

from drinknet._arrays import Floats, times
from drinknet.model import TIME, TOTAL, Expression, Model, Transition

OPERATORS: Mapping[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
}

# The partial derivatives of each operation, from its operands and its result.
SLOPES: Mapping[str, Callable[..., tuple[Any, ...]]] = {
    "-": lambda a, b, result: (1.0, -1.0),
    "*": lambda a, b, result: (b, a),
    "/": lambda a, b, result: (1 / b, -result / b),
    "**": lambda a, b, result: (times(b, a ** (b - 1)), times(result, np.log(a))),
    "neg": lambda a, result: (-1.0,),
    "exp": lambda a, result: (result,),
    "log": lambda a, result: (1 / a,),
    "sqrt": lambda a, result: (0.5 / result,),
    "sin": lambda a, result: (np.cos(a),),
    "cos": lambda a, result: (-np.sin(a),),
}


@dataclass(frozen=True)
class Algebra:
    """How to make a constant, and how to apply one of an expression's operations."""

    number: Callable[[float], Any]
    apply: Callable[..., Any]

    def evaluate(self, expression: Expression, values: Mapping[str, Any]) -> Any:
        return expression.interpret(self.number, values.__getitem__, self.apply)


@dataclass(slots=True)
class Dual:
    """A value and its gradient."""

    value: Any
    gradient: Any = 0.0

    @classmethod
    def of(cls, number: Any) -> "Dual":
        return number if isinstance(number, Dual) else cls(np.float64(number))


def _on_numbers(operation: str, *operands: Any) -> Any:
    quick = OPERATORS.get(operation)
    return quick(*operands) if quick else Expression.operate(operation, *operands)


def _on_duals(operation: str, *operands: Any) -> Any:
    if Dual not in map(type, operands):
        return _on_numbers(operation, *operands)
    duals = [Dual.of(operand) for operand in operands]
    if operation == "+":
        return Dual(duals[0].value + duals[1].value, duals[0].gradient + duals[1].gradient)
    if operation == "abs":
        return _on_duals("max", duals[0], _on_duals("neg", duals[0]))
    values = [dual.value for dual in duals]
    result = _on_numbers(operation, *values)
    if operation in ("min", "max"):
        # At a tie, take the side that holds as the amounts grow: none can fall below 0.
        choose = min if operation == "min" else max
        return Dual(result, choose(duals, key=lambda d: (d.value, np.sum(d.gradient))).gradient)
    gradient: Any = 0.0
    for slope, operand in zip(SLOPES[operation](*values, result), operands, strict=True):
        if isinstance(operand, Dual) and slope != 0:
            gradient = gradient + (
                slope * operand.gradient if math.isfinite(slope) else times(slope, operand.gradient)
            )
    return Dual(result, gradient)


NUMBERS = Algebra(np.float64, _on_numbers)
DUALS = Algebra(np.float64, _on_duals)


def limit(function: Callable[[list[Dual]], Any], amounts: Floats) -> float:
    """The limit of a function that is 0/0 at `amounts`, as those that are 0 run out; else nan.

    A rate such as min(mu * I, capacity) / I has no value with nobody in I, but R0 needs one.
    """
    size, found = np.abs(amounts).max() or 1.0, []
    # From two distances and two directions, which must agree.
    for distance, spread in ((1e-20, 0.0), (1e-40, 1.0)):
        direction = 1 + spread * np.arange(len(amounts))
        trace = np.where(amounts == 0, distance * size * direction, 0)
        with np.errstate(all="ignore"):
            near = Dual.of(function(list(map(Dual, amounts + trace, trace))))
        # Adding the slope is l'Hôpital's rule, which survives the rounding in 1 - exp(-I).
        found.append((near.value, near.value + near.gradient))
    agree = np.allclose(found[0], found[1], rtol=1e-9, atol=1e-15)
    return float(found[-1][-1]) if agree and np.isfinite(found).all() else math.nan


def limiting_rate(model: Model, expression: Expression, values: Mapping[str, Any]) -> float:
    """The value; where it has none, its limit as the empty states and fields run out."""
    with np.errstate(all="ignore"):
        value = float(NUMBERS.evaluate(expression, values))
    if not math.isnan(value):
        return value
    return limit(
        lambda near: DUALS.evaluate(
            expression, {**values, **dict(zip(model.variables, near, strict=True))}
        ),
        np.array([values[name] for name in model.variables], dtype=float),
    )


class RateInputs:
    """All that a person's rates can depend on.

    `couplings` holds the amount in each state, then the link ends held by each state (the sum
    of degree × amount), then the fields.
    """

    def __init__(
        self,
        model: Model,
        algebra: Algebra,
        parameters: Mapping[str, Any],
        time: Any,
        couplings: Sequence[Any],
    ) -> None:
        count = len(model.states)
        amounts, ends, fields = (
            couplings[:count],
            couplings[count : 2 * count],
            couplings[2 * count :],
        )
        self.algebra = algebra
        self._add = partial(reduce, partial(algebra.apply, "+"))
        self._ends = dict(zip(model.states, ends, strict=True))
        self.all_ends = self._add(ends)
        self.values = {
            **parameters,
            **dict(zip(model.variables, [*amounts, *fields], strict=True)),
            TIME: time,
            TOTAL: self._add(amounts),
        }

    def rate(self, transition: Transition) -> Any:
        """The rate per person; for a contact, per person and per link; for a birth, the total."""
        rate = self.algebra.evaluate(transition.rate, self.values)
        match transition.kind:
            case "birth" | "spontaneous":
                return rate
            case "contact":
                return self._per_link(transition, rate)
            case unknown:
                assert_never(unknown)

    def _per_link(self, transition: Transition, rate: Any) -> Any:
        apply, evaluate, total = self.algebra.apply, self.algebra.evaluate, self.values[TOTAL]
        ends = getattr(self.all_ends, "value", self.all_ends)
        if not isinstance(ends, np.ndarray) and ends == 0:
            return self.algebra.number(0)
        persuading = self._add(
            apply("*", evaluate(weight, self.values), self._ends[state])
            for state, weight in transition.by.items()
        )
        rate = apply("*", rate, apply("/", persuading, self.all_ends))
        match transition.incidence:
            case "per-link":
                return rate
            case "frequency":
                return apply("*", rate, apply("/", total, self.all_ends))
            case "density":
                return apply("*", apply("*", rate, apply("/", total, self.all_ends)), total)
            case unknown:
                assert_never(unknown)

"""Symbolic arithmetic whose cost is bounded: nothing large is ever expanded or factored."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import sympy

from drinknet._errors import EquationError
from drinknet.model import Expression

from ._algebra import OPERATORS, Algebra

Symbolic = Any

_LONGEST_FORMULA = 600
_LONGEST_TO_FACTOR, _MOST_SYMBOLS_TO_FACTOR = 70, 9
_FUNCTIONS = {
    "**": sympy.Pow,
    "exp": sympy.exp,
    "log": sympy.log,
    "sqrt": sympy.sqrt,
    "sin": sympy.sin,
    "cos": sympy.cos,
    "abs": sympy.Abs,
    "min": sympy.Min,
    "max": sympy.Max,
}


def _number(value: float) -> Symbolic:
    exact = Fraction(repr(float(value)))
    if abs(exact.numerator) > 10**12 or exact.denominator > 1000:
        return sympy.Float(value)
    return sympy.Rational(exact.numerator, exact.denominator)


def _apply(operation: str, *operands: Symbolic) -> Symbolic:
    if operation == "**" and operands[1].is_Number and abs(operands[1]) > 8:
        # An exact power can have more digits than memory holds.
        operands = (operands[0], sympy.Float(operands[1]))
        if operands[0].is_Number:
            return sympy.Float(Expression.operate("**", *map(float, operands)))
    return bounded((OPERATORS.get(operation) or _FUNCTIONS[operation])(*operands))


SYMBOLS = Algebra(_number, _apply)


def length(expression: Symbolic) -> int:
    """The number of nodes, counted no further than the limit."""
    nodes = zip(range(_LONGEST_FORMULA + 1), sympy.preorder_traversal(expression), strict=False)
    return sum(1 for _ in nodes)


def bounded(expression: Symbolic) -> Symbolic:
    if length(expression) > _LONGEST_FORMULA:
        raise EquationError("it would be too long to read")
    return expression


def shortened(expression: Symbolic) -> Symbolic:
    """The shortest of a few equivalent forms."""
    forms = [bounded(expression), sympy.factor_terms(expression)]
    powers = [power.exp for power in expression.atoms(sympy.Pow)]
    simple = (
        length(expression) <= _LONGEST_TO_FACTOR
        and all(power.is_Integer and abs(power) <= 2 for power in powers)
        and not expression.atoms(sympy.Float)
    )
    if simple and all(power > 0 for power in powers):
        forms.append(sympy.expand_mul(expression))
    if simple and len(expression.free_symbols) <= _MOST_SYMBOLS_TO_FACTOR:
        forms.append(sympy.factor(expression))
    return min(reversed(forms), key=length)


def evaluate(expression: Symbolic, values: Mapping[Symbolic, float]) -> float:
    """The value; nan where there is no real one."""
    try:
        return float(expression.xreplace({k: sympy.Float(v) for k, v in values.items()}))
    except (TypeError, ValueError, ZeroDivisionError):
        return float("nan")


def solve_affine(
    equations: Sequence[Symbolic], unknowns: Sequence[Symbolic], values: Mapping[Symbolic, float]
) -> dict[Symbolic, Symbolic] | None:
    """The root of affine equations by elimination; None if they are not affine or have many."""
    origin = dict.fromkeys(unknowns, sympy.Integer(0))
    rows = [
        [*(shortened(-each.diff(unknown)) for unknown in unknowns), each.xreplace(origin)]
        for each in equations
    ]
    if any(entry.has(*unknowns) for row in rows for entry in row):
        return None
    pivots = []
    for column in range(len(unknowns)):
        pivot = next((row for row in rows if abs(evaluate(row[column], values)) > 1e-14), None)
        if pivot is None:
            return None
        pivots.append(pivot)
        rows = [_eliminated(row, pivot, column) for row in rows if row is not pivot]
    solution: dict[Symbolic, Symbolic] = {}
    for column, row in reversed(list(enumerate(pivots))):
        known = sum(row[i] * solution[unknowns[i]] for i in range(column + 1, len(unknowns)))
        solution[unknowns[column]] = shortened((row[-1] - known) / row[column])
    return solution


def _eliminated(row: list[Symbolic], pivot: list[Symbolic], column: int) -> list[Symbolic]:
    if row[column] == 0:
        return row
    ratio = row[column] / pivot[column]
    return [
        shortened(mine - ratio * theirs) if theirs != 0 else mine
        for mine, theirs in zip(row, pivot, strict=True)
    ]

"""Expressions and schedules as libSBML's trees, and names as its identifiers."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from itertools import count, pairwise
from typing import Any

import libsbml

from drinknet._text import spelt_out
from drinknet.model import TIME, Expression, Schedule

Node = Any

# A model has no stated units. Saying so of everything lets a validator check them all the same.
UNIT = "dimensionless"

_KINDS = {
    "+": libsbml.AST_PLUS,
    "-": libsbml.AST_MINUS,
    "neg": libsbml.AST_MINUS,
    "*": libsbml.AST_TIMES,
    "/": libsbml.AST_DIVIDE,
    "**": libsbml.AST_FUNCTION_POWER,
    "exp": libsbml.AST_FUNCTION_EXP,
    "log": libsbml.AST_FUNCTION_LN,
    "sqrt": libsbml.AST_FUNCTION_ROOT,
    "sin": libsbml.AST_FUNCTION_SIN,
    "cos": libsbml.AST_FUNCTION_COS,
    "abs": libsbml.AST_FUNCTION_ABS,
    "min": libsbml.AST_FUNCTION_MIN,
    "max": libsbml.AST_FUNCTION_MAX,
    "<": libsbml.AST_RELATIONAL_LT,
    ">=": libsbml.AST_RELATIONAL_GEQ,
    "!=": libsbml.AST_RELATIONAL_NEQ,
    "piecewise": libsbml.AST_FUNCTION_PIECEWISE,
    "delay": libsbml.AST_FUNCTION_DELAY,
}


class Identifiers:
    """SBML's are ASCII, and share one namespace. A name that is already valid is kept."""

    def __init__(self, names: Iterable[str]) -> None:
        # Simulators ask for the clock by this name.
        self._taken = {"time"}
        ordered = sorted(names, key=lambda name: not name.isascii() or name in self._taken)
        self.of = {name: self.fresh(name) for name in ordered}

    def fresh(self, wanted: str) -> str:
        stem = re.sub(r"^(?=\d)|^$", "_", "".join(map(_ascii, wanted)))
        choices = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
        chosen = next(each for each in choices if each not in self._taken)
        self._taken.add(chosen)
        return chosen


def _ascii(letter: str) -> str:
    plain = spelt_out(unicodedata.normalize("NFKD", letter)[0])
    return plain if plain.isascii() and plain.isalnum() else "_"


def number(value: float) -> Node:
    node = libsbml.ASTNode(libsbml.AST_REAL)
    node.setValue(float(value))
    node.setUnits(UNIT)
    return node


def symbol(identifier: str) -> Node:
    node = libsbml.ASTNode(libsbml.AST_NAME)
    node.setName(identifier)
    return node


def clock() -> Node:
    node = libsbml.ASTNode(libsbml.AST_NAME_TIME)
    node.setName("time")
    return node


def apply(operation: str, *operands: Node) -> Node:
    """The new node owns the operands, so none may be used twice."""
    if operation in ("+", "*") and len(operands) == 1:
        return operands[0]
    node = libsbml.ASTNode(_KINDS[operation])
    for each in (number(2), *operands) if operation == "sqrt" else operands:
        node.addChild(each)
    return node


def formula(expression: Expression, identifiers: Mapping[str, str], *, late: bool = False) -> Node:
    """As it is written, with the names of any fuzzy links. If `late`, it may be read before 0."""

    def named(name: str) -> Node:
        if name != TIME:
            return symbol(identifiers[name])
        return _from_zero() if late else clock()

    return Expression.parse(expression.text).interpret(number, named, apply)


def over_time(schedule: Schedule, identifiers: Mapping[str, str]) -> Node:
    """A piecewise function of the clock, which before 0 has its value at 0."""
    if schedule.steps:
        pieces = [
            (formula(step.value, identifiers), _before(formula(after.start, identifiers)))
            for step, after in pairwise(schedule.steps)
        ]
        return _piecewise(pieces, formula(schedule.steps[-1].value, identifiers))
    times = [0.0, *(time for time in schedule.times if time > 0)]
    points = list(zip(times, schedule.at(times).tolist(), strict=True))
    pieces = []
    for (start, first), (end, last) in pairwise(points):
        value = number(first)
        if schedule.linear and last != first:
            slope = number((last - first) / (end - start))
            value = apply("+", value, apply("*", slope, apply("-", _from_zero(), number(start))))
        pieces.append((value, apply("<", clock(), number(end))))
    return _piecewise(pieces, number(points[-1][1]))


def _from_zero() -> Node:
    return apply("max", clock(), number(0))


def _before(time: Node) -> Node:
    return apply("<", _from_zero(), time)


def _piecewise(pieces: list[tuple[Node, Node]], otherwise: Node) -> Node:
    flat = [part for piece in pieces for part in piece]
    return apply("piecewise", *flat, otherwise) if pieces else otherwise

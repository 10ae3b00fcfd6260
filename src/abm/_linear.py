"""Recognising an expression that is a constant plus so much for each head."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compartments import TOTAL, Expression, Model

_Form = Any  # the constant and then each state's coefficient; None if it is not linear


def linear_form(
    expression: Expression, model: Model, constants: Mapping[str, float]
) -> NDArray[np.float64] | None:
    units = np.eye(1 + len(model.states))

    def name(text: str) -> _Form:
        if text in constants:
            return constants[text] * units[0]
        if text == TOTAL:
            return units[1:].sum(axis=0)
        return units[1 + model.states.index(text)] if text in model.states else None

    def apply(operation: str, *operands: _Form) -> _Form:
        if any(operand is None for operand in operands):
            return None
        is_constant = [not operand[1:].any() for operand in operands]
        if all(is_constant):
            return Expression.operate(operation, *(each[0] for each in operands)) * units[0]
        if operation in ("+", "-", "neg"):
            return Expression.operate(operation, *operands)
        if operation in ("*", "/") and is_constant[1]:
            return Expression.operate(operation, operands[0], operands[1][0])
        return operands[0][0] * operands[1] if operation == "*" and is_constant[0] else None

    with np.errstate(all="ignore"):
        form = expression.interpret(lambda number: number * units[0], name, apply)
    return form if form is not None and np.isfinite(form).all() else None

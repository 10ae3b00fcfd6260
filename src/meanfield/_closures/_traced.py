"""An arithmetic that works out what is constant at once, and leaves functions for the rest."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from compartments import Expression

from .._algebra import OPERATORS, Algebra


def _apply(operation: str, *operands: Any) -> Any:
    operate = OPERATORS.get(operation) or partial(Expression.operate, operation)
    if not any(map(callable, operands)):
        return operate(*operands)
    if len(operands) == 1:
        return lambda now: operate(operands[0](now))
    left, right = map(as_function, operands)
    return lambda now: operate(left(now), right(now))


def as_function(value: Any) -> Callable[[Any], Any]:
    return value if callable(value) else lambda _now: value


TRACED = Algebra(np.float64, _apply)

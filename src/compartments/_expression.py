"""Arithmetic expressions, held in postfix order so that any backend can interpret them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ._parser import Apply, Step, parse_steps

T = TypeVar("T")

_ON_NUMBERS: Mapping[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "neg": np.negative,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
}


@dataclass(frozen=True)
class Expression:
    """A parsed expression. Two are equal when they differ only in spacing and spare brackets."""

    text: str = field(compare=False)
    steps: tuple[Step, ...] = field(repr=False)

    @classmethod
    def parse(cls, text: str) -> "Expression":
        """Read `text`; anything but arithmetic and the listed functions raises ModelError."""
        return cls(" ".join(text.split()), parse_steps(text))

    def __str__(self) -> str:
        return self.text

    @property
    def names(self) -> frozenset[str]:
        """Every name that the expression reads."""
        return frozenset(step for step in self.steps if isinstance(step, str))

    def interpret(
        self, number: Callable[[float], T], name: Callable[[str], T], apply: Callable[..., T]
    ) -> T:
        """Rebuild the expression from the leaves up, in the caller's own terms.

        `apply(operation, *operands)` receives `+ - * / ** min max` with two operands, and
        `neg exp log sqrt sin cos abs` with one.
        """
        stack: list[T] = []
        for step in self.steps:
            if isinstance(step, Apply):
                stack[-step.operands :] = [apply(step.operation, *stack[-step.operands :])]
            elif isinstance(step, str):
                stack.append(name(step))
            else:
                stack.append(number(step))
        return stack[0]

    def substituted(self, replacements: Mapping[str, "Expression"]) -> "Expression":
        """With some names replaced. The text stays the user's own, for messages."""
        steps: list[Step] = []
        for step in self.steps:
            replaced = isinstance(step, str) and step in replacements
            steps += replacements[str(step)].steps if replaced else (step,)
        return Expression(self.text, tuple(steps))

    def evaluate(self, values: Mapping[str, Any]) -> Any:
        """The value for numbers or arrays; a division by zero gives inf or nan, not an error."""
        return self.interpret(np.float64, lambda name: np.float64(values[name]), self.operate)

    @staticmethod
    def operate(operation: str, *operands: Any) -> Any:
        """What `operation` means for numbers and arrays."""
        with np.errstate(all="ignore"):
            return _ON_NUMBERS[operation](*operands)

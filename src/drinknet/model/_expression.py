"""Arithmetic expressions, held in postfix order so that any backend can interpret them.

Nothing in the text is ever run. Python's own parser will not do, because `lambda` is an ordinary
name here and `^` is a power.
"""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn, TypeVar

import numpy as np

from drinknet._errors import ModelError, unknown_name

T = TypeVar("T")

ONE_ARGUMENT = ("exp", "log", "sqrt", "sin", "cos", "abs")
MANY_ARGUMENTS = ("min", "max")
FUNCTIONS = ONE_ARGUMENT + MANY_ARGUMENTS
NAME = re.compile(r"[^\W\d]\w*")
MAX_DEPTH = 100
MAX_LENGTH = 20_000

_TOKEN = re.compile(
    rf"(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)|(?P<name>{NAME.pattern})"
    r"|(?P<sign>\*\*|[-+*/^(),])|(?P<other>\S)"
)
_LOOKALIKES = {"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/"}
_ALLOWED = f"numbers, names, + - * / ** ^, brackets and the functions {', '.join(FUNCTIONS)}"
_SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(5)
_BINDING = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT}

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


class Apply(NamedTuple):
    operation: str
    operands: int


@dataclass(frozen=True)
class Expression:
    """A parsed expression. Two are equal when they differ only in spacing and spare brackets."""

    text: str = field(compare=False)
    steps: tuple[float | str | Apply, ...] = field(repr=False)

    @classmethod
    def parse(cls, text: str) -> "Expression":
        """Read `text`; anything but arithmetic and the listed functions raises ModelError."""
        return cls(" ".join(text.split()), _Parser(text).parse())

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
        steps: list[float | str | Apply] = []
        for step in self.steps:
            replaced = isinstance(step, str) and step in replacements
            steps += replacements[str(step)].steps if replaced else (step,)
        return Expression(self.text, tuple(steps))

    def written(self, links: Mapping[str, "Expression"]) -> str:
        """Text that gives this expression once the `links` are substituted: its own, if it does."""
        if self in (own := Expression.parse(self.text), own.substituted(links)):
            return self.text
        return self.interpret(lambda x: (number_text(x), _ATOM), lambda n: (n, _ATOM), _written)[0]

    def evaluate(self, values: Mapping[str, Any]) -> Any:
        """The value for numbers or arrays; a division by zero gives inf or nan, not an error."""
        return self.interpret(np.float64, lambda name: np.float64(values[name]), self.operate)

    @staticmethod
    def operate(operation: str, *operands: Any) -> Any:
        """What `operation` means for numbers and arrays."""
        with np.errstate(all="ignore"):
            return _ON_NUMBERS[operation](*operands)


def _written(operation: str, *operands: tuple[str, int]) -> tuple[str, int]:
    """Each text comes with how tightly it binds, so that it is bracketed only where it must be."""

    def operand(index: int, binding: int) -> str:
        text, own = operands[index]
        return text if own >= binding else f"({text})"

    if operation in FUNCTIONS:
        return f"{operation}({', '.join(text for text, _ in operands)})", _ATOM
    if operation == "neg":
        return f"-{operand(0, _SIGNED)}", _SIGNED
    if operation == "**":
        return f"{operand(0, _ATOM)}^{operand(1, _SIGNED)}", _POWER
    binding = _BINDING[operation]
    return f"{operand(0, binding)} {operation} {operand(1, binding + 1)}", binding


def number_text(number: float) -> str:
    return repr(number).removesuffix(".0")


class _Token(NamedTuple):
    kind: str
    text: str


_END = _Token("end", "")


class _Parser:
    """Recursive descent, one method to each level of precedence."""

    def __init__(self, text: str) -> None:
        self.text = " ".join(text.split())
        if len(self.text) > MAX_LENGTH:
            self.fail(f"it has {len(self.text):,} characters, and the most is {MAX_LENGTH:,}")
        self.pending = [_Token(m.lastgroup or "", m.group()) for m in _TOKEN.finditer(text)]
        self.pending.append(_END)
        self.pending.reverse()
        self.steps: list[float | str | Apply] = []
        self.depth = 0

    def parse(self) -> tuple[float | str | Apply, ...]:
        if not self.text:
            raise ModelError("the expression is empty")
        for kind, text in reversed(self.pending):
            if text in _LOOKALIKES:
                self.fail(f"write {_LOOKALIKES[text]!r} in place of {text!r}")
            if kind == "other":
                self.fail(f"{text!r} is not allowed; an expression is not code: use {_ALLOWED}")
        self.sum()
        self.close("")
        return tuple(self.steps)

    def fail(self, reason: str) -> NoReturn:
        shown = self.text if len(self.text) <= 80 else self.text[:77] + "..."
        raise ModelError(f"cannot read the expression {shown!r}: {reason}")

    def take(self, *signs: str) -> str | None:
        return self.pending.pop().text if self.pending[-1].text in signs else None

    def close(self, closer: str) -> None:
        found = self.pending.pop()
        if found.text == closer:
            return
        if found is _END:
            self.fail("a bracket is never closed")
        if found.text == ")":
            self.fail("a bracket is closed that was never opened")
        if found.text == ",":
            self.fail("a comma only separates a function's arguments; write decimals as 0.5")
        self.fail(f"an operator such as * is missing before {found.text!r}")

    def sum(self) -> None:
        self.product()
        while sign := self.take("+", "-"):
            self.product()
            self.steps.append(Apply(sign, 2))

    def product(self) -> None:
        self.signed()
        while sign := self.take("*", "/"):
            self.signed()
            self.steps.append(Apply(sign, 2))

    def signed(self) -> None:
        # Every kind of nesting passes through here, so one counter bounds the recursion.
        if self.depth > MAX_DEPTH:
            self.fail(f"it nests more than {MAX_DEPTH} levels deep")
        self.depth += 1
        if sign := self.take("+", "-"):
            self.signed()
            if sign == "-":
                self.steps.append(Apply("neg", 1))
        else:
            self.power()
        self.depth -= 1

    def power(self) -> None:
        self.atom()
        if self.take("**", "^"):
            self.signed()
            self.steps.append(Apply("**", 2))

    def atom(self) -> None:
        token = self.pending.pop()
        if token.kind == "number":
            if not math.isfinite(float(token.text)):
                self.fail(f"{token.text} is too large to be a finite number")
            self.steps.append(float(token.text))
        elif token.kind == "name" and self.take("("):
            self.call(token.text)
        elif token.text in FUNCTIONS:
            self.fail(f"{token.text} is a function; write {token.text}(...)")
        elif token.kind == "name":
            self.steps.append(token.text)
        elif token.text == "(":
            self.sum()
            self.close(")")
        else:
            place = "at the end" if token is _END else f"before {token.text!r}"
            self.fail(f"a number or a name is missing {place}")

    def call(self, function: str) -> None:
        if function not in FUNCTIONS:
            self.fail(unknown_name("function", function, FUNCTIONS))
        self.sum()
        if function in ONE_ARGUMENT:
            if self.take(","):
                self.fail(f"{function} takes one argument")
            self.steps.append(Apply(function, 1))
        elif self.pending[-1].text == ")":
            self.fail(f"{function} takes two or more arguments")
        while self.take(","):
            self.sum()
            self.steps.append(Apply(function, 2))
        self.close(")")

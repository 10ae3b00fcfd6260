"""The whitelist parser: text in, postfix steps out. Nothing in the text is ever run.

Python's own parser will not do, because `lambda` is an ordinary name here and `^` is a power.
"""

import math
import re
from typing import NamedTuple, NoReturn

from ._errors import ModelError, unknown_name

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


class Apply(NamedTuple):
    operation: str
    operands: int


Step = float | str | Apply


class _Token(NamedTuple):
    kind: str
    text: str


_END = _Token("end", "")


def parse_steps(text: str) -> tuple[Step, ...]:
    return _Parser(text).parse()


class _Parser:
    """Recursive descent, one method to each level of precedence."""

    def __init__(self, text: str) -> None:
        self.text = " ".join(text.split())
        if len(self.text) > MAX_LENGTH:
            self.fail(f"it has {len(self.text):,} characters, and the most is {MAX_LENGTH:,}")
        self.pending = [_Token(m.lastgroup or "", m.group()) for m in _TOKEN.finditer(text)]
        self.pending.append(_END)
        self.pending.reverse()
        self.steps: list[Step] = []
        self.depth = 0

    def parse(self) -> tuple[Step, ...]:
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

"""Names and expressions in mathematical notation."""

import re
from collections.abc import Callable
from typing import NamedTuple

from drinknet._text import exact, spelt_out
from drinknet.model import Expression

# How tightly a piece of a formula holds together.
SUM, PRODUCT, FRACTION, POWER, ATOM = range(5)

# The letters that LaTeX has a command for.
_GREEK = re.compile(
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|"
    "upsilon|phi|chi|psi|omega|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Upsilon|Phi|Psi|Omega"
)


class Piece(NamedTuple):
    text: str
    binding: int = ATOM

    def within(self, binding: int) -> str:
        """In brackets, if it would come apart among operators that bind so tightly."""
        return self.text if self.binding >= binding else rf"\left({self.text}\right)"


def symbol(name: str, index: str = "") -> str:
    """beta1 and beta_1 get the subscript 1, to which `index` is added."""
    parts = re.fullmatch(r"([^_]+?)(?:_(.+)|(\d+))", name)
    head, tail = (parts[1], parts[2] or parts[3]) if parts else (name, "")
    below = ",".join(filter(None, [tail and _word(tail), index]))
    return f"{_word(head)}_{{{below}}}" if below else _word(head)


def _word(word: str) -> str:
    if _GREEK.fullmatch(spelt := spelt_out(word)):
        return f"\\{spelt}"
    if word.isdigit() or (len(word) == 1 and word.isalpha() and word.isascii()):
        return word
    escaped = word.replace("_", r"\_")
    return rf"\mathrm{{{escaped}}}" if word.isascii() else rf"\text{{{escaped}}}"


def typeset(expression: Expression, named: Callable[[str], str]) -> Piece:
    """As it is written, with the names of any fuzzy links."""
    written = Expression.parse(expression.text)
    return written.interpret(number, lambda name: Piece(named(name)), _apply)


def number(value: float) -> Piece:
    digits, _, power = exact(value).partition("e")
    if power:
        return Piece(rf"{digits} \cdot 10^{{{int(power)}}}", SUM if value < 0 else PRODUCT)
    return Piece(digits, SUM if value < 0 else ATOM)


def product(*factors: Piece) -> Piece:
    kept = [each for each in factors if each.text != "1"]
    if len(kept) < 2:
        return kept[0] if kept else Piece("1")
    first, *rest = (each.within(PRODUCT) for each in kept)
    # Side by side, a number would merge with what stands before it.
    signs = (r" \cdot " if each[0].isdigit() else r"\," for each in rest)
    return Piece(first + "".join(map(str.__add__, signs, rest)), PRODUCT)


def fraction(top: str, bottom: str) -> Piece:
    return Piece(rf"\frac{{{top}}}{{{bottom}}}", FRACTION)


def total(*terms: Piece) -> Piece:
    return terms[0] if len(terms) == 1 else Piece(" + ".join(map(_summand, terms)), SUM)


def _summand(term: Piece) -> str:
    return term.within(PRODUCT) if term.text.startswith("-") else term.text


def _apply(operation: str, first: Piece, second: Piece | None = None) -> Piece:
    if second is None:
        return _function(operation, first)
    match operation:
        case "+":
            return Piece(f"{first.text} + {_summand(second)}", SUM)
        case "-":
            return Piece(f"{first.text} - {second.within(PRODUCT)}", SUM)
        case "*":
            return product(first, second)
        case "/":
            return fraction(first.text, second.text)
        case "**":
            return Piece(f"{first.within(ATOM)}^{{{second.text}}}", POWER)
    return Piece(rf"\{operation}\left({first.text}, {second.text}\right)", POWER)


def _function(name: str, argument: Piece) -> Piece:
    match name:
        case "neg":
            return Piece(f"-{argument.within(PRODUCT)}", SUM)
        case "sqrt":
            return Piece(rf"\sqrt{{{argument.text}}}", POWER)
        case "abs":
            return Piece(rf"\left|{argument.text}\right|")
    return Piece(rf"\{'ln' if name == 'log' else name}\left({argument.text}\right)", POWER)

"""An uncertain parameter: its membership function, and the quantities that follow it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ._errors import ModelError, within
from ._expression import Expression

Interval = tuple[float, float]
Ends = tuple[Expression, Expression]


@dataclass(frozen=True)
class Membership:
    """Straight lines through (point, grade), from 0 up to 1 and down to 0. An end may be sheer."""

    points: tuple[float, ...]
    grades: tuple[float, ...]

    def grade(self, value: float) -> float:
        if value in self.points:
            return max(g for p, g in zip(self.points, self.grades, strict=True) if p == value)
        return float(np.interp(value, self.points, self.grades))

    def cut(self, level: float) -> Interval:
        """The values whose grade is `level` or more. For 0, those between the two ends."""
        corners = list(zip(self.points, self.grades, strict=True))
        return _reached(corners, level), _reached(corners[::-1], level)


def _reached(corners: list[tuple[float, float]], level: float) -> float:
    (start, low), (end, high) = next(
        pair for pair in pairwise(corners) if pair[1][1] >= level and pair[1][1] > 0
    )
    return end if high == level else start + (end - start) * (level - low) / (high - low)


@dataclass(frozen=True)
class Link:
    """A quantity that follows the uncertain parameter, and bends at the breakpoints `at`.

    `formula` reads parameters only, and its text is what a user would write for it.
    """

    formula: Expression
    at: tuple[Expression, ...] = ()


@dataclass(frozen=True)
class Critical:
    """Where to seek R0 = 1 in another parameter, while the uncertain one is `at` some value."""

    between: Ends
    at: Expression | None = None


@dataclass(frozen=True)
class Uncertainty:
    """A `Fuzzy` in numbers. `critical` holds (range, the uncertain parameter's value)."""

    parameter: str
    membership: Membership
    range: Interval
    breakpoints: tuple[float, ...]
    epsilon0: float | None
    critical: Mapping[str, tuple[Interval, float]]

    def cut(self, level: float) -> Interval:
        """The membership's cut, as far as it lies in the range."""
        low, high = self.membership.cut(level)
        return max(low, self.range[0]), min(high, self.range[1])

    @property
    def centre(self) -> float:
        """The middle of the fully possible values."""
        return sum(self.cut(1)) / 2


@dataclass(frozen=True)
class Fuzzy:
    """A model file's [fuzzy] table. The model's rates already have the links written into them."""

    parameter: str
    points: tuple[Expression, ...]
    grades: tuple[float, ...]
    links: Mapping[str, Link]
    range: Ends | None
    epsilon0: Expression | None
    critical: Mapping[str, Critical]

    def refuse_links(self, names: Iterable[str]) -> None:
        """Raises ModelError if one of these names, which are about to be set, is a link."""
        for name in names:
            if name in self.links:
                sources = ", ".join(sorted(self.links[name].formula.names))
                raise ModelError(
                    f"{name} follows the uncertain parameter {self.parameter}, so it has no value "
                    f"of its own; set one of {sources}"
                )

    def breakpoints(self, parameters: Mapping[str, float]) -> dict[str, tuple[float, ...]]:
        """Of each link. Raises ModelError if they are out of order."""
        found = {}
        for name, link in self.links.items():
            with within(f"fuzzy: the breakpoints of {name}"):
                found[name] = _rising(link.at, parameters)
        return found

    def resolved(self, parameters: Mapping[str, float]) -> Uncertainty:
        """Raises ModelError, with the cause, for values that make no fuzzy number."""
        bends = self.breakpoints(parameters)
        with within("fuzzy: the breakpoints of the membership"):
            points = _rising(self.points, parameters, ties=self._may_tie())
        membership = Membership(points, self.grades)
        span = membership.cut(0)
        if self.range:
            with within("fuzzy: the ends of the range"):
                low, high = _rising(self.range, parameters)
            span = low, high
            tops = [p for p, grade in zip(self.points, self.grades, strict=True) if grade == 1]
            _check_inside("the membership's peak", tops, self.range, parameters)
            for name, link in self.links.items():
                _check_inside(f"{name}'s breakpoint", link.at, self.range, parameters)
        critical = {}
        for name, search in self.critical.items():
            with within(f"fuzzy: the ends of the range of {name}"):
                low, high = _rising(search.between, parameters)
            _check_inside("the parameter", [Expression.parse(name)], search.between, parameters)
            at = _value(search.at, parameters) if search.at else sum(membership.cut(1)) / 2
            critical[name] = (low, high), at
        inside = {x for each in bends.values() for x in each if span[0] <= x <= span[1]}
        return Uncertainty(
            self.parameter,
            membership,
            span,
            tuple(sorted(inside)),
            self._scale(parameters),
            critical,
        )

    def _may_tie(self) -> set[int]:
        """The stretches that may have no width: the first, the last, and any that is level."""
        level = {i for i, (a, b) in enumerate(pairwise(self.grades)) if a == b}
        return {0, len(self.grades) - 2, *level}

    def _scale(self, parameters: Mapping[str, float]) -> float | None:
        if self.epsilon0 is None:
            return None
        value = _value(self.epsilon0, parameters)
        if value < 0:
            raise ModelError(
                f"fuzzy: the scale {_shown(self.epsilon0, parameters)} is negative; give a "
                "positive one, or 0 for the largest that is allowed"
            )
        return value or None


def _value(expression: Expression, parameters: Mapping[str, float]) -> float:
    value = float(expression.evaluate(parameters))
    if not math.isfinite(value):
        raise ModelError(f"{_shown(expression, parameters)} is not a finite number")
    return value


def _shown(expression: Expression, parameters: Mapping[str, float]) -> str:
    if not expression.names:
        return expression.text
    text = f"{expression.text} = {expression.evaluate(parameters):.10g}"
    used = ", ".join(f"{name} = {parameters[name]:.10g}" for name in sorted(expression.names))
    return text if text == used else f"{text} (with {used})"


def _rising(
    expressions: Sequence[Expression], parameters: Mapping[str, float], *, ties: Iterable[int] = ()
) -> tuple[float, ...]:
    values = tuple(_value(each, parameters) for each in expressions)
    for index, (first, second) in enumerate(pairwise(values)):
        if second < first or (second == first and index not in ties):
            before, after = (_shown(each, parameters) for each in expressions[index : index + 2])
            rule = "must not be above" if index in ties else "must be below"
            raise ModelError(
                f"they are in the wrong order: {before} {rule} {after}; change one of them"
            )
    return values


def _check_inside(
    what: str, expressions: Iterable[Expression], ends: Ends, parameters: Mapping[str, float]
) -> None:
    low, high = (_value(end, parameters) for end in ends)
    for each in expressions:
        if not low <= _value(each, parameters) <= high:
            raise ModelError(
                f"fuzzy: {what} {_shown(each, parameters)} lies outside the range from "
                f"{_shown(ends[0], parameters)} to {_shown(ends[1], parameters)}; move it inside, "
                "or widen the range"
            )

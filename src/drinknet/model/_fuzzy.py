"""An uncertain parameter and the quantities that follow it, and the [fuzzy] table for them."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from drinknet._errors import ModelError, unknown_name, within
from ._expression import Expression
from ._toml import as_choice, as_expression, as_table, finite_number, freeze, read_key

Interval = tuple[float, float]
Ends = tuple[Expression, Expression]

_KEYS = ("parameter", "membership", "range", "epsilon0", "links", "critical")
_SHAPES = {3: (0.0, 1.0, 0.0), 4: (0.0, 1.0, 1.0, 0.0)}
_MOST_BREAKPOINTS, _LONGEST_LINK = 50, 2000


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
    """A quantity that follows the uncertain parameter, and has `values` at the breakpoints `at`.

    `formula` reads parameters only, and its text is what a user would write for it.
    """

    formula: Expression
    at: tuple[Expression, ...] = ()
    values: tuple[Expression, ...] = ()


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

    def __post_init__(self) -> None:
        freeze(self, "links", "critical")

    @property
    def formulas(self) -> dict[str, Expression]:
        return {name: link.formula for name, link in self.links.items()}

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


def read_fuzzy(value: object, parameters: Collection[str]) -> Fuzzy:
    table = as_table(value, _KEYS)
    for key, example in (("parameter", '"beta"'), ("membership", "[0.1, 0.2, 0.4]")):
        if key not in table:
            raise ModelError(f"it has no {key!r}; add a line such as {key} = {example}")
    parameter = read_key(table, "parameter", lambda v: as_choice(v, "parameter", parameters), "")
    reader = _Reader(parameter, parameters)
    points, grades = read_key(table, "membership", reader.membership, None)
    span = read_key(table, "range", reader.ends, None)
    scale = read_key(table, "epsilon0", reader.formula, None)
    links = read_key(table, "links", reader.links, {})
    critical = read_key(table, "critical", reader.critical, {})
    return Fuzzy(parameter, points, grades, links, span, scale, critical)


def fuzzy_table(fuzzy: Fuzzy) -> dict[str, Any]:
    usual = fuzzy.grades in _SHAPES.values()
    links = {
        name: {"at": link.at, "values": link.values} if link.at else link.formula
        for name, link in fuzzy.links.items()
    }
    critical = {name: vars(search) for name, search in fuzzy.critical.items()}
    return {
        "parameter": fuzzy.parameter,
        "membership": fuzzy.points if usual else {"at": fuzzy.points, "values": fuzzy.grades},
        "range": fuzzy.range,
        "epsilon0": fuzzy.epsilon0,
        "links": links or None,
        "critical": critical or None,
    }


class _Reader:
    def __init__(self, parameter: str, parameters: Collection[str]) -> None:
        self.parameter, self.parameters = parameter, parameters

    def formula(self, value: object, also: Collection[str] = ()) -> Expression:
        read = as_expression(value)
        for name in sorted(read.names - {*self.parameters, *also}):
            raise ModelError(unknown_name("parameter", name, [*self.parameters, *also]))
        return read

    def formulas(self, value: object) -> tuple[Expression, ...]:
        return tuple(map(self.formula, _as_list(value)))

    def ends(self, value: object) -> Ends:
        if not isinstance(value, list) or len(value) != 2:
            raise ModelError(f"expected two ends, as in [0, 1], not {value!r}")
        return self.formula(value[0]), self.formula(value[1])

    def membership(self, value: object) -> tuple[tuple[Expression, ...], tuple[float, ...]]:
        if isinstance(value, list) and len(value) in _SHAPES:
            return self.formulas(value), _SHAPES[len(value)]
        if not isinstance(value, dict):
            raise ModelError(
                "expected three breakpoints for a triangle, four for a trapezoid, or a table "
                f"{{ at = [...], values = [...] }}, not {value!r}"
            )
        at, values = _columns(value)
        with within("values"):
            grades = tuple(map(finite_number, values))
        top = grades.index(max(grades))
        flanks = grades[: top + 1], grades[top:][::-1]
        if grades[top] != 1 or any(each[0] != 0 or list(each) != sorted(each) for each in flanks):
            raise ModelError(
                f"the values {values} must start at 0, rise to 1 and fall to 0 again, with no dip "
                "between"
            )
        return self.formulas(at), grades

    def links(self, value: object) -> dict[str, Link]:
        links: dict[str, Link] = {}
        for name, entry in as_table(value).items():
            if name in self.parameters:
                raise ModelError(
                    f"{name!r} follows {self.parameter}, so it has no value of its own; take it "
                    "out of [parameters]"
                )
            with within(name):
                if isinstance(entry, dict):
                    links[name] = self.ramps(entry)
                    continue
                earlier = {key: link.formula for key, link in links.items()}
                links[name] = Link(self.formula(entry, earlier).substituted(earlier))
                # Links that each read the last one twice would double in length every time.
                if len(links[name].formula.steps) > _LONGEST_LINK:
                    raise ModelError("with the links that it reads it is too long; simplify it")
        return links

    def ramps(self, table: dict[str, Any]) -> Link:
        """Straight lines between the breakpoints, and level beyond them."""
        at, values = map(self.formulas, _columns(table))
        if any(self.parameter in each.names for each in at):
            raise ModelError(
                f"a breakpoint is a fixed value of {self.parameter}, so cannot read it"
            )
        corners = zip(map(_bracketed, at), map(_bracketed, values), strict=True)
        terms = [] if values[0].text == "0" else [_bracketed(values[0])]
        for (start, first), (end, last) in pairwise(corners):
            ramp = f"min(max(({self.parameter} - {start}) / ({end} - {start}), 0), 1)"
            rise = last if first == "0" else f"({last} - {first})"
            terms.append(ramp if rise == "1" else f"{rise} * {ramp}")
        text = " + ".join(terms)
        if len(at) > 2:
            # Rounding must not turn a value of 0 into a negative rate.
            text = f"max({text}, min({', '.join(each.text for each in values)}))"
        return Link(Expression.parse(text), at, values)

    def critical(self, value: object) -> dict[str, Critical]:
        searches = {}
        for name, entry in as_table(value).items():
            if as_choice(name, "parameter", self.parameters) == self.parameter:
                raise ModelError(f"{name} is always searched, over `range`; leave it out here")
            with within(name):
                table = as_table(entry, ("between", "at"))
                if "between" not in table:
                    raise ModelError("it has no 'between'; add two ends, as in between = [0, 1]")
                at = self.formula(table["at"]) if "at" in table else None
                searches[name] = Critical(self.ends(table["between"]), at)
        return searches


def _as_list(value: object) -> list[Any]:
    if not isinstance(value, list) or not 2 <= len(value) <= _MOST_BREAKPOINTS:
        raise ModelError(f"expected a list of 2 to {_MOST_BREAKPOINTS} entries, not {value!r}")
    return value


def _columns(table: dict[str, Any]) -> tuple[list[Any], list[Any]]:
    if len(as_table(table, ("at", "values"))) < 2:
        raise ModelError("it needs both lists, as in { at = [0.2, 0.6], values = [0, 1] }")
    at, values = _as_list(table["at"]), _as_list(table["values"])
    if len(at) != len(values):
        raise ModelError(
            f"it has {len(at)} breakpoints and {len(values)} values; give one value for each"
        )
    return at, values


def _bracketed(expression: Expression) -> str:
    return expression.text if len(expression.steps) == 1 else f"({expression.text})"

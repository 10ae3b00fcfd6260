"""A model file's [fuzzy] table, and the writing of its links into the rates."""

from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise
from typing import Any

from ._errors import ModelError, unknown_name, within
from ._expression import Expression
from ._fuzzy import Critical, Ends, Fuzzy, Link
from ._model import Field, Transition
from ._toml import as_choice, as_expression, as_table, finite_number

_KEYS = ("parameter", "membership", "range", "epsilon0", "links", "critical")
_SHAPES = {3: (0.0, 1.0, 0.0), 4: (0.0, 1.0, 1.0, 0.0)}
_MOST_BREAKPOINTS, _LONGEST_LINK = 50, 2000


def read_fuzzy(value: object, parameters: Collection[str]) -> Fuzzy:
    table = as_table(value, _KEYS)
    for key, example in (("parameter", '"beta"'), ("membership", "[0.1, 0.2, 0.4]")):
        if key not in table:
            raise ModelError(f"it has no {key!r}; add a line such as {key} = {example}")
    with within("parameter"):
        parameter = as_choice(table["parameter"], "parameter", parameters)
    reader = _Reader(parameter, parameters)
    with within("membership"):
        points, grades = reader.membership(table["membership"])
    with within("range"):
        span = reader.ends(table["range"]) if "range" in table else None
    with within("epsilon0"):
        scale = reader.formula(table["epsilon0"]) if "epsilon0" in table else None
    with within("links"):
        links = reader.links(table.get("links", {}))
    with within("critical"):
        critical = reader.critical(table.get("critical", {}))
    return Fuzzy(parameter, points, grades, links, span, scale, critical)


def with_links(
    fuzzy: Fuzzy | None, transitions: tuple[Transition, ...], fields: tuple[Field, ...]
) -> tuple[tuple[Transition, ...], tuple[Field, ...]]:
    """With each link's formula in place of its name, so that nothing else need know of links."""
    if fuzzy is None:
        return transitions, fields
    formulas = {name: link.formula for name, link in fuzzy.links.items()}

    def linked(part: Any, *keys: str) -> dict[str, Any]:
        present = (key for key in keys if getattr(part, key))
        return {key: getattr(part, key).substituted(formulas) for key in present}

    moves = (
        replace(
            each,
            by={state: weight.substituted(formulas) for state, weight in each.by.items()},
            **linked(each, "rate", "delay"),
        )
        for each in transitions
    )
    shared = (replace(each, **linked(each, "inflow", "decay", "delay")) for each in fields)
    return tuple(moves), tuple(shared)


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
        return Link(Expression.parse(text), at)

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

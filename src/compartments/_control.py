"""A model file's [control] table: the parameters that may be steered, and to what end."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ._errors import ModelError, unknown_name, within
from ._expression import Expression
from ._toml import as_choice, as_names, as_table

NO_CONTROL = "none"

_KEYS = ("burden", "cost", "final", "cases", "bounds", "strategies")
_EXAMPLES = {
    "burden": 'burden = "10 * I"',
    "cost": 'cost = "u^2 / 2"',
    "bounds": "bounds = { u = [0, 1] }",
}

Reader = Callable[[object], Expression]
Moves = frozenset[tuple[str, str]]


@dataclass(frozen=True)
class ControlProblem:
    """Minimise the integral of `burden` + `cost` over time, plus `final` at the end.

    A control is a parameter with `bounds`; None stands for no upper one. A strategy steers some
    controls and leaves the others at their own values. `cases` is integrated over time too, or
    else it lists the moves, as (source, target), that count as one case each.
    """

    burden: Expression
    cost: Expression
    final: Expression
    cases: Expression | Moves
    bounds: Mapping[str, tuple[Expression, Expression | None]]
    strategies: Mapping[str, tuple[str, ...]]

    @property
    def moves(self) -> Moves:
        """Those that count as cases."""
        return frozenset() if isinstance(self.cases, Expression) else self.cases

    def limits(self, control: str, parameters: Mapping[str, float]) -> tuple[float, float]:
        low, high = self.bounds[control]
        return (
            float(low.evaluate(parameters)),
            float(high.evaluate(parameters)) if high else math.inf,
        )

    def check_names(self, known: Collection[str], parameters: Collection[str]) -> None:
        for role, expression in self._expressions():
            for name in sorted(expression.names.difference(known)):
                problem = unknown_name("parameter, state or field", name, known)
                raise ModelError(f"control: the {role} {expression.text!r}: {problem}")
        if steered := sorted(self.final.names & self.bounds.keys()):
            raise ModelError(
                f"control: 'final' is charged for the state at the end, so it cannot name the "
                f"control {steered[0]}; charge for that in 'cost'"
            )
        fixed = [name for name in parameters if name not in self.bounds]
        for control, ends in self.bounds.items():
            for name in sorted({n for end in ends if end for n in end.names}.difference(fixed)):
                problem = unknown_name("fixed parameter", name, fixed)
                raise ModelError(f"control: the bounds of {control}: {problem}")

    def check_values(self, parameters: Mapping[str, float]) -> None:
        for control in self.bounds:
            low, high = self.limits(control, parameters)
            if not math.isfinite(low) or math.isnan(high):
                raise ModelError(f"control: the bounds of {control} are not finite numbers")
            if low > high:
                raise ModelError(
                    f"control: the bounds of {control} are in the wrong order: the lower, "
                    f"{low:g}, is above the upper, {high:g}; write them as [lower, upper]"
                )

    def _expressions(self) -> Iterator[tuple[str, Expression]]:
        for role in ("burden", "cost", "final", "cases"):
            if isinstance(expression := getattr(self, role), Expression):
                yield role, expression


def read_control(
    value: object,
    parameters: Collection[str],
    drinking: Sequence[str],
    moves: Collection[tuple[str | None, str | None]],
    expression: Reader,
) -> ControlProblem:
    """`moves` holds the source and the target of each transition."""
    table = as_table(value, _KEYS)
    for key, example in _EXAMPLES.items():
        if key not in table:
            raise ModelError(f"it has no {key!r}; add a line such as {example}")
    if not drinking and "cases" not in table:
        raise ModelError("nothing counts as a case; add 'cases', or the model's 'drinking' states")
    table = {"final": 0, "cases": " + ".join(drinking), **table}

    def read(key: str, convert: Callable[[Any], Any]) -> Any:
        with within(key):
            return convert(table.get(key))

    bounds = read("bounds", lambda v: _bounds(v, parameters, expression))
    return ControlProblem(
        burden=read("burden", expression),
        cost=read("cost", expression),
        final=read("final", expression),
        cases=read("cases", lambda v: _moves(v, moves) if isinstance(v, dict) else expression(v)),
        bounds=bounds,
        strategies=read("strategies", lambda v: _strategies(v, tuple(bounds))),
    )


def _bounds(
    value: object, parameters: Collection[str], expression: Reader
) -> dict[str, tuple[Expression, Expression | None]]:
    bounds = {}
    for name, ends in as_table(value).items():
        if name not in parameters:
            raise ModelError(
                f"a control is a parameter, and {name!r} is not one; add its value without "
                f"control to [parameters], as in {name} = 0"
            )
        with within(name):
            if not isinstance(ends, list) or len(ends) != 2:
                raise ModelError(f"expected [lower, upper], as in [0, 1], not {ends!r}")
            bounds[name] = expression(ends[0]), None if ends[1] == math.inf else expression(ends[1])
    if not bounds:
        raise ModelError("it names no control; add one, as in u = [0, 1]")
    return bounds


def _moves(value: object, moves: Collection[tuple[str | None, str | None]]) -> Moves:
    table = as_table(value, ("from", "to"))
    found = {(source, target) for source, target in moves if source and target}
    for side, key in enumerate(("from", "to")):
        if key in table:
            known = sorted({move[side] for move in found})
            kind = f"state that such a move leads {key}:"
            names = [as_choice(name, kind, known) for name in as_names(table[key])]
            found = {move for move in found if move[side] in names}
    if not table or not found:
        raise ModelError('it names no move; write, say, { from = "S", to = "I" }')
    return frozenset(found)


def _strategies(value: object, controls: tuple[str, ...]) -> dict[str, tuple[str, ...]]:
    """By default each control alone, and then all together."""
    if value is None:
        value = {name: name for name in controls} | ({"all": [*controls]} if controls[1:] else {})
    strategies: dict[str, tuple[str, ...]] = {NO_CONTROL: ()}
    for name, entry in as_table(value).items():
        if not name.strip() or not name.isprintable():
            raise ModelError(f"{name!r} cannot name a strategy; use printable text")
        with within(name):
            strategies[name] = tuple(as_choice(n, "control", controls) for n in as_names(entry))
    if strategies[NO_CONTROL]:
        raise ModelError(f"{NO_CONTROL!r} is the strategy with no control; choose another name")
    if not any(strategies.values()):
        raise ModelError(f'no strategy has a control; add one, as in A = ["{controls[0]}"]')
    return strategies

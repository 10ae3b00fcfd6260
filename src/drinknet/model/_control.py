"""A control problem, and the [control] table that poses it: what may be changed, to what end."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from drinknet._errors import ModelError, unknown_name, within
from ._expression import Expression
from ._toml import as_choice, as_expression, as_names, as_table, freeze, read_key

NO_CONTROL = "none"

Moves = frozenset[tuple[str, str]]
Routes = Collection[tuple[str | None, str | None]]

_KEYS = ("burden", "cost", "final", "cases", "bounds", "strategies")
_EXAMPLES = {
    "burden": 'burden = "10 * I"',
    "cost": 'cost = "u^2 / 2"',
    "bounds": "bounds = { u = [0, 1] }",
}


@dataclass(frozen=True)
class ControlProblem:
    """Minimise the integral of `burden` + `cost` over time, plus `final` at the end.

    A control is a parameter with `bounds`; None stands for no upper one. A strategy uses some
    controls and leaves the others at their own values. `cases` is integrated over time too, or
    else it lists the moves, as (source, target), that count as one case each.
    """

    burden: Expression
    cost: Expression
    final: Expression
    cases: Expression | Moves
    bounds: Mapping[str, tuple[Expression, Expression | None]]
    strategies: Mapping[str, tuple[str, ...]]

    def __post_init__(self) -> None:
        freeze(self, "bounds", "strategies")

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
        if read := sorted(self.final.names & self.bounds.keys()):
            raise ModelError(
                f"control: 'final' is charged for the state at the end, so it cannot name the "
                f"control {read[0]}; charge for that in 'cost'"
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
    value: object, parameters: Collection[str], drinking: Sequence[str], moves: Routes
) -> ControlProblem:
    """`moves` holds the source and the target of each transition."""
    table = as_table(value, _KEYS)
    for key, example in _EXAMPLES.items():
        if key not in table:
            raise ModelError(f"it has no {key!r}; add a line such as {example}")
    if not drinking and "cases" not in table:
        raise ModelError("nothing counts as a case; add 'cases', or the model's 'drinking' states")
    table = {"final": 0, "cases": " + ".join(drinking), **table}

    def cases(value: object) -> Expression | Moves:
        tables = value if isinstance(value, list) and value else [value]
        if all(isinstance(each, dict) for each in tables):
            return frozenset().union(*(_moves(each, moves) for each in tables))
        return as_expression(value)

    bounds = read_key(table, "bounds", lambda v: _bounds(v, parameters), None)
    table = {"strategies": _usual_strategies(bounds), **table}
    return ControlProblem(
        burden=read_key(table, "burden", as_expression, None),
        cost=read_key(table, "cost", as_expression, None),
        final=read_key(table, "final", as_expression, None),
        cases=read_key(table, "cases", cases, None),
        bounds=bounds,
        strategies=read_key(table, "strategies", lambda v: _strategies(v, tuple(bounds)), None),
    )


def control_table(problem: ControlProblem, drinking: Sequence[str] = ()) -> dict[str, Any]:
    """Without what goes without saying, so that it follows a change of the bounds or states."""
    cases: object = problem.cases
    if problem.moves:
        cases = [{"from": source, "to": target} for source, target in sorted(problem.moves)]
    elif drinking and cases == Expression.parse(" + ".join(drinking)):
        cases = None
    strategies = {name: each for name, each in problem.strategies.items() if name != NO_CONTROL}
    usual = list(strategies.items()) == [
        (name, tuple(each)) for name, each in _usual_strategies(problem.bounds).items()
    ]
    return {
        "burden": problem.burden,
        "cost": problem.cost,
        "final": None if problem.final.text == "0" else problem.final,
        "cases": cases,
        "bounds": {name: (low, high or math.inf) for name, (low, high) in problem.bounds.items()},
        "strategies": None if usual else strategies,
    }


def _bounds(
    value: object, parameters: Collection[str]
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
            low, high = ends
            bounds[name] = as_expression(low), None if high == math.inf else as_expression(high)
    if not bounds:
        raise ModelError("it names no control; add one, as in u = [0, 1]")
    return bounds


def _moves(value: object, moves: Routes) -> Moves:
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


def _usual_strategies(controls: Collection[str]) -> dict[str, list[str]]:
    """Each control alone, and then all together."""
    return {name: [name] for name in controls} | ({"all": [*controls]} if len(controls) > 1 else {})


def _strategies(value: object, controls: tuple[str, ...]) -> dict[str, tuple[str, ...]]:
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

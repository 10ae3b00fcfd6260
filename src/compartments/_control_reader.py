"""The syntax of a model file's [control] table."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import Any

from ._control import NO_CONTROL, ControlProblem, Moves
from ._errors import ModelError, within
from ._expression import Expression
from ._toml import as_choice, as_expression, as_names, as_table

_KEYS = ("burden", "cost", "final", "cases", "bounds", "strategies")
_EXAMPLES = {
    "burden": 'burden = "10 * I"',
    "cost": 'cost = "u^2 / 2"',
    "bounds": "bounds = { u = [0, 1] }",
}


def read_control(
    value: object,
    parameters: Collection[str],
    drinking: Sequence[str],
    moves: Collection[tuple[str | None, str | None]],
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

    bounds = read("bounds", lambda v: _bounds(v, parameters))
    return ControlProblem(
        burden=read("burden", as_expression),
        cost=read("cost", as_expression),
        final=read("final", as_expression),
        cases=read(
            "cases", lambda v: _moves(v, moves) if isinstance(v, dict) else as_expression(v)
        ),
        bounds=bounds,
        strategies=read("strategies", lambda v: _strategies(v, tuple(bounds))),
    )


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

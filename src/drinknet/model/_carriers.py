"""Which states and fields must be empty before drinking is gone for good."""

import math
from collections.abc import Collection, Mapping
from typing import assert_never

from ._expression import Expression
from ._model import Model
from ._transitions import Transition


def carriers(model: Model) -> tuple[str, ...]:
    """The drinking states, and each state that can lead back to one with no drinker about.

    Someone who may relapse unaided is a carrier without drinking, and so is a former drinker who
    still persuades others. These are the states of the next-generation matrix, and drinking has
    died out only once all of them are empty.
    """
    found = set(model.drinking)
    while True:
        known = _values_without(model, found)
        leaks = [
            transition
            for transition in model.transitions
            if transition.source not in {None, *found}
            and transition.target in found
            and not stops(transition, known)
        ]
        if not leaks:
            return tuple(state for state in model.states if state in found)
        # The surest cause first, since it may be all that drives the other leaks.
        unaided = [leak.source for leak in leaks if not _needs_others(leak, model)]
        causes = unaided or _former_carriers(model, found, leaks) or [leaks[0].source]
        found.add(str(causes[0]))


def is_recruitment(transition: Transition, inside: Collection[str]) -> bool:
    """Whether it brings someone into these states from outside them."""
    return transition.target in inside and transition.source not in inside


def _former_carriers(model: Model, found: set[str], leaks: list[Transition]) -> list[str]:
    """Persuaders who are not recruited themselves, come only from the carriers, and do not stay."""
    moves = model.transitions
    recruited = {move.source for move in moves if move.target in found}
    return [
        state
        for leak in leaks
        for state, weight in leak.by.items()
        if state not in found | recruited
        and not _vanishes(weight, steady_values(model))
        and all(move.source in found for move in moves if move.target == state)
        and any(move.source == state for move in moves)
    ]


def _needs_others(transition: Transition, model: Model) -> bool:
    match transition.kind:
        case "birth" | "spontaneous":
            return bool(transition.rate.names & set(model.variables))
        case "contact":
            return True
        case unknown:
            assert_never(unknown)


def _values_without(model: Model, empty: set[str]) -> dict[str, float]:
    """What is known once the `empty` states are 0 and the fields that they feed have faded."""
    known = steady_values(model) | dict.fromkeys(empty, 0.0)
    for _ in model.fields:
        for field in model.fields:
            if _vanishes(field.inflow, known) and not _vanishes(field.decay, known):
                known[field.name] = 0.0
    return known


def steady_values(model: Model) -> dict[str, float]:
    """The parameters, but for those that a schedule changes."""
    levels = {name: set(each.values) for name, each in model.schedules.items()}
    return model.constants | {name: each.pop() for name, each in levels.items() if len(each) == 1}


def stops(transition: Transition, known: Mapping[str, float]) -> bool:
    match transition.kind:
        case "birth" | "spontaneous":
            return _vanishes(transition.rate, known)
        case "contact":
            return _vanishes(transition.rate, known) or all(
                state in known or _vanishes(each, known) for state, each in transition.by.items()
            )
        case unknown:
            assert_never(unknown)


def _vanishes(expression: Expression, known: Mapping[str, float]) -> bool:
    """Whether the expression is 0 whatever the other names hold; nan stands for 'not known'."""

    def apply(operation: str, *operands: float) -> float:
        if (operation in ("*", "min") and 0 in operands and not any(x < 0 for x in operands)) or (
            operation == "/" and operands[0] == 0
        ):
            return 0.0
        return float(Expression.operate(operation, *operands))

    return expression.interpret(float, lambda name: known.get(name, math.nan), apply) == 0

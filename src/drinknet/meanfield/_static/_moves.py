"""What a node can do, and what a closure of the static graph supplies to follow it.

Where people die, a node has one more state than the model, the last: vacant.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, assert_never

import numpy as np

from drinknet._arrays import Floats, Indices, Mask
from drinknet._errors import EquationError
from drinknet.model import TIME, TOTAL, Expression, Model, Pulse, Transition

from .._algebra import NUMBERS, limiting_rate

# Births fill vacancies at a rate that has no limit as vacancies run out. So around this share of
# vacant nodes, births go over to replacing the dying at once. Their number is not changed.
_FEW_VACANCIES = 0.01

GROWS = (
    "births outrun deaths and fill every node, so the graph would have to grow, which only "
    "the homogeneous and degree closures allow"
)


@dataclass(frozen=True, eq=False)
class Rates:
    """`alone[a, b]` is the rate from a to b that needs no neighbour. Contact i moves a node along
    `routes[i]` at `per_neighbour[i, c]` for each neighbour in state c."""

    alone: Floats
    routes: tuple[tuple[int, int], ...]
    per_neighbour: Floats
    overfull: bool = False

    @property
    def generator(self) -> Floats:
        """The matrix from a node's probabilities to their change, contacts aside."""
        matrix: Floats = self.alone.T - np.diag(self.alone.sum(axis=1))
        return matrix

    def only(self, kept: Mask) -> "Rates":
        """The moves from a to b for which `kept[a, b]`."""
        contacts = np.array([kept[route] for route in self.routes], dtype=bool)
        return replace(
            self, alone=self.alone * kept, per_neighbour=self.per_neighbour * contacts[:, None]
        )


class Moves:
    def __init__(self, model: Model, mean_degree: float) -> None:
        _check(model)
        self._model, self._mean_degree = model, mean_degree
        self.states = len(model.states) + (not model.is_closed)
        self._place: dict[str | None, int] = {name: i for i, name in enumerate(model.states)}
        self._place[None] = len(model.states)
        self._parameters = {name: np.float64(value) for name, value in model.constants.items()}
        self._contacts = [each for each in model.transitions if each.kind == "contact"]
        self._routes = tuple((self._place[c.source], self._place[c.target]) for c in self._contacts)
        self._fixed = np.zeros((self.states, self.states))
        self._varying = []
        for each in model.transitions:
            route = self._place[each.source], self._place[each.target]
            match each.kind:
                case "birth" | "spontaneous" if each.rate.names <= self._parameters.keys():
                    self._fixed[route] += each.rate.evaluate(model.parameters)
                case "birth" | "spontaneous":
                    self._varying.append((route, each))
                case "contact":
                    pass
                case unknown:
                    assert_never(unknown)

    def values(self, time: float, totals: Floats) -> dict[str, Any]:
        """What expressions see."""
        return {
            **self._model.parameters_at(time),
            **self._parameters,
            **dict(zip(self._model.variables, totals, strict=True)),
            TIME: np.float64(time),
            TOTAL: totals[: len(self._model.states)].sum(),
        }

    def rates(self, values: Mapping[str, Any]) -> Rates:
        alone = self._fixed.copy()
        for route, each in self._varying:
            alone[route] += self._value(each.rate, each, values)
        per_neighbour = np.zeros((len(self._contacts), self.states))
        living_neighbours = self._mean_degree * values[TOTAL] / self._model.initial_total
        for row, each in zip(per_neighbour, self._contacts, strict=True):
            rate = self._value(each.rate, each, values)
            shared = rate / living_neighbours if living_neighbours > 0 else 0.0
            match each.incidence:
                case "per-link":
                    pass
                case "frequency":
                    rate = shared
                case "density":
                    rate = shared * values[TOTAL]
                case unknown:
                    assert_never(unknown)
            for state, weight in each.by.items():
                row[self._place[state]] = rate * self._value(weight, each, values)
        overfull = not self._model.is_closed and self._house_newborns(alone, values)
        return Rates(alone, self._routes, per_neighbour, overfull)

    def _value(self, expression: Expression, move: Transition, values: Mapping[str, Any]) -> Any:
        """Where nobody is, a rate such as 0/0 does no harm, and stands for its limit."""
        value = NUMBERS.evaluate(expression, values)
        if np.isfinite(value) or not move.source or values[move.source] != 0:
            return value
        return np.nan_to_num(limiting_rate(self._model, expression, values), posinf=0, neginf=0)

    def _house_newborns(self, alone: Floats, values: Mapping[str, Any]) -> bool:
        """Turns the total births in the last row into rates per node. True if they do not fit."""
        model = self._model
        vacant = model.initial_total - values[TOTAL]
        few = _FEW_VACANCIES * model.initial_total
        alone[-1] /= vacant + few
        deaths = alone[:-1, -1] @ [values[state] for state in model.states]
        if deaths > 0:
            replaced = np.outer(alone[:-1, -1], alone[-1, :-1]) * few / deaths
            alone[:-1, :-1] += replaced
            alone[:-1, -1] -= replaced.sum(axis=1)
            np.fill_diagonal(alone, 0)
        surplus = few * alone[-1].sum() - deaths
        if abs(vacant) < 1e-10 * few and abs(surplus) < 1e-12 * deaths:
            # No vacancy exists or arises, and the fast rate of filling one would slow the solver.
            alone[-1] = alone[:, -1] = 0
        return bool(surplus > 1e-4 * deaths)


def _check(model: Model) -> None:
    if not model.initial_total:
        raise EquationError(
            "the quenched and pair closures put one person on each node, and the model starts "
            "with nobody; give starting values, or use the degree closure"
        )


class Cells(Protocol):
    """Small pieces of the graph, each with a probability for every state of its nodes.

    `chances` has one axis for each node of a piece, and then one over the pieces.
    """

    @property
    def degrees(self) -> Indices: ...

    def independent(self, shares: Floats) -> Floats:
        """The chances when every node takes its state from `shares`, whatever the others do."""

    def shares(self, chances: Floats) -> Floats:
        """The share of all nodes in each state."""

    def by_degree(self, chances: Floats) -> Floats:
        """The shares as `degrees` × states."""

    def pressure(self, chances: Floats, rates: Rates) -> Floats:
        """For each contact, its rate through the neighbours outside a piece."""

    def change(self, chances: Floats, rates: Rates, pressure: Floats) -> Floats:
        """The derivative, which is linear in `chances` under a given `pressure`."""

    def pulsed(self, chances: Floats, pulse: Pulse, states: Sequence[str]) -> Floats:
        """The chances just after the pulse. Any state beyond `states` is a vacant node."""

    def normalised(self, chances: Floats, groups: Floats, shares: Floats) -> Floats:
        """With the symmetries of probabilities, and each node in each group with its share.

        `groups` has a row for each, with 1 for the states that belong to it.
        """

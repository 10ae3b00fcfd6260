"""What a node can do, and the two closures that follow it: by nodes (quenched) or links (pair).

Where people die, a node has one more state than the model, the last: vacant.

A node's other neighbours are taken to be independent of this one, given its own state and degree.
"""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol, assert_never

import numpy as np

from drinknet._arrays import Floats, Indices, Mask, ratio
from drinknet._errors import EquationError
from drinknet.model import TIME, TOTAL, Expression, Model, Pulse, Transition
from drinknet.networks import DegreeDistribution, Network
from .._algebra import NUMBERS, limiting_rate
from .._classes import require_plain_ties
from .._timing import after_pulse, asking, from_the_top, in_sources, moved

# Births fill vacancies at a rate that has no limit as vacancies run out. So around this share of
# vacant nodes, births go over to replacing the dying at once. Their number is not changed.
_FEW_VACANCIES = 0.01

GROWS = (
    "births outrun deaths and fill every node, so the graph would have to grow, which only "
    "the homogeneous and degree closures allow"
)
_MOST_CLASSES = 48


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


class Nodes:
    """Implements `Cells`: chances are states × nodes."""

    def __init__(self, contacts: Network | DegreeDistribution) -> None:
        if not isinstance(contacts, Network):
            raise EquationError(
                "the quenched closure has equations for each node, so it needs a graph, and a "
                "degree distribution is not one; give a graph such as ba:n=10000,m=3"
            )
        from scipy.sparse import csr_array

        nodes = contacts.nodes
        self.degrees = contacts.distribution.degrees
        self._plain = contacts.influence is None
        weights = np.ones(len(contacts.indices)) if self._plain else contacts.influence
        self._adjacency = csr_array((weights, contacts.indices, contacts.indptr), (nodes, nodes))
        self._class_of = np.searchsorted(self.degrees, contacts.degrees)

    @cached_property
    def on_cycles(self) -> "Nodes":
        """Without the arrows from which no path leads back; itself if there are none.

        Such arrows add nothing to the spectrum, but chains of them magnify rounding errors until
        an eigenvalue solver finds growth that is not there.
        """
        if self._plain:
            return self
        from scipy.sparse.csgraph import connected_components

        arrows = self._adjacency.tocoo(copy=True)
        arrows.eliminate_zeros()
        part = connected_components(arrows, connection="strong")[1]
        one_way = part[arrows.row] != part[arrows.col]
        if not one_way.any():
            return self
        arrows.data[one_way] = 0
        pruned = copy(self)
        pruned._adjacency = arrows.tocsr()
        return pruned

    def independent(self, shares: Floats) -> Floats:
        return np.repeat(shares[:, None], len(self._class_of), axis=1)

    def shares(self, chances: Floats) -> Floats:
        shares: Floats = chances.mean(axis=1)
        return shares

    def by_degree(self, chances: Floats) -> Floats:
        sums = np.array([np.bincount(self._class_of, row) for row in chances])
        means: Floats = (sums / np.bincount(self._class_of)).T
        return means

    def pressure(self, chances: Floats, rates: Rates) -> Floats:
        pressure = rates.per_neighbour @ chances
        for row in pressure:
            row[:] = self._adjacency @ row
        return pressure

    def change(self, chances: Floats, rates: Rates, pressure: Floats) -> Floats:
        change = rates.generator @ chances
        for (source, target), felt in zip(rates.routes, pressure, strict=True):
            flux = felt * chances[source]
            change[source] -= flux
            change[target] += flux
        return change

    def pulsed(self, chances: Floats, pulse: Pulse, states: Sequence[str]) -> Floats:
        degrees = self.degrees[self._class_of]
        links = self._adjacency.copy()
        links.data[:] = 1  # Friends are named along every link alike, whatever its weight.
        asked = chances[: len(states)].sum(axis=0) / np.maximum(degrees, 1)
        return after_pulse(pulse, states, chances, 1.0, degrees, popularity=links @ asked)

    def normalised(self, chances: Floats, groups: Floats, shares: Floats) -> Floats:
        return chances * (groups.T @ ratio(shares[:, None], groups @ chances))


class PairCells:
    """Implements `Cells`: chances are states × states × the pairs of classes that have links."""

    def __init__(self, contacts: Network | DegreeDistribution) -> None:
        require_plain_ties(contacts)
        self.degrees = contacts.distribution.degrees
        people = contacts.distribution.probabilities
        self._class_of = _pooled(self.degrees)
        self._people = np.bincount(self._class_of, people)
        ends = np.bincount(self._class_of, people * self.degrees)
        # Averaged over link ends, so that pooling keeps ⟨k²⟩/⟨k⟩.
        onward = np.bincount(self._class_of, people * self.degrees * (self.degrees - 1.0))
        self._others = onward / np.where(ends, ends, 1)
        # How often someone names the friend along one given link: 1 / k, over link ends.
        self._naming = np.divide(self._people, ends, out=np.zeros_like(ends), where=ends > 0)
        mixing = (
            self._count_links(contacts) if isinstance(contacts, Network) else ends[:, None] * ends
        )
        # People with no neighbour are paired with each other, by a link that carries nothing.
        mixing += np.diag(ends == 0)
        self._left, self._right = np.nonzero(np.triu(mixing))
        self._carries = (ends > 0)[self._left].astype(float)
        self._alike = self._left == self._right
        # For each end: pairs × classes, the share of a class's link ends that are these.
        links = mixing[self._left, self._right] / (1 + self._alike)
        self._sides = [
            np.eye(len(ends))[side] * links[:, None] / mixing.sum(axis=1)
            for side in (self._left, self._right)
        ]

    def independent(self, shares: Floats) -> Floats:
        return np.repeat(np.outer(shares, shares)[..., None], len(self._left), axis=2)

    def shares(self, chances: Floats) -> Floats:
        return self._by_class(chances) @ self._people

    def by_degree(self, chances: Floats) -> Floats:
        return self._by_class(chances).T[self._class_of]

    def pressure(self, chances: Floats, rates: Rates) -> Floats:
        sources = [source for source, _ in rates.routes]
        weights = rates.per_neighbour[:, None, :]
        met = sum(
            (weights @ view[sources])[:, 0] @ side
            for view, side in zip((chances, chances.swapaxes(0, 1)), self._sides, strict=True)
        )
        present = self._by_class(chances)[sources]
        per_link = np.divide(met, present, out=np.zeros_like(present), where=present > 0)
        # In a state that is all but empty, rounding could push the ratio anywhere.
        most = rates.per_neighbour.max(axis=1, keepdims=True)
        pressure: Floats = self._others * np.clip(per_link, -most, most)
        return pressure

    def change(self, chances: Floats, rates: Rates, pressure: Floats) -> Floats:
        generator = rates.generator
        change = generator @ chances
        change += (generator @ chances.reshape(len(chances), -1)).reshape(chances.shape)
        for (source, target), weights, felt in zip(
            rates.routes, rates.per_neighbour, pressure, strict=True
        ):
            partner = weights[:, None] * self._carries
            flux = chances[source] * (partner + felt[self._left])
            change[source] -= flux
            change[target] += flux
            flux = chances[:, source] * (partner + felt[self._right])
            change[:, source] -= flux
            change[:, target] += flux
        return change

    def pulsed(self, chances: Floats, pulse: Pulse, states: Sequence[str]) -> Floats:
        left = right = np.array(pulse.share)
        if pulse.choose == "degree":
            eligible = in_sources(pulse, states, self._by_class(chances)) * self._people
            chance = from_the_top(pulse.share, eligible, np.arange(len(eligible)))
            left, right = chance[self._left], chance[self._right]
        elif pulse.choose == "friends":
            left, right = self._named(chances, pulse, states)
        chances = moved(pulse, states, chances, left)
        return moved(pulse, states, chances.swapaxes(0, 1), right).swapaxes(0, 1)

    def _named(self, chances: Floats, pulse: Pulse, states: Sequence[str]) -> list[Floats]:
        """For each end, its chance of being chosen, as its own state × the other's × pairs."""
        present = self._by_class(chances)
        living = np.arange(len(chances)) < len(states)
        ends = (self._left, self._right)
        naming = [np.outer(living, self._naming[other]) for other in reversed(ends)]

        def spared_by_one(effort: float) -> Floats:
            """States × classes: the chance that a random neighbour does not name a person."""
            views = zip((chances, chances.swapaxes(0, 1)), naming, self._sides, strict=True)
            spared = sum((view * np.exp(-effort * by)).sum(axis=1) @ to for view, by, to in views)
            return np.divide(spared, present, out=np.ones_like(present), where=present > 0).clip(
                0, 1
            )

        sources = [states.index(state) for state in pulse.sources]
        effort, rest = asking(
            pulse.share,
            np.maximum(present[sources], 0) * self._people,
            lambda effort: spared_by_one(effort)[sources] ** (self._others + 1),
        )
        by_the_others = spared_by_one(effort) ** self._others
        return [
            1 - (1 - rest) * by_the_others[:, None, end] * np.exp(-effort * by)
            for end, by in zip(ends, naming, strict=True)
        ]

    def normalised(self, chances: Floats, groups: Floats, shares: Floats) -> Floats:
        def by_pair(matrix: Floats, values: Floats) -> Floats:
            return np.tensordot(matrix, matrix @ values, 1)

        even = np.where(self._alike, (chances + chances.swapaxes(0, 1)) / 2, chances)
        factors = ratio(np.outer(shares, shares)[..., None], by_pair(groups, even))
        return even * by_pair(groups.T, factors)

    def _by_class(self, chances: Floats) -> Floats:
        """States × classes."""
        left, right = self._sides
        shares: Floats = chances.sum(axis=1) @ left + chances.sum(axis=0) @ right
        return shares

    def _count_links(self, graph: Network) -> Floats:
        classes = len(self._people)
        of_node = self._class_of[np.searchsorted(self.degrees, graph.degrees)].astype(np.int16)
        kinds = np.repeat(of_node * classes, graph.degrees) + of_node[graph.indices]
        return np.bincount(kinds, minlength=classes**2).reshape(classes, classes).astype(float)


def _pooled(degrees: Indices) -> Indices:
    """Each degree's class: its own if there are few, or else a narrow band in log k."""
    classes, width = np.arange(len(degrees)), 0.01
    while classes[-1] >= _MOST_CLASSES:
        classes = np.unique(np.ceil(np.log1p(degrees) / width), return_inverse=True)[1]
        width *= 1.05
    return classes

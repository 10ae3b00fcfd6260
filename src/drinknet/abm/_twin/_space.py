"""The agent, Mesa's network space with vacancies and newborns, and sets to draw people from."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property
from inspect import signature
from random import Random
from statistics import fmean
from typing import Generic, TypeVar

import networkx as nx
from mesa import Model
from mesa.discrete_space import Cell, CellAgent, Network

from drinknet.model import Transition
from .._population import CountedPopulation

T = TypeVar("T", bound=Hashable)
_TRIES = 50
# Mesa 3.5 works out where to draw each node, which takes far longer than a run, unless told not to.
_NO_LAYOUT = {"layout": None} if "layout" in signature(Network).parameters else {}


class Person(CellAgent):  # type: ignore[misc]
    """Someone in one of the model's states. Subclass it and override `accepts` or `on_change`."""

    model: Model

    def __init__(self, model: Model, state: str, cell: Cell, degree: int | None) -> None:
        super().__init__(model)
        self.cell = cell
        self._state: str | None = state
        self._degree = degree

    @property
    def state(self) -> str | None:
        """None once they have died. `become` changes it."""
        return self._state

    @property
    def degree(self) -> int:
        """The number of links, to vacant nodes too. It is 0 when well-mixed."""
        if self._degree is not None:
            return self._degree
        return len(self.cell.connections) if self.cell else 0

    @property
    def friends(self) -> list[Person]:
        """The living neighbours. Only a static network has any."""
        linked = self.cell.connections.values() if self.cell else ()
        return [person for cell in linked for person in cell.agents]

    def influence_of(self, friend: Person) -> float:
        """How strongly a friend acts on this person: the tie's weight, or 0 against an arrow."""
        linked = friend in self.friends
        return self.model._space.influence(of=friend.cell, on=self.cell) if linked else 0.0

    def accepts(self, transition: Transition, partner: Person | None) -> bool:
        """Hook: whether to go along with a transition that has come up, by `partner` if a contact.

        Accepting with probability p multiplies this person's rate by p, exactly.
        """
        return True

    def on_change(self, previous: str | None) -> None:
        """Hook: called after each change of state. `previous` is None after a birth."""

    def become(self, state: str | None) -> None:
        """Change state now. None is death."""
        self.model._change(self, state)

    def remove(self) -> None:
        """Die now."""
        self.become(None)


class Bag(Generic[T]):
    """Adds, removes and draws in constant time. Its order never depends on hashes."""

    def __init__(self, items: Iterable[T] = ()) -> None:
        self.items = list(items)
        self._places = {item: place for place, item in enumerate(self.items)}

    def __len__(self) -> int:
        return len(self.items)

    def __iter__(self) -> Iterator[T]:
        return iter(self.items)

    @property
    def total(self) -> float:
        return len(self.items)

    def add(self, item: T, weight: float = 1.0) -> None:
        """Only a `WeightedBag` heeds the weight."""
        self._places[item] = len(self.items)
        self.items.append(item)

    def remove(self, item: T) -> None:
        place, last = self._places.pop(item), self.items.pop()
        if place < len(self.items):
            self.items[place] = last
            self._places[last] = place

    def draw(self, random: Random) -> T:
        return random.choice(self.items)


class WeightedBag(Bag[T]):
    """The weights are the leaves of a binary tree of sums.

    Each sum is made anew from its two parts, so a huge weight leaves no rounding behind it.
    """

    def __init__(self) -> None:
        super().__init__()
        self._leaves = 1
        self._sums = [0.0, 0.0]

    @property
    def total(self) -> float:
        return self._sums[1]

    def add(self, item: T, weight: float = 1.0) -> None:
        if len(self.items) == self._leaves:
            weights = self._sums[self._leaves :]
            self._leaves *= 2
            self._sums = [0.0] * (2 * self._leaves)
            for place, each in enumerate(weights):
                self._set(place, each)
        self._set(len(self.items), weight)
        super().add(item)

    def remove(self, item: T) -> None:
        last = len(self.items) - 1
        self._set(self._places[item], self._sums[self._leaves + last])
        self._set(last, 0.0)
        super().remove(item)

    def draw(self, random: Random) -> T:
        node, sums = 1, self._sums
        while node < self._leaves:
            left = 2 * node
            node = left + (random.random() >= sums[left] / sums[node])
        return self.items[node - self._leaves]

    def _set(self, place: int, weight: float) -> None:
        node, sums = self._leaves + place, self._sums
        sums[node] = weight
        while node := node // 2:
            sums[node] = sums[2 * node] + sums[2 * node + 1]


Link = tuple[int, int]
Weights = tuple[float, float]
"""How strongly a link acts on its first end, and on its second."""


class Space:
    """A node for each person. Only a static network has links."""

    def __init__(self, population: CountedPopulation, random: Random) -> None:
        graph = nx.empty_graph(population.nodes)
        if population.graph:
            graph.add_edges_from(population.graph.edge_array().tolist())
        self.grid = Network(graph, capacity=1, random=random, **_NO_LAYOUT)
        self.nodes = population.nodes
        self.vacancies: Bag[Cell] = Bag(list(self.grid)[population.size :])
        self._random = random
        self._odd_end: Cell | None = None
        self._influence = _influences(population)
        self.is_weighted = bool(self._influence)
        self.mean_weight = fmean(self._influence.values() or [1.0])

    def influence(self, *, of: Cell, on: Cell) -> float:
        return self._influence.get((on.coordinate, of.coordinate), 1.0)

    def weights(self, one: Cell, other: Cell) -> Weights:
        return self.influence(of=other, on=one), self.influence(of=one, on=other)

    def connect(self, one: Cell, other: Cell, weights: Weights) -> None:
        if self.is_weighted:
            ends = one.coordinate, other.coordinate
            self._influence[ends], self._influence[ends[::-1]] = weights
        self._links.add(_link(one, other))
        self.grid.add_connection(one, other)

    def disconnect(self, one: Cell, other: Cell) -> None:
        self._links.remove(_link(one, other))
        self.grid.remove_connection(one, other)

    def new_node(self) -> Cell:
        cell = Cell(self.nodes, capacity=1, random=self._random)
        self.nodes += 1
        self.grid.add_cell(cell)
        return cell

    def match_odd_end(self, cell: Cell) -> Cell | None:
        """The node that waits with an odd end; if there is none, `cell` starts to wait."""
        waiting = self._odd_end
        self._odd_end = None if waiting else cell
        return waiting

    def link_to_split(self, cell: Cell) -> tuple[Cell, Cell] | None:
        """A random link between two nodes that are both strangers to `cell`."""
        known = {cell.coordinate, *cell.connections}
        tried = (self._links.draw(self._random) for _ in range(_TRIES if self._links else 0))
        link = next(filter(known.isdisjoint, tried), None)
        if link is None and (left := list(filter(known.isdisjoint, self._links))):
            link = self._random.choice(left)
        return link and (self.grid[link[0]], self.grid[link[1]])

    @cached_property
    def _links(self) -> Bag[Link]:
        return Bag((min(edge), max(edge)) for edge in self.grid.G.edges)


def _influences(population: CountedPopulation) -> dict[Link, float]:
    """By the node that is acted on and the node that acts. Empty where every tie counts as 1."""
    graph = population.graph
    if graph is None or graph.influence is None:
        return {}
    return {
        (node, int(graph.indices[entry])): float(graph.influence[entry])
        for node in range(graph.nodes)
        for entry in range(graph.indptr[node], graph.indptr[node + 1])
    }


def _link(one: Cell, other: Cell) -> Link:
    return min(one.coordinate, other.coordinate), max(one.coordinate, other.coordinate)

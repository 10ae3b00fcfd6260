"""Mesa's network space, with vacancies and room for newborns."""

from functools import cached_property
from inspect import signature
from random import Random
from statistics import fmean

import networkx as nx
from mesa.discrete_space import Cell, Network

from .._population import CountedPopulation
from ._bags import Bag

Link = tuple[int, int]
Weights = tuple[float, float]
"""How strongly a link acts on its first end, and on its second."""
_TRIES = 50
# Mesa 3.5 works out where to draw each node, which takes far longer than a run, unless told not to.
_NO_LAYOUT = {"layout": None} if "layout" in signature(Network).parameters else {}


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

"""Who is in which state, who can meet whom under each mixing, and whom a start or a pulse picks."""

import math
from collections.abc import Iterator, Mapping, Sequence
from random import Random

import numpy as np
from mesa.discrete_space import Cell

from drinknet.model import Model, Pulse
from drinknet.networks import Network
from .._population import CountedPopulation
from ._space import Bag, Person, Space, WeightedBag, Weights

Pair = tuple[Person, Person]


class WellMixed:
    """Everyone is a small part of a neighbour to everyone else."""

    def __init__(
        self, model: Model, population: CountedPopulation, space: Space, random: Random
    ) -> None:
        self.population, self.space, self.random = population, space, random
        self.members: dict[str | None, Bag[Person]] = {state: Bag() for state in model.states}
        self.living = 0

    def enter(self, person: Person) -> None:
        self.members[person.state].add(person)
        self.living += 1

    def leave(self, person: Person) -> None:
        self.members[person.state].remove(person)
        self.living -= 1

    def mean_degree(self) -> float:
        return self.population.mean_degree

    def neighbours(self, state: str | None, by: str) -> float:
        """The neighbours in the state `by`, summed over everyone in `state`."""
        others = len(self.members[by]) - (state == by)
        pairs = len(self.members[state]) * others
        return pairs * self.mean_degree() / self.living if pairs else 0.0

    def meet(self, state: str | None, by: str) -> Pair | None:
        """One of those meetings at random, or None if it turns out to be with oneself."""
        person = partner = self.members[state].draw(self.random)
        while partner is person:
            partner = self.members[by].draw(self.random)
        return person, partner

    def stand_in(self, person: Person, state: str) -> Person | None:
        """Who makes a delayed move from `state` after `person` has left it."""
        return self.members[state].draw(self.random) if self.members[state] else None

    def starting_degree(self, node: int) -> int | None:
        return None

    def newborn_degree(self) -> int | None:
        return None

    def new_node(self) -> Cell:
        return self.space.new_node()

    def _drawn_degree(self) -> int:
        degrees = self.population.degrees
        assert degrees is not None
        return int(degrees[self.random.randrange(len(degrees))])


class Annealed(WellMixed):
    """Each end of a link points, at each moment, to a random end."""

    def __init__(
        self, model: Model, population: CountedPopulation, space: Space, random: Random
    ) -> None:
        super().__init__(model, population, space, random)
        self._ends: dict[str | None, Bag[tuple[Person, int]]] = {s: Bag() for s in model.states}
        self._all_ends = 0

    def enter(self, person: Person) -> None:
        super().enter(person)
        self._all_ends += person.degree
        for end in range(person.degree):
            self._ends[person.state].add((person, end))

    def leave(self, person: Person) -> None:
        super().leave(person)
        self._all_ends -= person.degree
        for end in range(person.degree):
            self._ends[person.state].remove((person, end))

    def mean_degree(self) -> float:
        return self._all_ends / self.living

    def neighbours(self, state: str | None, by: str) -> float:
        pairs = len(self._ends[state]) * len(self._ends[by])
        return pairs / self._all_ends if pairs else 0.0

    def meet(self, state: str | None, by: str) -> Pair | None:
        person, partner = (self._ends[each].draw(self.random)[0] for each in (state, by))
        return None if person is partner else (person, partner)

    def stand_in(self, person: Person, state: str) -> Person | None:
        gaps = {other: abs(other.degree - person.degree) for other in self.members[state]}
        least = min(gaps.values(), default=0)
        nearest = [other for other, gap in gaps.items() if gap == least]
        return self.random.choice(nearest) if nearest else None

    def starting_degree(self, node: int) -> int:
        assert self.population.degrees is not None
        return int(self.population.degrees[node])

    def newborn_degree(self) -> int:
        return self._drawn_degree()


class Static(WellMixed):
    """Keeps every pair of neighbours whose states make a contact, so no draw is ever wasted."""

    def __init__(
        self, model: Model, population: CountedPopulation, space: Space, random: Random
    ) -> None:
        super().__init__(model, population, space, random)
        self._pairs: dict[tuple[str | None, str | None], Bag[Pair]] = {
            (each.source, by): WeightedBag() if space.is_weighted else Bag()
            for each in model.transitions
            for by in each.by
        }
        self._in_contacts = {state for states in self._pairs for state in states}

    def enter(self, person: Person) -> None:
        super().enter(person)
        if person.state in self._in_contacts:
            self._add_contacts(person, person.friends)

    def leave(self, person: Person) -> None:
        super().leave(person)
        if person.state in self._in_contacts:
            for bag, pair in self._contacts(person, person.friends):
                bag.remove(pair)

    def mean_degree(self) -> float:
        return self.population.mean_degree * self.living / self.space.nodes

    def neighbours(self, state: str | None, by: str) -> float:
        return self._pairs[state, by].total

    def meet(self, state: str | None, by: str) -> Pair | None:
        return self._pairs[state, by].draw(self.random)

    def stand_in(self, person: Person, state: str) -> None:
        return None

    def new_node(self) -> Cell:
        """Wired in by splitting links, so that nobody else's degree changes."""
        cell, degree = super().new_node(), self._drawn_degree()
        if degree % 2 and (waiting := self.space.match_odd_end(cell)):
            self.connect(cell, waiting, (self.space.mean_weight,) * 2)
        for _ in range(degree // 2):
            if link := self.space.link_to_split(cell):
                self.disconnect(*link)
                weights = self.space.weights(*link)
                # To each end, the newborn is what the other end was.
                self.connect(link[0], cell, weights)
                self.connect(cell, link[1], weights)
        return cell

    def connect(self, one: Cell, other: Cell, weights: Weights = (1.0, 1.0)) -> None:
        self.space.connect(one, other, weights)
        for person in one.agents:
            self._add_contacts(person, other.agents)

    def disconnect(self, one: Cell, other: Cell) -> None:
        self.space.disconnect(one, other)
        for person in one.agents:
            for bag, pair in self._contacts(person, other.agents):
                bag.remove(pair)

    def _add_contacts(self, person: Person, friends: list[Person]) -> None:
        space = self.space
        for bag, pair in self._contacts(person, friends):
            bag.add(
                pair, space.influence(of=pair[1].cell, on=pair[0].cell) if space.is_weighted else 1
            )

    def _contacts(self, person: Person, friends: list[Person]) -> Iterator[tuple[Bag[Pair], Pair]]:
        own = person.state
        for friend in friends:
            theirs = friend.state
            if (bag := self._pairs.get((own, theirs))) is not None:
                yield bag, (person, friend)
            if (bag := self._pairs.get((theirs, own))) is not None:
                yield bag, (friend, person)


MIXINGS: Mapping[str, type[WellMixed]] = {
    "static": Static,
    "annealed": Annealed,
    "well-mixed": WellMixed,
}


def starting_states(model: Model, population: CountedPopulation, random: Random) -> list[str]:
    """By node."""
    if population.states is not None:
        return [model.states[number] for number in population.states]
    states: list[str] = np.repeat(model.states, population.counts).tolist()
    random.shuffle(states)
    if population.placement == "random" or not states:
        return states
    nodes = list(range(len(states)))
    random.shuffle(nodes)
    # Sorting is stable, so the shuffles settle every tie at random.
    states.sort(key=lambda state: state not in model.drinking)
    if population.placement == "hubs":
        assert population.degrees is not None
        nodes.sort(key=population.degrees.__getitem__, reverse=True)
    else:
        assert population.graph is not None
        nodes = _by_distance(nodes, population.graph, random)
    return [state for _, state in sorted(zip(nodes, states, strict=True))]


def _by_distance(roots: Sequence[int], graph: Network, random: Random) -> list[int]:
    """From the first root, and then from the first that is in another component, and so on."""
    reached: dict[int, None] = {}
    for root in roots:
        circle = [] if root in reached else [root]
        while circle:
            random.shuffle(circle)
            reached |= dict.fromkeys(circle)
            ties = (graph.indices[graph.indptr[each] : graph.indptr[each + 1]] for each in circle)
            circle = sorted(
                {node for each in ties for node in each.tolist() if node not in reached}
            )
    return list(reached)


def chosen(pulse: Pulse, mixing: WellMixed) -> list[Person]:
    """The share of those in the sources, rounded up or down at random so that its mean is exact."""
    random = mixing.random
    queue = [person for state in pulse.sources for person in mixing.members[state]]
    heads, fraction = divmod(pulse.share * len(queue), 1)
    # Sorting is stable, so this settles every tie at random.
    random.shuffle(queue)
    if pulse.choose == "degree":
        queue.sort(key=lambda person: -person.degree)
    elif pulse.choose == "friends":
        queue.sort(key=lambda person: _first_named(person, mixing))
    return queue[: int(heads) + (random.random() < fraction)]


def _first_named(person: Person, mixing: WellMixed) -> float:
    """When this person is first named, if everyone names a random friend once in a unit of time."""
    if isinstance(mixing, Static):
        rate = sum(1 / friend.degree for friend in person.friends)
    else:
        rate = person.degree
    return mixing.random.expovariate(rate) if rate else math.inf

"""Choosing people: who starts in which state, and whom a pulse moves."""

import math
from collections.abc import Sequence
from random import Random

import numpy as np

from drinknet.model import Model, Pulse
from drinknet.networks import Network

from .._population import CountedPopulation
from ._mixing import Static, WellMixed
from ._person import Person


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

"""Who starts in which state."""

from collections import deque
from random import Random

import numpy as np
from numpy.typing import NDArray

from compartments import Model, unknown_name

from .._errors import SimulationError
from .._population import Population

Start = str | NDArray[np.int8]


def starting_states(
    model: Model, population: Population, start: Start, random: Random
) -> list[str]:
    """By node. `start` is a placement's name, or each node's index into the model's states."""
    if not isinstance(start, str):
        return [model.states[number] for number in start]
    states: list[str] = np.repeat(model.states, population.counts).tolist()
    random.shuffle(states)
    if start == "random":
        return states
    if start not in _ORDERS:
        raise SimulationError(unknown_name("start", start, ["random", *_ORDERS]))
    nodes = list(range(len(states)))
    random.shuffle(nodes)
    # Sorting is stable, so the shuffles settle every tie at random.
    states.sort(key=lambda state: state not in model.drinking)
    placed = dict(zip(_ORDERS[start](nodes, population, random), states, strict=True))
    return [placed[node] for node in range(len(states))]


def _by_degree(nodes: list[int], population: Population, _random: Random) -> list[int]:
    degrees = population.degrees
    if degrees is None:
        raise SimulationError("well-mixed people have no hubs; use static or annealed mixing")
    return sorted(nodes, key=lambda node: -degrees[node])


def _breadth_first(nodes: list[int], population: Population, random: Random) -> list[int]:
    graph = population.graph
    if graph is None:
        raise SimulationError("a cluster needs a graph; use static mixing")
    reached: dict[int, None] = {}
    for root in nodes:
        queue = deque([root])
        while queue:
            if (node := queue.popleft()) not in reached:
                reached[node] = None
                friends = graph.indices[graph.indptr[node] : graph.indptr[node + 1]].tolist()
                random.shuffle(friends)
                queue.extend(friends)
    return list(reached)


_ORDERS = {"hubs": _by_degree, "cluster": _breadth_first}

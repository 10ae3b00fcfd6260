"""Who starts in which state."""

from collections.abc import Sequence
from random import Random

import numpy as np

from compartments import Model
from networks import Network

from .._population import Population


def starting_states(model: Model, population: Population, random: Random) -> list[str]:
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

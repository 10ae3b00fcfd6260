"""The exact law of a model on a tiny network, from its definition and nothing in `abm`."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.integrate import solve_ivp

from compartments import Model, Transition
from networks import Network

from ._statistics import Law

Array = NDArray[Any]


def count_distributions(
    model: Model, graph: Network, mixing: str, times: Sequence[float]
) -> Sequence[Law]:
    """For each time, {head counts: probability}. The model's start must be in heads.

    The dead stay in the graph as an extra state that nobody leaves.
    """
    dead = len(model.states)
    symbols = range(dead if model.is_closed else dead + 1)
    people = np.array(list(product(symbols, repeat=graph.nodes)))
    counts = np.stack([(people == state).sum(axis=1) for state in range(dead)], axis=1)
    start = (counts == [model.initial[state] for state in model.states]).all(axis=1)
    adjacency = graph.to_networkx()

    def change(time: float, probability: Array) -> Any:
        return sum(
            jump @ (hazard(time) * probability) - hazard(time) * probability
            for jump, hazard in flows
        )

    flows = [
        _flow(model, transition, person, people, counts, adjacency, mixing)
        for transition in model.transitions
        for person in range(graph.nodes)
    ]
    solution = solve_ivp(
        change, (0, times[-1]), start / start.sum(), "DOP853", times, rtol=1e-8, atol=1e-12
    )
    laws: list[dict[tuple[int, ...], float]] = [defaultdict(float) for _ in times]
    for law, column in zip(laws, solution.y.T, strict=True):
        for row, probability in zip(counts.tolist(), column, strict=True):
            law[tuple(row)] += probability
    return laws


def _flow(
    model: Model,
    transition: Transition,
    person: int,
    people: Array,
    counts: Array,
    graph: Any,
    mixing: str,
) -> tuple[Any, Callable[[float], Array]]:
    """Where one person's transition leads from each configuration, and its rate there."""
    number = {state: i for i, state in enumerate([*model.states, None])}
    able = people[:, person] == number[transition.source]
    stride = (people.max() + 1) ** (len(graph) - 1 - person)
    origins = np.flatnonzero(able)
    ends = origins + stride * (number[transition.target] - number[transition.source])
    jump = sparse.csr_array((np.ones(len(origins)), (ends, origins)), shape=(len(people),) * 2)

    total = counts.sum(axis=1)
    values: dict[str, Any] = dict(
        model.parameters, total=total, **dict(zip(model.states, counts.T, strict=True))
    )
    closeness, mean_degree = _contacts(graph, person, people < number[None], mixing)
    met = {state: ((people == number[state]) * closeness).sum(axis=1) for state in transition.by}
    factor = {"per-link": 1, "frequency": 1 / mean_degree, "density": total / mean_degree}

    def hazard(time: float) -> Array:
        now = dict(values, t=time)
        rate = transition.rate.evaluate(now)
        if transition.by:
            neighbours = sum(weight.evaluate(now) * met[s] for s, weight in transition.by.items())
            rate = rate * factor[transition.incidence] * neighbours
        return np.where(able, rate, 0)

    return jump, hazard


def _contacts(graph: Any, person: int, alive: Array, mixing: str) -> tuple[Array, Any]:
    """How much of a neighbour each other person is, and ⟨k⟩, in each configuration."""
    degrees = np.array([degree for _, degree in graph.degree], float)
    living = np.maximum(alive.sum(axis=1), 1)
    others = np.arange(len(graph)) != person
    if mixing == "static":
        linked = [graph.has_edge(person, other) for other in graph]
        return np.array(linked), degrees.mean() * living / len(graph)
    if mixing == "annealed":
        stubs = np.maximum(alive @ degrees, 1)
        return others * degrees[person] * degrees / stubs[:, np.newaxis], stubs / living
    return others * degrees.mean() / living[:, np.newaxis], degrees.mean()

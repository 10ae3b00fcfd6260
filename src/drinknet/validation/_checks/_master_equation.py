"""The exact law of a model on a tiny network, from its definition and nothing in `abm`."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise, product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.integrate import solve_ivp

from drinknet.model import TIME, TOTAL, Model, Pulse, Transition
from drinknet.networks import Network

from .._noise import Floats
from ._result import Law

Array = NDArray[Any]
Flow = tuple[Any, Callable[[dict[str, Any]], Array]]
Start = Sequence[int] | None


def count_distributions(
    model: Model, graph: Network, mixing: str, times: Sequence[float], start: Start = None
) -> Sequence[Law]:
    """For each time, {head counts: probability}. The model's start must be in heads.

    `start` gives each node's state, in place of a random placement.
    """
    laws: list[dict[tuple[int, ...], float]] = [defaultdict(float) for _ in times]
    for law, by_person in zip(
        laws, state_distributions(model, graph, mixing, times, start), strict=True
    ):
        for states, probability in by_person.items():
            law[tuple(map(states.count, range(len(model.states))))] += probability
    return laws


def state_distributions(
    model: Model, graph: Network, mixing: str, times: Sequence[float], start: Start = None
) -> Sequence[Law]:
    """For each time, {every node's state: probability}.

    A vacant node is in an extra, last state. Births fill vacancies, so their rate must be 0
    whenever there is none.
    """
    dead = len(model.states)
    symbols = range(dead if model.is_closed else dead + 1)
    people = np.array(list(product(symbols, repeat=graph.nodes)))
    counts = np.stack([(people == state).sum(axis=1) for state in range(dead)], axis=1)
    if start is None:
        first = (counts == [model.initial[state] for state in model.states]).all(axis=1)
    else:
        first = (people == start).all(axis=1)
    links, adjacency = np.zeros((2, graph.nodes, graph.nodes))
    rows = np.repeat(np.arange(graph.nodes), graph.degrees)
    links[rows, graph.indices] = 1
    adjacency[rows, graph.indices] = 1 if graph.influence is None else graph.influence

    flows = [
        _flow(model, transition, person, people, counts, adjacency, mixing)
        for transition in model.transitions
        for person in range(graph.nodes)
    ]
    corners = [time for each in model.schedules.values() for time in each.times]
    corners += [pulse.time for pulse in model.pulses]
    stops = sorted({0.0, *times, *(time for time in corners if 0 < time < times[-1])})
    chances, laws = first / first.sum(), []
    for begin, end in pairwise([0.0, *stops]):
        if end > begin:
            chances = _carried(model, flows, chances, begin, end)
        for pulse in model.pulses:
            if pulse.time == end:
                chances = after_pulse(pulse, model.states, people, chances, links, mixing)
        if end in times:
            laws.append(dict(zip(map(tuple, people.tolist()), chances, strict=True)))
    return laws


def _carried(model: Model, flows: list[Flow], chances: Array, begin: float, end: float) -> Array:
    """Across a stretch in which no schedule jumps or bends, and no pulse comes."""
    midway = model.parameters_at((begin + end) / 2)
    sloped = {name: each for name, each in model.schedules.items() if each.linear}

    def change(time: float, chances: Array) -> Any:
        now = midway | {name: each.at(time) for name, each in sloped.items()} | {TIME: time}
        fluxes = ((jump, hazard(now) * chances) for jump, hazard in flows)
        return sum(jump @ flux - flux for jump, flux in fluxes)

    solution = solve_ivp(change, (begin, end), chances, "DOP853", rtol=1e-8, atol=1e-12)
    return np.asarray(solution.y[:, -1])


def _flow(
    model: Model,
    transition: Transition,
    person: int,
    people: Array,
    counts: Array,
    adjacency: Array,
    mixing: str,
) -> Flow:
    """Where one person's transition leads from each configuration, and its rate there."""
    number = {state: i for i, state in enumerate([*model.states, None])}
    able = people[:, person] == number[transition.source]
    stride = (people.max() + 1) ** (len(adjacency) - 1 - person)
    origins = np.flatnonzero(able)
    ends = origins + stride * (number[transition.target] - number[transition.source])
    jump = sparse.csr_array((np.ones(len(origins)), (ends, origins)), shape=(len(people),) * 2)

    total = counts.sum(axis=1)
    amounts = {TOTAL: total, **dict(zip(model.states, counts.T, strict=True))}
    closeness, mean_degree = _contacts(adjacency, person, people < number[None], mixing)
    met = {state: ((people == number[state]) * closeness).sum(axis=1) for state in transition.by}
    factor = {"per-link": 1, "frequency": 1 / mean_degree, "density": total / mean_degree}

    def hazard(parameters: dict[str, Any]) -> Array:
        now = parameters | amounts
        rate = transition.rate.evaluate(now)
        if transition.source is None:
            rate = rate / np.maximum(len(adjacency) - total, 1)
        if transition.by:
            neighbours = sum(weight.evaluate(now) * met[s] for s, weight in transition.by.items())
            rate = rate * factor[transition.incidence] * neighbours
        return np.where(able, rate, 0)

    return jump, hazard


def _contacts(adjacency: Array, person: int, alive: Array, mixing: str) -> tuple[Array, Any]:
    """How much of a neighbour each other person is, and ⟨k⟩, in each configuration."""
    degrees = adjacency.sum(axis=1)
    living = np.maximum(alive.sum(axis=1), 1)
    others = np.arange(len(adjacency)) != person
    if mixing == "static":
        return adjacency[person], degrees.mean() * living / len(adjacency)
    if mixing == "annealed":
        stubs = np.maximum(alive @ degrees, 1)
        return others * degrees[person] * degrees / stubs[:, np.newaxis], stubs / living
    return others * degrees.mean() / living[:, np.newaxis], degrees.mean()


Sets = dict[frozenset[int], float]


def after_pulse(
    pulse: Pulse,
    states: Sequence[str],
    people: NDArray[Any],
    chances: Floats,
    links: Floats,
    mixing: str,
) -> Floats:
    """`people` has a row of states for each configuration, and `chances` its probability."""
    sources = [states.index(state) for state in pulse.sources]
    places = {tuple(row): place for place, row in enumerate(people.tolist())}
    after = np.zeros_like(chances)
    for row, before in zip(people[chances > 0], chances[chances > 0], strict=True):
        eligible = np.flatnonzero(np.isin(row, sources)).tolist()
        for who, chance in chosen_sets(pulse, eligible, row < len(states), links, mixing).items():
            moved = row.copy()
            moved[list(who)] = states.index(pulse.target)
            after[places[tuple(moved)]] += before * chance
    return after


def chosen_sets(
    pulse: Pulse, eligible: list[int], alive: NDArray[Any], links: Floats, mixing: str
) -> Sets:
    """{who is moved: probability}."""
    degrees = links.sum(axis=1)
    popularity = links @ (alive / np.maximum(degrees, 1)) if mixing == "static" else degrees
    choose = "random" if mixing == "well-mixed" else pulse.choose

    def one_more(sets: Sets) -> Sets:
        grown: Sets = defaultdict(float)
        for chosen, probability in sets.items():
            left = [person for person in eligible if person not in chosen]
            weights = np.ones(len(left))
            if choose == "degree":
                weights = degrees[left] == degrees[left].max()
            elif choose == "friends" and popularity[left].any():
                weights = popularity[left]
            for person, weight in zip(left, weights / weights.sum(), strict=True):
                grown[chosen | {person}] += probability * weight
        return grown

    heads, fraction = divmod(pulse.share * len(eligible), 1)
    sets: Sets = {frozenset(): 1.0}
    for _ in range(int(heads)):
        sets = one_more(sets)
    rounded_up = {who: fraction * p for who, p in one_more(sets).items()} if fraction else {}
    return {who: (1 - fraction) * p for who, p in sets.items()} | rounded_up

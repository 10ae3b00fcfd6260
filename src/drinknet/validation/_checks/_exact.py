"""Every kernel against exact laws: closed forms, and the master equation of a tiny network.

The laws come from the model's definition, and from nothing in `abm`.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import pairwise, product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.integrate import quad, solve_ivp

from drinknet import abm, networks
from drinknet._arrays import Floats
from drinknet.model import TIME, TOTAL, Model, Pulse, Transition, parse_model
from drinknet.networks import Network
from .._contacts import mixings_for
from ._result import ERRORS, Job, Law, Measurement, allowed, misfit

Array = NDArray[Any]
Flow = tuple[Any, Callable[[dict[str, Any]], Array]]
Start = Sequence[int] | None
# A triangle with a tail: degrees 2, 2, 3, 2, 1.
GRAPH = networks.from_edges([(0, 1), (0, 2), (1, 2), (2, 3), (3, 4)])
# The same links. Node 4 listens to nobody, and the others' ties differ in weight and direction.
_ARROWS = networks.from_edges(
    [(0, 1), (1, 0), (1, 2), (2, 0), (2, 3), (3, 2), (4, 3)],
    directed=True,
    weights=[3, 0.4, 1.7, 0.9, 1, 0.1, 2.5],
)
TIMES = (0.5, 1.5, 4.0)
_RUNS = 100_000
_END = 3.0
_SOLVER_ERROR = 1e-8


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


SMALL_MODELS = {
    "contagion": """
        states = ["S", "I"]
        transitions = [
          { from = "S", to = "I", rate = 0.8, by = "I" },
          { from = "I", to = "S", rate = 0.7 },
        ]
        initial = { S = 3, I = 2 }""",
    "weights and incidences": """
        states = ["S", "L", "I"]
        transitions = [
          { from = "S", to = "L", rate = 0.5, by = { L = 1, I = 2.5 } },
          { from = "L", to = "I", rate = 1.5, by = "L", incidence = "frequency" },
          { from = "I", to = "S", rate = 0.2, by = ["S", "I"], incidence = "density" },
          { from = "L", to = "S", rate = 0.4 },
        ]
        initial = { S = 3, L = 1, I = 1 }""",
    "rates that vary": """
        states = ["S", "I"]
        transitions = [
          { from = "S", to = "I", rate = "0.7 * (1 + cos(4 * t))", by = { I = "1 + S / total" } },
          { from = "I", to = "S", rate = "min(t, 2) / sqrt(I)" },
        ]
        initial = { S = 3, I = 2 }""",
    "deaths": """
        states = ["S", "I"]
        transitions = [
          { from = "S", to = "I", rate = 1.6, by = "I", incidence = "frequency" },
          { from = "I", to = "S", rate = 0.2, by = "S", incidence = "density" },
          { from = ["S", "I"], rate = 0.25 },
        ]
        initial = { S = 3, I = 2 }""",
    "schedules and pulses": """
        states = ["S", "I"]
        transitions = [
          { from = "S", to = "I", rate = "beta", by = "I" },
          { from = "I", to = "S", rate = "mu" },
        ]
        parameters = { beta = 1, mu = 1 }
        initial = { S = 3, I = 2 }
        schedules.beta.steps = [{ from = 0, value = 0.4 }, { from = 0.3, value = 1.2 }]
        schedules.mu = { times = [0, 2], values = [0.2, 0.9] }
        pulses = [
          { time = 0.5, share = 0.4, from = "I", to = "S", choose = "friends" },
          { time = 1.2, share = 0.5, from = "S", to = "I", choose = "degree" },
          { time = 3.8, share = 0.3, from = "S", to = "I" },
        ]""",
}

# Four drinkers feed the media until they quit, and one listener can be made aware.
_LISTENER = """
    states = ["S", "X", "I", "R"]
    transitions = [
      { from = "S", to = "X", rate = "alpha * media" },
      { from = "I", to = "R", rate = "mu" },
    ]
    parameters = { alpha = 0.15, mu = 0.8, omega = 1.2, gamma = 1.5, tau = 0 }
    initial = { S = 1, I = 4 }
    fields.media = { inflow = "omega * I", decay = "gamma", delay = "tau" }"""


def master_equation(job: Job) -> Iterator[Measurement]:
    systems = {name: (parse_model(text), GRAPH) for name, text in SMALL_MODELS.items()}
    systems["directed, weighted ties"] = systems["contagion"][0], _ARROWS
    cases = [(name, *engine) for name, system in systems.items() for engine in _engines(*system)]
    laws = cache(lambda name, mixing: count_distributions(*systems[name], mixing, TIMES))
    limit = allowed(len(cases) * len(TIMES))
    for name, mixing, kernel in job.each(cases):
        model, graph = systems[name]
        counts = job.simulate(
            model, TIMES, mixing=mixing, contacts=graph, kernel=kernel, runs=_RUNS
        ).counts
        worst = max(misfit(counts[:, i], law) for i, law in enumerate(laws(name, mixing)))
        yield Measurement(f"{name}: {mixing}, {kernel}", max(worst, 0), limit, ERRORS)


def field(job: Job) -> Iterator[Measurement]:
    prompt = parse_model(_LISTENER)
    cases = list(product((0.0, 0.9), _engines(prompt, GRAPH)))
    for delay, (mixing, kernel) in job.each(cases):
        model = prompt.with_values(parameters={"tau": delay})
        counts = job.simulate(
            model, [_END], mixing=mixing, contacts=GRAPH, kernel=kernel, runs=_RUNS
        ).counts
        chance = chance_of_staying_unaware(model)
        seen = float(counts[:, 0, 0].mean())
        yield Measurement(
            f"the hazard of a {'delayed ' if delay else ''}field: {mixing}, {kernel}",
            abs(seen - chance) / math.sqrt(chance * (1 - chance) / _RUNS),
            allowed(len(cases)),
            ERRORS,
            f"{seen:.4f} stay unaware, against {chance:.4f}",
        )

    steady = prompt.with_values(parameters={"mu": 0})
    times = np.linspace(0, _END, 7)[1:]
    media = job.simulate(steady, times, mixing="well-mixed").fields[0, :, 0]
    omega, gamma = steady.parameters["omega"], steady.parameters["gamma"]
    exact = steady.initial["I"] * omega / gamma * -np.expm1(-gamma * times)
    error = float(np.abs(media / exact - 1).max())
    yield Measurement("a field with steady inflow", error, _SOLVER_ERROR, "relative error")


def chance_of_staying_unaware(model: Model) -> float:
    """The field is a sum over drinkers, who are independent, so the chance is a power."""
    alpha, mu, omega, gamma, delay = (
        model.parameters[name] for name in ("alpha", "mu", "omega", "gamma", "tau")
    )

    def spared(quits: float) -> float:
        fed = quits + delay
        faded = (math.exp(-gamma * (_END - fed)) - math.exp(-gamma * _END)) / gamma
        return math.exp(-alpha * omega / gamma * (fed - faded))

    last = _END - delay
    early = quad(lambda quits: mu * math.exp(-mu * quits) * spared(quits), 0, last)[0]
    return float((early + math.exp(-mu * last) * spared(last)) ** model.initial["I"])


def _engines(model: Model, graph: networks.Network) -> list[tuple[str, str]]:
    """Each possible mixing with each kernel for it, and with switching if there are two."""
    engines = []
    for mixing in mixings_for(graph):
        names = [kernel.name for kernel in abm.usable_kernels("auto", model, mixing)]
        engines += [(mixing, name) for name in names + ["auto"] * (len(names) > 1)]
    return engines

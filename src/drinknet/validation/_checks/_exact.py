"""Every kernel against laws that are known exactly: master equations and closed forms."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np
from scipy.integrate import quad

from drinknet import abm, networks
from drinknet.model import Model, parse_model

from .._contacts import mixings_for
from ._master_equation import count_distributions
from ._result import ERRORS, Job, Measurement, allowed, misfit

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
_END = 3.0
_SOLVER_ERROR = 1e-8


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

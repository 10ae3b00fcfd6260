"""Every kernel against laws that are known exactly: master equations and closed forms."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np
from scipy.integrate import quad

import abm
import networks
from compartments import Model, parse_model

from ._master_equation import count_distributions
from ._result import Job, Measurement
from ._statistics import ERRORS, allowed, misfit

# A triangle with a tail: degrees 2, 2, 3, 2, 1.
GRAPH = networks.from_edges([(0, 1), (0, 2), (1, 2), (2, 3), (3, 4)])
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
    models = {name: parse_model(text) for name, text in SMALL_MODELS.items()}
    cases = [(name, *engine) for name, model in models.items() for engine in _engines(model)]
    laws = cache(lambda name, mixing: count_distributions(models[name], GRAPH, mixing, TIMES))
    limit = allowed(len(cases) * len(TIMES))
    for name, mixing, kernel in job.each(cases):
        counts = job.simulate(
            models[name], TIMES, mixing=mixing, contacts=GRAPH, kernel=kernel, runs=_RUNS
        ).counts
        worst = max(misfit(counts[:, i], law) for i, law in enumerate(laws(name, mixing)))
        yield Measurement(f"{name}: {mixing}, {kernel}", max(worst, 0), limit, ERRORS)


def field(job: Job) -> Iterator[Measurement]:
    prompt = parse_model(_LISTENER)
    cases = list(product((0.0, 0.9), _engines(prompt)))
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


def _engines(model: Model) -> list[tuple[str, str]]:
    """Each mixing with each kernel that can simulate it, and with switching if there are two."""
    engines = []
    for mixing in abm.MIXINGS:
        names = [kernel.name for kernel in abm.usable_kernels("auto", model, mixing)]
        engines += [(mixing, name) for name in names + ["auto"] * (len(names) > 1)]
    return engines

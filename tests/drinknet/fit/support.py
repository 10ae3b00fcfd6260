"""A model whose solution is known in closed form, so that data owe nothing to the solver."""

import warnings

import numpy as np

import drinknet
from drinknet.model import parse_model

TEXT = """
name = "spread"
states = ["S", "I"]
drinking = ["I"]
transitions = [
  { from = "S", to = "I", rate = "beta * reach", by = "I", incidence = "frequency" },
  { from = "I", to = "S", rate = "mu" },
]

[parameters]
beta = 0.5  # persuasion
mu = 0.5
reach = 1
idle = 1

[initial]
S = 0.95
I = 0.05
"""
MODEL = parse_model(TEXT)
TRUTH = {"beta": 1.0, "mu": 0.4}
TIMES = np.arange(1.0, 13.0)


def logistic(times, beta, mu, start=0.05):
    level = 1 - mu / beta
    return level / (1 + (level / start - 1) * np.exp(-(beta - mu) * times))


def with_noise(rng, times=TIMES):
    return {"t": times, "I": logistic(times, **TRUTH) + rng.normal(0, 0.01, len(times))}


def sampled(rng, times=TIMES, size=400):
    counts = rng.binomial(size, logistic(times, **TRUTH))
    return {"t": times, "I (count)": counts, "n": np.full(len(times), size)}


def fit(data, free="beta,mu", model=MODEL, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return drinknet.fit(model, data, free=free, **{"starts": 1, "seed": 1, **options})

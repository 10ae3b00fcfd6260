"""Models as a user would write them, and contacts to go with them."""

import json

import numpy as np

from drinknet import networks
from drinknet.model import load_model, parse_model

POWER_LAW = networks.build("degrees:gamma=3,kmin=3,kmax=1000")
WITH_LONERS = networks.DegreeDistribution([0, 2, 5, 30], [0.2, 0.45, 0.3, 0.05])
BY_DEGREE = {"closure": "degree", "contacts": WITH_LONERS}


def regular(degree):
    return networks.DegreeDistribution([degree], [1.0])


def move(route, rate, **more):
    """A transition such as move("S>I", "beta", by="I"); ">S" is a birth and "S>" a death."""
    source, target = route.split(">")
    entry = {"from": source, "to": target, "rate": rate, **more}
    return {key: value for key, value in entry.items() if value != ""}


def write(*transitions, initial=None, drinking="I", fields=None, **parameters):
    """A model whose states are those that the transitions name; contacts go by frequency."""
    named = [each[end] for each in transitions for end in ("from", "to") if end in each]
    document = {
        "states": list(dict.fromkeys(named)),
        "drinking": drinking.split(),
        "incidence": "frequency",
        "transitions": list(transitions),
        "parameters": parameters,
        "fields": fields or {},
        "initial": initial or {"S": 0.9, "I": 0.1},
    }
    return parse_model("\n".join(f"{key} = {_toml(value)}" for key, value in document.items()))


def sis(*more, beta=2.0, mu=1.0, **rest):
    return write(move("S>I", "beta", by="I"), move("I>S", "mu"), *more, beta=beta, mu=mu, **rest)


def paper(name, **parameters):
    return load_model(name).with_values(parameters=parameters)


def shaken(name, seed, *, spread=0.3, **parameters):
    """The paper's model at values that no paper uses. Shares stay below 1."""
    model, generator = paper(name, **parameters), np.random.default_rng(seed)
    values = {}
    for key, value in model.parameters.items():
        moved = value * np.exp(generator.uniform(-spread, spread))
        values[key] = min(moved, 0.99) if value <= 1 else moved
    return model.with_values(parameters=values)


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value)

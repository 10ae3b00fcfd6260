"""Small models, the list of engines to try, and the statistic that judges a sample."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest

from drinknet import networks
from drinknet.abm._kernels import REGISTRY
from drinknet.model import parse_model
from drinknet.validation._checks._result import misfit as misfit

# A correct engine passes this many standard errors in all but about 3 in 100,000 checks.
TOLERANCE = 4.0

# A hub, a triangle, a chain and someone with no friends: degrees 4, 2, 2, 2, 1, 1, 0.
KITE = networks.from_edges([(0, 1), (0, 2), (1, 2), (0, 3), (3, 4), (0, 5)], nodes=7)
PAW = networks.from_edges([(0, 1), (0, 2), (1, 2), (2, 3)])
ON_A_GRAPH = [kernel.name for kernel in REGISTRY if "static" in kernel.mixings]
HOUSE = networks.from_networkx(nx.house_graph())
WHEEL = networks.from_networkx(nx.wheel_graph(8))


def engines(*, births_and_deaths=False, delayed_moves=False):
    """Parametrise over every mixing and each kernel that can do the job, so new ones enrol."""
    forced = [
        (mixing, kernel.name)
        for kernel in REGISTRY
        for mixing in kernel.mixings
        if "births or deaths" in kernel.can[mixing] or not births_and_deaths
        if "delayed transitions" in kernel.can[mixing] or not delayed_moves
    ]
    with_a_choice = [m for m, count in Counter(m for m, _ in forced).items() if count > 1]
    cases = forced + [(mixing, "auto") for mixing in with_a_choice]
    return pytest.mark.parametrize(("mixing", "kernel"), cases)


def model(states, *transitions, initial, tables="", **parameters):
    """A model from one-letter states and the insides of its transitions' tables."""
    return parse_model(
        f"states = {list(states)}\n"
        f"drinking = {['I'] if 'I' in states else []}\n"
        f"transitions = [{', '.join('{' + each + '}' for each in transitions)}]\n"
        f"initial = {{{', '.join(f'{name} = {value}' for name, value in initial.items())}}}\n"
        f"parameters = {{{', '.join(f'{name} = {value}' for name, value in parameters.items())}}}\n"
        + tables
    )


def mean_gap(samples, expected):
    """The largest gap between the mean over runs and `expected`, in standard errors."""
    error = np.std(samples, axis=0, ddof=1) / np.sqrt(len(samples))
    return np.max(np.abs(np.mean(samples, axis=0) - expected) / error)


def by_count(probabilities):
    """A distribution over 0, 1, 2, ... in the form that `misfit` takes."""
    return {(count,): probability for count, probability in enumerate(probabilities)}

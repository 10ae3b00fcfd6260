"""Small models, the list of engines to try, and the statistic that judges a sample."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest

import networks
from abm._kernels import REGISTRY
from compartments import parse_model

# A correct engine passes this many standard errors in all but about 3 in 100,000 checks.
TOLERANCE = 4.0

# A hub, a triangle, a chain and someone with no friends: degrees 4, 2, 2, 2, 1, 1, 0.
KITE = networks.from_edges([(0, 1), (0, 2), (1, 2), (0, 3), (3, 4), (0, 5)], nodes=7)
PAW = networks.from_edges([(0, 1), (0, 2), (1, 2), (2, 3)])
HOUSE = networks.from_networkx(nx.house_graph())
WHEEL = networks.from_networkx(nx.wheel_graph(8))


def engines(*, births_and_deaths=False, delayed_moves=False):
    """Parametrise over every mixing and each kernel that can do the job, so new ones enrol."""
    forced = [
        (mixing, kernel.name)
        for kernel in REGISTRY
        for mixing in kernel.mixings
        if kernel.births_and_deaths >= births_and_deaths and kernel.delayed_moves >= delayed_moves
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


def misfit(samples, probabilities):
    """Pearson's chi-squared for rows of `samples` against {row: probability}, in standard errors.

    Rare outcomes are pooled, and an impossible one is an infinite misfit.
    """
    samples = np.asarray(samples).reshape(len(samples), -1)
    shape = samples.max(axis=0) + 1
    codes, counts = np.unique(np.ravel_multi_index(samples.T, shape), return_counts=True)
    seen = dict(zip(zip(*np.unravel_index(codes, shape), strict=True), counts, strict=True))
    if any(probabilities.get(outcome, 0) <= 0 for outcome in seen):
        return np.inf
    observed = np.array([seen.get(outcome, 0) for outcome in probabilities])
    expected = len(samples) * np.array(list(probabilities.values()))
    order = np.argsort(expected)
    pooled = max(np.sum(expected < 20), 1 + np.searchsorted(np.cumsum(expected[order]), 20))
    observed, expected = (
        np.append(each[order[pooled:]], each[order[:pooled]].sum()) for each in (observed, expected)
    )
    freedom = len(expected) - 1
    chi_squared = np.sum((observed - expected) ** 2 / expected)
    # Wilson and Hilferty's cube root makes it very nearly a standard normal.
    return ((chi_squared / freedom) ** (1 / 3) - 1 + 2 / (9 * freedom)) * np.sqrt(4.5 * freedom)


def mean_gap(samples, expected):
    """The largest gap between the mean over runs and `expected`, in standard errors."""
    error = np.std(samples, axis=0, ddof=1) / np.sqrt(len(samples))
    return np.max(np.abs(np.mean(samples, axis=0) - expected) / error)


def by_count(probabilities):
    """A distribution over 0, 1, 2, ... in the form that `misfit` takes."""
    return {(count,): probability for count, probability in enumerate(probabilities)}

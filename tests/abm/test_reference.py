"""The kernels against the slow twin, where field and contagion feed back on each other."""

from functools import cache
from random import Random

import numpy as np
import pytest

from drinknet import abm
from tests.abm.reference import final_counts
from tests.abm.support import HOUSE, TOLERANCE, model

UNTIL = 2.0
FEEDBACK = model(
    "SXI",
    'from = "S", to = "I", rate = "beta / (1 + media)", by = "I"',
    'from = "S", to = "X", rate = "0.5 * media * (1 + sin(2 * t))"',
    'from = ["X", "I"], to = "S", rate = "mu"',
    initial={"S": 3, "I": 2},
    tables='[fields.media]\ninflow = "0.5 * I"\ndecay = "1 + X"',
    beta=1.0,
    mu=1.0,
)


@cache
def twin():
    graph, random = HOUSE.to_networkx(), Random(1)
    return np.array([final_counts(FEEDBACK, graph, UNTIL, 4.0, random) for _ in range(30_000)])


def gap(simulated, kernel):
    """The largest gap in a mean or a mean square of the head counts, in standard errors."""
    ensemble = abm.simulate(
        simulated, [UNTIL], mixing="static", contacts=HOUSE, kernel=kernel, runs=200_000, seed=1
    )
    ours, theirs = (np.hstack([each, each**2]) for each in (ensemble.counts[:, 0], twin()))
    error = np.sqrt(ours.var(axis=0) / len(ours) + theirs.var(axis=0) / len(theirs))
    return np.max(np.abs(ours.mean(axis=0) - theirs.mean(axis=0)) / error)


@pytest.mark.parametrize("kernel", ["uniformisation", "lists", "auto"])
@pytest.mark.slow
def test_kernels_agree_with_the_slow_twin(kernel):
    assert gap(FEEDBACK, kernel) < TOLERANCE
    assert gap(FEEDBACK.with_values(parameters={"mu": 1.05}), kernel) > TOLERANCE

"""Run i depends on the seed and on i, and on nothing else."""

import numpy as np
import pytest

from drinknet import abm, networks
from drinknet.model import load_model
from tests.abm.support import engines, model

GRAPH = networks.build("ba:n=500,m=3")
TIMES = np.arange(21.0)
# Its queues and its graph outgrow their first arrays, at different runs in different workers.
GROWING = model(
    "SI",
    'from = "S", to = "I", rate = 0.3, by = "I", delay = 1',
    'from = "I", to = "S", rate = "0.3 + F"',
    'to = "S", rate = "0.1 * total"',
    'from = "I", rate = 0.02',
    initial={"S": 0.8, "I": 0.2},
    tables='[fields.F]\ninflow = "I / total * (1 + sin(t))"\ndecay = 1\ndelay = 2',
)


def simulate(simulated, mixing, kernel, **options):
    options = {"runs": 10, "seed": 7, "workers": 1} | options
    return abm.simulate(simulated, TIMES, mixing=mixing, contacts=GRAPH, kernel=kernel, **options)


def assert_repeats(simulated, mixing, kernel):
    alone = simulate(simulated, mixing, kernel)
    for options in ({"workers": 2}, {"workers": 7}, {"runs": 5}, {"by_degree": True}):
        again = simulate(simulated, mixing, kernel, **options)
        runs = len(again.counts)
        np.testing.assert_array_equal(again.counts, alone.counts[:runs])
        np.testing.assert_array_equal(again.fields, alone.fields[:runs])
        np.testing.assert_array_equal(again.events, alone.events[:runs])
    other = simulate(simulated, mixing, kernel, seed=8)
    distinct = {run.tobytes() for run in [*alone.counts, *other.counts]}
    assert len(distinct) == 20


@engines()
@pytest.mark.parametrize("name", ["sis", "community"])
def test_workers_runs_and_recording_change_no_run(name, mixing, kernel):
    assert_repeats(load_model(name), mixing, kernel)


@engines(births_and_deaths=True, delayed_moves=True)
def test_nor_do_they_when_the_engine_needs_more_room(mixing, kernel):
    assert_repeats(GROWING, mixing, kernel)


def test_seeds_that_differ_only_beyond_64_bits_give_different_runs():
    one, other = (
        simulate(load_model("sis"), "static", "auto", seed=seed) for seed in (5, 5 + 2**64)
    )
    assert not np.array_equal(one.counts, other.counts)

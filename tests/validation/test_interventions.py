"""Large ensembles under schedules and pulses, against the closures that should describe them."""

from dataclasses import replace

import numpy as np
import pytest

from drinknet import abm, meanfield, networks
from drinknet.model import Pulse, Schedule, load_model
from drinknet.validation import Job
from drinknet.validation._checks._theory import plan_trial
from tests.abm.support import TOLERANCE, mean_gap, model

PEOPLE = 40_000
GRAPH = networks.build(f"powerlaw:n={PEOPLE},gamma=2.2,kmin=2,kmax=20")
WAYS = ("random", "degree", "friends")
SIR = replace(
    model(
        "SIR",
        'from = "S", to = "I", rate = "beta", by = "I"',
        'from = "I", to = "R", rate = "mu"',
        initial={"S": 0.9, "I": 0.1},
        beta=1,
        mu=1,
    ),
    schedules={
        "beta": Schedule((0, 1.2), (0.3, 0.6)),
        "mu": Schedule((0, 3), (0.2, 0.7), linear=True),
    },
)


@pytest.mark.slow
@pytest.mark.parametrize("choose", WAYS)
@pytest.mark.parametrize(("mixing", "closure"), [("annealed", "degree"), ("static", "pair")])
def test_a_closure_follows_its_own_way_to_choose_and_no_other(mixing, closure, choose):
    """With nobody drinking twice and few short cycles, the pair closure has no error of its own."""
    times = [0.8, 1.5, 3]
    models = {way: replace(SIR, pulses=(Pulse(0.8, 0.15, ("S",), "R", way),)) for way in WAYS}
    found = abm.simulate(models[choose], times, mixing=mixing, contacts=GRAPH, runs=30, seed=1)
    for way, each in models.items():
        solved = meanfield.solve(each, times, closure=closure, contacts=GRAPH)
        assert (mean_gap(found.counts / PEOPLE, solved.values) < TOLERANCE) == (way == choose), way


@pytest.mark.parametrize("choose", WAYS)
def test_the_quenched_closure_reaches_the_same_degrees_as_the_simulation(choose):
    graph = networks.build("ba:n=3000,m=2")
    pulsed = replace(SIR, pulses=(Pulse(0, 0.2, ("S", "I"), "R", choose),))
    options = {"mixing": "static", "contacts": graph, "by_person": True}
    chosen = abm.simulate(pulsed, [0], runs=100, seed=1, **options).people[:, 0] == 2
    solved = meanfield.solve(pulsed, [0], closure="quenched", contacts=graph)
    chance = solved.by_degree[0, np.searchsorted(solved.degrees, graph.degrees), 2]
    links = chosen @ graph.degrees
    error = links.std(ddof=1) / 10
    assert links.mean() == pytest.approx(chance @ graph.degrees, abs=TOLERANCE * error + 1e-6)


def test_a_trial_against_the_twin_goes_on_past_the_first_intervention():
    plain = load_model("sis")
    pulsed = replace(plain, pulses=(Pulse(30, 0.5, ("I",), "S"),))
    ends = [
        plan_trial(Job(seed=1), each, "static", 100, effort=1).times[-1] for each in (plain, pulsed)
    ]
    assert ends[0] < 30 < ends[1]

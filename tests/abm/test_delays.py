"""Delayed transitions against closed forms."""

from dataclasses import replace
from math import factorial

import numpy as np
import pytest
from scipy.stats import binom, poisson

from drinknet import abm, networks
from drinknet.model import Pulse
from tests.abm.support import HOUSE, TOLERANCE, by_count, engines, mean_gap, misfit, model
from tests.abm.twin.support import by_twin

GRAPH = networks.build("ba:n=2000,m=3")


def simulate(simulated, times, mixing, contacts=GRAPH, runs=300, **more):
    return abm.simulate(
        simulated, times, mixing=mixing, contacts=contacts, runs=runs, seed=1, **more
    )


def lagged_decay(rate, delay, time):
    """The solution of y' = -rate * y(t - delay) with y = 1 up to t = 0."""
    terms = range(int(time / delay) + 2)
    return sum((-rate * (time - (n - 1) * delay)) ** n / factorial(n) for n in terms)


@pytest.mark.parametrize("mixing", ["well-mixed", "annealed"])
def test_the_mean_follows_the_delay_equation_when_another_takes_the_move(mixing):
    two_delays = model(
        "SXIR",
        'from = "S", to = "X", rate = 0.3, delay = 1',
        'from = "I", to = "R", rate = 0.5, delay = 0.4',
        initial={"S": 0.5, "I": 0.5},
    )
    times = [0.2, 0.9, 1.7, 3.0]
    left = simulate(two_delays, times, mixing).counts[:, :, [0, 2]] / 1000

    def exact(factor):
        return [[lagged_decay(0.3 * factor, 1, t), lagged_decay(0.5, 0.4, t)] for t in times]

    assert mean_gap(left, exact(1)) < TOLERANCE
    assert mean_gap(left, exact(1.02)) > TOLERANCE


def test_an_annealed_move_goes_to_another_of_the_same_degree():
    two_degrees = networks.DegreeDistribution(np.array([4, 7]), np.array([0.5, 0.5]))
    # The persuaders never change, so each degree decays at its own constant rate.
    steady = model(
        "SIR", 'from = "S", to = "R", rate = 0.1, by = "I", delay = 1', initial={"S": 1, "I": 1}
    )
    ensemble = simulate(steady, [3.0], "annealed", two_degrees, size=8000, by_degree=True)
    left = ensemble.final_by_degree[:, :, 0] / 2000
    assert mean_gap(left, [lagged_decay(0.05 * k, 1, 3) for k in (4, 7)]) < TOLERANCE
    assert mean_gap(left, [lagged_decay(0.051 * k, 1, 3) for k in (4, 7)]) > TOLERANCE


def test_a_static_network_drops_the_move_of_someone_who_has_moved_on():
    # Whoever is still in S was there at every cause, so the delay leaves no trace on them.
    race = model(
        "SIX",
        'from = "S", to = "I", rate = 0.4, delay = 1',
        'from = "S", to = "X", rate = 0.2',
        initial={"S": 5},
    )
    ensemble = simulate(race, [2.0], "static", HOUSE, 50_000)
    left = ensemble.counts[:, 0, 0]
    assert misfit(left, by_count(binom.pmf(range(6), 5, np.exp(-1.2)))) < TOLERANCE
    assert misfit(left, by_count(binom.pmf(range(6), 5, np.exp(-1.24)))) > TOLERANCE
    assert ensemble.dropped.sum() > 0


@pytest.mark.parametrize("twin", [False, True])
def test_a_static_network_lands_the_move_of_someone_who_has_come_back(twin):
    # Everyone is away from 0.2 to 0.5, and all that lands by 1 was caused before they left.
    late = model("SIX", 'from = "S", to = "I", rate = 1, delay = 1', initial={"S": 5})
    away = replace(late, pulses=(Pulse(0.2, 1, ("S",), "X"), Pulse(0.5, 1, ("X",), "S")))
    if twin:
        runs = by_twin(away, [1.0], "static", contacts=HOUSE, runs=300)
    else:
        runs = simulate(away, [1.0], "static", HOUSE, 20_000)
    left = runs.counts[:, 0, 0] / 5
    assert mean_gap(left, np.exp(-0.7)) < TOLERANCE < mean_gap(left, np.exp(-0.9))


def test_a_newborn_does_not_inherit_the_moves_of_the_dead():
    # Everyone is replaced many times before the first move that was caused after 0 can land.
    turnover = model(
        "SI",
        'from = "S", to = "I", rate = "t", delay = 1',
        'from = "S", rate = 40',
        'to = "S", rate = 200',
        initial={"S": 5},
    )
    ensemble = simulate(turnover, [3.0], "static", HOUSE, 200)
    assert ensemble.dropped.sum() > 1000
    assert not ensemble.counts[:, 0, 1].any()


@engines(births_and_deaths=True, delayed_moves=True)
def test_delayed_births_land_at_the_rate_of_their_cause(mixing, kernel):
    late = model("S", 'to = "S", rate = "1 + 2 * t", delay = 1.5', initial={})
    born = simulate(late, [1.0, 3.0], mixing, HOUSE, 50_000, kernel=kernel).counts
    for sample, mean in zip(born.transpose(1, 0, 2), [1.0, 3.0 + 1.5**2], strict=True):
        assert misfit(sample, by_count(poisson.pmf(range(40), mean))) < TOLERANCE
        assert misfit(sample, by_count(poisson.pmf(range(40), 1.05 * mean))) > TOLERANCE


@pytest.mark.parametrize("mixing", abm.MIXINGS)
def test_a_head_count_stops_at_zero_where_the_delay_equation_would_not(mixing):
    assert lagged_decay(3, 1, 1) < 0
    overshoot = model("SI", 'from = "S", to = "I", rate = 3, delay = 1', initial={"S": 1.0})
    ensemble = simulate(overshoot, np.arange(9.0), mixing, runs=3)
    assert ensemble.counts.min() == 0
    assert (ensemble.counts[:, -1] == [0, 2000]).all()
    assert (ensemble.events == 2000).all()
    assert (ensemble.dropped > 2000).all()

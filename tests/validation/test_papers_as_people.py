"""The papers' models, simulated person by person, against their own equations."""

from itertools import pairwise

import numpy as np
import pytest

from drinknet import abm, meanfield, networks
from drinknet.model import load_model
from tests.abm.support import TOLERANCE, mean_gap

# name: (changes to the defaults, the end time, the smaller size, the rate to put 5% off)
CASES = {
    "ma2015": ({}, 20, 10_000, "beta"),
    "ma2015 delayed": ({"tau": 2.5}, 20, 10_000, "beta"),
    "huo2016": ({}, 10, 4_000, "beta"),
    "huo2014": ({}, 20, 1_000, "beta"),
    "huo2014_delayed": ({"beta": 1, "lambda": 10, "tau": 5}, 20, 1_000, "beta"),
    "mulone2012": ({}, 20, 1_000, "beta"),
    "sharma2013": ({}, 20, 2_000, "beta1"),
    "mayengo2021": ({}, 4, 2_000, "beta"),
}
GROWTH = 36


def prepare(case):
    changes, until, size, rate = CASES[case]
    model = load_model(case.split()[0]).with_values(parameters=changes)
    return model, np.linspace(0, until, 11)[1:], size, rate


def equations(model, times, closure="homogeneous", contacts=None):
    solution = meanfield.solve(model, [0, *times], closure=closure, contacts=contacts)
    return solution.values[1:]


def in_model_units(ensemble):
    return np.concatenate([ensemble.counts / ensemble.scale, ensemble.fields], axis=-1)


@pytest.mark.parametrize("case", CASES)
def test_runs_close_in_on_the_equations_as_the_root_of_the_size(case):
    model, times, size, rate = prepare(case)
    spec = model.defaults.get("network")
    contacts = networks.build(spec) if spec else None
    mixing, closure = ("annealed", "degree") if spec else ("well-mixed", "homogeneous")
    expected = equations(model, times, closure, contacts)
    small, large = (
        in_model_units(
            abm.simulate(model, times, mixing=mixing, contacts=contacts, size=n, runs=60, seed=1)
        )
        for n in (size, GROWTH * size)
    )

    def distance(runs):
        return np.sqrt(np.mean(((runs - expected) / expected.max(axis=0)) ** 2))

    assert distance(small) / distance(large) == pytest.approx(np.sqrt(GROWTH), rel=0.3)
    assert mean_gap(large, expected) < TOLERANCE
    off = model.with_values(parameters={rate: 1.05 * model.parameters[rate]})
    assert mean_gap(large, equations(off, times, closure, contacts)) > TOLERANCE


@pytest.mark.parametrize("case", ["ma2015 delayed", "sharma2013", "mayengo2021"])
def test_annealed_births_deaths_and_delays_follow_the_degree_closure(case):
    model, times, size, rate = prepare(case)
    contacts = networks.build("degrees:gamma=2,kmin=2,kmax=12")
    runs = in_model_units(
        abm.simulate(
            model, times, mixing="annealed", contacts=contacts, size=20 * size, runs=40, seed=1
        )
    )
    assert mean_gap(runs, equations(model, times, "degree", contacts)) < TOLERANCE
    off = model.with_values(parameters={rate: 1.05 * model.parameters[rate]})
    assert mean_gap(runs, equations(off, times, "degree", contacts)) > TOLERANCE


@pytest.mark.parametrize("case", CASES)
def test_each_runs_on_a_static_scale_free_graph(case):
    model, times, _, _ = prepare(case)
    graph = networks.build("ba:n=5000,m=3")
    ensemble = abm.simulate(model, [0, *times], mixing="static", contacts=graph, runs=4, seed=1)
    people = ensemble.counts.sum(axis=2)
    assert (ensemble.events > 0).all()
    assert ensemble.counts.min() >= 0
    assert np.isfinite(ensemble.fields).all()
    assert (people[:, 0] == 5000).all()
    assert (people == 5000).all() == model.is_closed


@pytest.mark.slow
def test_delayed_media_settle_below_the_critical_delay_and_cycle_above_it():
    times = np.arange(0, 901.0)
    late = times >= 540

    def drinking(tau):
        model = load_model("huo2014_delayed").with_values(
            parameters={"beta": 1, "lambda": 10, "tau": tau}
        )
        ensemble = abm.simulate(model, times, mixing="well-mixed", size=30_000, runs=12, seed=1)
        return ensemble.counts[:, late, model.states.index("A")] / ensemble.scale

    def period_and_peak(run):
        rises = np.flatnonzero((run[:-1] < 0.15) & (run[1:] >= 0.15))
        rises = rises[np.diff(rises, prepend=-99) > 20]
        return np.diff(rises).mean(), np.mean([run[a:b].max() for a, b in pairwise(rises)])

    # In the equations, tau 5 rests at A = 0.06573; tau 10 peaks at 0.348 every 89.5 years.
    settled, cycling = drinking(5), drinking(10)
    assert mean_gap(settled.mean(axis=1), 0.06573) < TOLERANCE
    assert settled.std(axis=1).max() < 0.1 * cycling.std(axis=1).min()
    cycles = [period_and_peak(run) for run in cycling]
    assert mean_gap(cycles, [89.5, 0.348]) < TOLERANCE
    assert mean_gap(cycles, [1.05 * 89.5, 0.348]) > TOLERANCE


def test_relapse_lets_drinking_either_last_or_vanish_below_the_threshold():
    table_3 = {"Lambda": 0.9, "beta1": 0.12, "beta2": 0.99, "beta3": 0.1, "sigma": 0.01, "phi": 0.1}
    model = load_model("sharma2013").with_values(parameters=table_3)
    assert meanfield.r0(model) == pytest.approx(0.75)

    def final_drinking(start):
        started = model.with_values(initial={"S": 36 - start, "D": start})
        ensemble = abm.simulate(started, [1000], mixing="well-mixed", size=3600, runs=40, seed=1)
        return ensemble.counts[:, 0, model.states.index("D")] / ensemble.scale

    # The equations' two basins meet at a start of D = 3.918, and the upper state has D = 5.7595.
    assert not final_drinking(1).any()
    assert mean_gap(final_drinking(9), 5.7595) < TOLERANCE
    on_the_border = final_drinking(3.92)
    assert np.mean(on_the_border == 0) > 0.2
    assert np.mean(on_the_border > 4) > 0.2

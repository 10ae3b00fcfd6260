"""Quasi-stationary runs against the exact conditioned law; early stops; counted flows."""

from collections import defaultdict
from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy import linalg

from drinknet import abm, networks
from drinknet.model import load_model
from tests.abm.support import HOUSE, TOLERANCE, engines, mean_gap, model

GRAPH = networks.build("ba:n=300,m=3")


def conditioned_mean(moves, observe):
    """The mean under the leading left eigenvector; `moves` is {state: {next state: rate}}."""
    number = {state: i for i, state in enumerate(moves)}
    generator = np.zeros((len(moves),) * 2)
    for state, rates in moves.items():
        for following, rate in rates.items():
            generator[number[state], number[state]] -= rate
            if following in number:
                generator[number[state], number[following]] += rate
    values, vectors = linalg.eig(generator.T)
    law = vectors[:, values.real.argmax()].real
    return law @ np.array([observe(state) for state in moves]) / law.sum()


def time_averages(simulated, mixing, contacts=HOUSE, runs=40):
    ensemble = abm.simulate(
        simulated,
        np.linspace(0, 20_000, 20_001),
        mixing=mixing,
        contacts=contacts,
        runs=runs,
        seed=1,
        quasi_stationary=True,
    )
    assert ensemble.restarts.min() > 100
    assert not ensemble.died_out.any()
    return np.concatenate([ensemble.counts, ensemble.fields], axis=2)[:, 5_000:].mean(axis=1)


@pytest.mark.parametrize("mixing", abm.MIXINGS)
@pytest.mark.parametrize("beta", [0.2, 1.0])
def test_sirs_follows_the_law_conditioned_on_survival(mixing, beta):
    degrees = HOUSE.degrees.astype(float)
    closeness = {
        "static": nx.to_numpy_array(HOUSE.to_networkx()),
        "annealed": np.outer(degrees, degrees) / degrees.sum(),
        "well-mixed": np.full((5, 5), degrees.mean() / 5),
    }[mixing]

    def exact(beta):
        moves = defaultdict(dict)
        for people in (each for each in product("SIR", repeat=5) if "I" in each):
            pressure = closeness @ (np.array(people) == "I")
            for i, state in enumerate(people):
                target, rate = {"S": ("I", beta * pressure[i]), "I": ("R", 1), "R": ("S", 2)}[state]
                moves[people][(*people[:i], target, *people[i + 1 :])] = rate
        return conditioned_mean(moves, lambda people: [people.count(state) for state in "SIR"])

    sirs = model(
        "SIR",
        'from = "S", to = "I", rate = "beta", by = "I"',
        'from = "I", to = "R", rate = 1',
        'from = "R", to = "S", rate = 2',
        initial={"I": 5},
        beta=beta,
    )
    averages = time_averages(sirs, mixing)
    assert mean_gap(averages, exact(beta)) < TOLERANCE
    assert mean_gap(averages, exact(1.05 * beta)) > TOLERANCE


@pytest.mark.parametrize("mixing", abm.MIXINGS)
def test_births_and_deaths_follow_the_law_conditioned_on_survival(mixing):
    # Conditioned on survival, a branching process below its threshold is geometric.
    branching = model("I", 'to = "I", rate = "0.3 * I"', 'from = "I", rate = 1', initial={"I": 5})
    averages = time_averages(branching, mixing)
    assert mean_gap(averages, 1 / (1 - 0.3)) < TOLERANCE
    assert mean_gap(averages, 1 / (1 - 0.315)) > TOLERANCE


@pytest.mark.parametrize("mixing", abm.MIXINGS)
def test_a_restart_brings_back_the_field_too(mixing):
    # Left alone the field would equal the time. Each restart takes it back to an earlier value.
    aging = model(
        "SI",
        'from = "I", to = "S", rate = 1',
        initial={"S": 4, "I": 1, "F": 0},
        tables='[fields.F]\ninflow = "1"',
    )
    times = np.arange(2001.0)
    ensemble = abm.simulate(
        aging, times, mixing=mixing, contacts=HOUSE, seed=1, quasi_stationary=True
    )
    assert (ensemble.counts == [4, 1]).all()
    assert ensemble.fields[0, 1:, 0].min() > 0
    assert ensemble.fields[0, -1, 0] < 0.1 * times[-1]


@pytest.mark.parametrize("mixing", abm.MIXINGS)
@pytest.mark.parametrize("name", ["community", "sharma2013"])
def test_workers_change_no_quasi_stationary_run(name, mixing):
    fading = load_model(name)
    rate = "beta" if name == "community" else "beta1"
    fading = fading.with_values(parameters={rate: fading.parameters[rate] / 5})
    one, two = (
        abm.simulate(
            fading,
            np.arange(500.0),
            mixing=mixing,
            contacts=GRAPH,
            runs=6,
            seed=1,
            workers=workers,
            quasi_stationary=True,
        )
        for workers in (1, 2)
    )
    assert one.restarts.min() > 0
    np.testing.assert_array_equal(one.counts, two.counts)
    np.testing.assert_array_equal(one.fields, two.fields)


@pytest.mark.parametrize(
    ("name", "values", "times", "message"),
    [
        ("sis", {"initial": {"I": 0}}, [0, 1], "someone who drinks"),
        ("sis", {}, [1, 2], "start at 0"),
        ("huo2014_delayed", {"parameters": {"tau": 1}}, [0, 1], "cannot have delays"),
    ],
)
def test_a_quasi_stationary_run_that_cannot_be_made_is_refused(name, values, times, message):
    refused = load_model(name).with_values(**values)
    with pytest.raises(abm.SimulationError, match=message):
        abm.simulate(refused, times, mixing="static", contacts=GRAPH, seed=1, quasi_stationary=True)


@engines()
def test_a_run_stops_at_the_first_recorded_time_out_of_range(mixing, kernel):
    outbreak = load_model("sxi").with_values(initial={"S": 298, "I": 2})
    options = {"mixing": mixing, "kernel": kernel, "contacts": GRAPH, "runs": 50, "seed": 1}
    outbreak = outbreak.with_values(parameters={"omega": 1 / 300})
    whole = abm.simulate(outbreak, np.arange(30.0), **options)
    cut = abm.simulate(outbreak, np.arange(30.0), while_=abm.Between(["I"], 1, 40), **options)
    drinkers = whole.counts[:, :, 2]
    stops = ((drinkers < 1) | (drinkers > 40)).argmax(axis=1)
    rows = np.minimum(np.arange(30), stops[:, np.newaxis])
    np.testing.assert_array_equal(cut.counts, whole.counts[np.arange(50)[:, np.newaxis], rows])
    assert 0 < cut.died_out.sum() < 50


@engines()
def test_flows_account_for_every_event_and_every_head(mixing, kernel):
    ensemble = abm.simulate(
        load_model("community"),
        [0, 20],
        mixing=mixing,
        kernel=kernel,
        contacts=GRAPH,
        runs=3,
        seed=1,
        flows=True,
    )
    flows = ensemble.flows
    np.testing.assert_array_equal(flows.sum(axis=(1, 2)), ensemble.events)
    np.testing.assert_array_equal(
        flows.sum(axis=1) - flows.sum(axis=2), ensemble.counts[:, 1] - ensemble.counts[:, 0]
    )


def test_bounds_that_are_never_in_doubt_survive_any_number_of_restarts():
    # Each restart renews the envelope, and an envelope without doubts asks for a larger box.
    steady = model("SI", 'from = "I", to = "S", rate = "1 + I / 1e30"', initial={"S": 4, "I": 1})
    times = np.arange(10_001.0)
    ensemble = abm.simulate(steady, times, mixing="well-mixed", seed=1, quasi_stationary=True)
    assert abs(ensemble.restarts[0] - 10_000) < TOLERANCE * 100

"""The Mesa twin against exact laws, without the kernels."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import binom, poisson

from drinknet import abm, networks
from drinknet.abm._twin._process import first_passage
from drinknet.model import parse_model
from drinknet.validation._checks._exact import GRAPH, SMALL_MODELS, TIMES, count_distributions
from tests.abm.support import TOLERANCE, by_count, mean_gap, misfit, model
from tests.abm.test_fields import SOLVED
from tests.abm.twin.support import by_twin, mixings


def misfits(case, mixing, runs, speed):
    """Against the law, and against the law with every rate `speed` times as high."""
    small = parse_model(SMALL_MODELS[case])
    counts = by_twin(small, TIMES, mixing, runs=runs, contacts=GRAPH).counts
    for times in (TIMES, [speed * time for time in TIMES]):
        laws = count_distributions(small, GRAPH, mixing, times)
        yield max(misfit(counts[:, i], law) for i, law in enumerate(laws))


def test_counts_follow_the_master_equation_and_not_if_rates_are_a_fifth_off():
    right, wrong = misfits("deaths", "static", 1500, 1.2)
    assert right < TOLERANCE < wrong


@pytest.mark.slow
@mixings
@pytest.mark.parametrize("case", ["weights and incidences", "rates that vary"])
def test_contacts_follow_their_master_equation(case, mixing):
    right, wrong = misfits(case, mixing, 1500 if case == "rates that vary" else 4000, 1.4)
    assert right < TOLERANCE < wrong


@given(st.floats(1e-6, 12), st.floats(0.5, 30), st.floats(0, 2))
def test_the_first_passage_is_where_the_integral_reaches_the_amount(amount, frequency, start):
    def integral(t):
        return t - math.cos(frequency * t) / frequency + max(t - 3, 0) ** 2 / 2

    time = first_passage(
        lambda t: 1 + math.sin(frequency * t) + max(t - 3, 0), amount, start, 5, 0.05
    )
    if time == math.inf:
        assert integral(5) - integral(start) < amount + 1e-6
    else:
        assert integral(time) - integral(start) == pytest.approx(amount, abs=1e-6)


@pytest.mark.parametrize("case", SOLVED)
def test_a_field_and_its_hazard_follow_the_fields_equation(case):
    table, solution = SOLVED[case]
    driven = model(
        "SX",
        'from = "S", to = "X", rate = "0.3 * F"',
        initial={"S": 300, "F": 0.25},
        tables=f"[fields.F]\n{table}",
    )
    times = np.linspace(0, 3, 7)
    ensemble = by_twin(driven, times, contacts=None, runs=2)
    np.testing.assert_allclose(ensemble.fields[:, :, 0], [solution(times)] * 2, rtol=1e-7)
    chance = math.exp(-0.3 * quad(solution, 0, 3, points=[1])[0])
    unaware = binom(600, chance)
    assert abs(ensemble.counts[:, -1, 0].sum() - unaware.mean()) < TOLERANCE * unaware.std()


def test_a_delayed_inflow_is_that_of_the_earlier_counts():
    fed = model(
        "IR",
        'from = "I", to = "R", rate = 0',
        initial={"I": 2},
        tables='[fields.F]\ninflow = "I"\ndelay = 1.5',
    )
    twin = abm.Twin(fed, [2, 4], mixing="well-mixed", seed=1)
    twin.at(1, lambda: twin.people("I")[0].become("R"))
    twin.run_model()
    assert twin.datacollector.model_vars["F"] == pytest.approx([4, 2 * 2.5 + 1.5])


@pytest.mark.slow
@mixings
def test_immigration_and_death_from_an_empty_start_is_poisson(mixing):
    queue = model("S", 'to = "S", rate = 6', 'from = "S", rate = 0.5', initial={})
    counts = by_twin(queue, [2], mixing, runs=2000).counts[:, 0]
    mean = 12 * -np.expm1(-1)
    assert misfit(counts, by_count(poisson.pmf(range(60), mean))) < TOLERANCE
    assert misfit(counts, by_count(poisson.pmf(range(60), 1.1 * mean))) > TOLERANCE


@pytest.mark.parametrize("mixing", ["well-mixed", "annealed"])
def test_delayed_moves_follow_the_delay_equation(mixing):
    late = model("SX", 'from = "S", to = "X", rate = 0.3, delay = 1', initial={"S": 200})
    left = by_twin(late, [1, 2], mixing, size=200, runs=60).counts[:, :, 0] / 200
    assert mean_gap(left, [0.7, 0.4 + 0.3**2 / 2]) < TOLERANCE
    assert mean_gap(left, [0.685, 0.37 + 0.315**2 / 2]) > TOLERANCE


def test_a_static_network_drops_a_delayed_move_whose_person_has_gone():
    late = model("SX", 'from = "S", to = "X", rate = 0.8, delay = 1', initial={"S": 1})
    ensemble = by_twin(late, [1], "static", contacts=networks.build("ba:n=100,m=2"), runs=60)
    assert mean_gap(ensemble.counts[:, 0, 0], 100 * math.exp(-0.8)) < TOLERANCE
    assert mean_gap(ensemble.dropped + ensemble.events, 80) < TOLERANCE


def test_newborns_split_links_and_change_nobodys_degree():
    growing = model("S", 'to = "S", rate = "total"', initial={"S": 1})
    graph = networks.build("regular:n=40,k=3")
    twin = abm.Twin(growing, [1.5], mixing="static", contacts=graph, seed=1)
    twin.step()
    degrees = sorted(person.degree for person in twin.agents)
    assert len(degrees) > 100
    assert degrees[1:] == [3] * (len(degrees) - 1)
    assert degrees == sorted(degree for _, degree in twin.grid.G.degree)


@pytest.mark.parametrize(
    ("rate", "tables", "words"),
    [
        ("0.001 * (1 - t)", "", r"'0.001 \* \(1 - t\)' of S -> X is negative .* at t = 1"),
        ("1 / X", "", r"'1 / X' of S -> X is not finite \(inf\) at t = 0, X = 0"),
        ("sqrt(X - 1)", "", r"not finite \(nan\)"),
        ("0", '[fields.F]\ninflow = "1 + F^2"', "field F stops being finite at t = 1.57"),
        ("0", '[fields.F]\ninflow = "1 / X"', "field F stops being finite"),
    ],
)
def test_a_bad_value_is_named(rate, tables, words):
    faulty = model("SX", f'from = "S", to = "X", rate = "{rate}"', initial={"S": 3}, tables=tables)
    with pytest.raises(abm.SimulationError, match=words):
        by_twin(faulty, [3], contacts=None)


def test_a_rate_may_be_undefined_where_nobody_is_left_to_take_it():
    hasty = model("SX", 'from = "S", to = "X", rate = "1e3 * (1 - t) / S"', initial={"S": 3})
    assert by_twin(hasty, [1000], contacts=None).counts.tolist() == [[[0, 3]]]


def test_a_population_that_explodes_is_stopped(monkeypatch):
    monkeypatch.setattr("drinknet.abm._twin._model.MOST_PEOPLE", 100)
    with pytest.raises(abm.SimulationError, match="at most 100 people"):
        by_twin(model("S", 'to = "S", rate = "S"', initial={"S": 5}), [100], contacts=None)

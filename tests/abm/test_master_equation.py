"""Every kernel against the exact distribution of head counts on graphs of 4 to 8 nodes."""

from functools import cache

import pytest

from drinknet import abm
from drinknet.validation._checks._exact import count_distributions
from tests.abm.support import HOUSE, KITE, PAW, TOLERANCE, WHEEL, engines, misfit, model

TIMES = [0.7, 2.0, 6.0]
RUNS = 100_000

CASES = {
    "sis": (
        WHEEL,
        model(
            "SI",
            'from = "S", to = "I", rate = "beta", by = "I"',
            'from = "I", to = "S", rate = 1',
            initial={"S": 5, "I": 3},
            beta=0.6,
        ),
    ),
    "sis with an isolated node": (
        KITE,
        model(
            "SI",
            'from = "S", to = "I", rate = "beta", by = "I"',
            'from = "I", to = "S", rate = 0.5',
            initial={"S": 5, "I": 2},
            beta=0.9,
        ),
    ),
    "stages with weights": (
        HOUSE,
        model(
            "SLIR",
            'from = "S", to = "L", rate = "0.6 * beta", by = { L = 1, I = "theta" }',
            'from = "S", to = "I", rate = "0.4 * beta", by = { L = 1, I = "theta" }',
            'from = "L", to = "I", rate = 0.5, by = "L"',
            'from = "R", to = "I", rate = 0.9, by = "I", incidence = "frequency"',
            'from = "I", to = "R", rate = 0.1, by = ["S", "R"], incidence = "density"',
            'from = ["L", "I"], to = "R", rate = 0.7',
            'from = ["L", "R"], to = "S", rate = 0.6',
            initial={"S": 3, "L": 1, "I": 1},
            beta=0.8,
            theta=2.5,
        ),
    ),
    "rates that depend on t": (
        PAW,
        model(
            "SI",
            'from = "S", to = "I", rate = "beta * (1 + sin(3 * t))", by = { I = "1 + t / 6" }',
            'from = "I", to = "S", rate = "0.2 + exp(-(t - 2)^2 * 4)"',
            initial={"S": 3, "I": 1},
            beta=0.5,
        ),
    ),
    "rates that depend on counts": (
        HOUSE,
        model(
            "SIR",
            'from = "S", to = "I", rate = "beta / (1 + R)", by = "I"',
            'from = "I", to = "R", rate = "min(I, 2) / I"',
            'from = "R", to = "S", rate = "sqrt(S / total) + 0.3"',
            initial={"S": 3, "I": 2},
            beta=1.2,
        ),
    ),
}
DEATHS = model(
    "SI",
    'from = "S", to = "I", rate = "beta", by = "I", incidence = "frequency"',
    'from = "I", to = "S", rate = 0.2, by = "S", incidence = "density"',
    'from = "S", to = "I", rate = 0.2, by = "I"',
    'from = ["S", "I"], rate = "0.05 * total"',
    'from = "I", rate = 0.2',
    initial={"S": 3, "I": 2},
    beta=2,
)


@cache
def laws(case, mixing):
    graph, exact = CASES[case]
    return count_distributions(exact, graph, mixing, TIMES)


def simulate(simulated, graph, mixing, kernel, runs=RUNS):
    return abm.simulate(
        simulated, TIMES, mixing=mixing, contacts=graph, kernel=kernel, runs=runs, seed=1
    )


def worst_misfit(ensemble, exact):
    return max(misfit(ensemble.counts[:, i], law) for i, law in enumerate(exact))


def off_by(share, original):
    return original.with_values(parameters={"beta": (1 + share) * original.parameters["beta"]})


@engines()
@pytest.mark.parametrize("case", CASES)
def test_counts_follow_the_master_equation_and_not_if_a_rate_is_5_percent_off(case, mixing, kernel):
    graph, exact = CASES[case]
    assert worst_misfit(simulate(exact, graph, mixing, kernel), laws(case, mixing)) < TOLERANCE
    wrong = simulate(off_by(0.05, exact), graph, mixing, kernel)
    assert worst_misfit(wrong, laws(case, mixing)) > TOLERANCE


@pytest.mark.slow
@engines()
@pytest.mark.parametrize("case", ["sis", "stages with weights", "rates that depend on t"])
def test_counts_follow_the_master_equation_closely_enough_to_see_1_percent(case, mixing, kernel):
    graph, exact = CASES[case]
    runs = 3_000_000
    right = simulate(exact, graph, mixing, kernel, runs)
    assert worst_misfit(right, laws(case, mixing)) < TOLERANCE
    wrong = simulate(off_by(0.01, exact), graph, mixing, kernel, runs)
    assert worst_misfit(wrong, laws(case, mixing)) > TOLERANCE


@pytest.mark.parametrize("mixing", ["static", "annealed"])
@pytest.mark.parametrize("case", CASES)
def test_switching_kernels_in_mid_run_biases_nothing(case, mixing, monkeypatch):
    # Runs go back and forth where the two kernels are priced about level, so try several prices.
    monkeypatch.setattr("drinknet.abm._plan.PATIENCE", 0.003)
    graph, exact = CASES[case]
    back_and_forth = 0
    for price in (1.5, 3.0, 6.0):
        monkeypatch.setattr("drinknet.abm._plan.LIST_COST", price)
        ensemble = simulate(exact, graph, mixing, "auto")
        assert worst_misfit(ensemble, laws(case, mixing)) < TOLERANCE
        back_and_forth += (ensemble.switches >= 2).sum()
    assert back_and_forth > 0.05 * RUNS


@engines(births_and_deaths=True)
def test_deaths_follow_the_master_equation(mixing, kernel):
    exact = count_distributions(DEATHS, HOUSE, mixing, TIMES)
    assert worst_misfit(simulate(DEATHS, HOUSE, mixing, kernel, 300_000), exact) < TOLERANCE
    wrong = simulate(off_by(0.05, DEATHS), HOUSE, mixing, kernel, 300_000)
    assert worst_misfit(wrong, exact) > TOLERANCE

"""Fields against closed forms: their own course, and the hazards that they drive."""

import numpy as np
import pytest
from scipy.integrate import quad, quad_vec
from scipy.stats import binom

from drinknet import abm, networks
from tests.abm.support import HOUSE, TOLERANCE, by_count, engines, mean_gap, misfit, model

MU, OMEGA, GAMMA, START, UNTIL = 0.8, 2.0, 1.5, 0.3, 3.0
TIMES = np.linspace(0, UNTIL, 7)


def one_drinker(inflow="omega * I", delay=0.0, alpha=0.4):
    """One drinker feeds the field until they quit, and it makes four others aware."""
    return model(
        "SXIR",
        'from = "I", to = "R", rate = "mu"',
        'from = "S", to = "X", rate = "alpha * media"',
        initial={"S": 4, "I": 1, "media": START},
        tables=f'[fields.media]\ninflow = "{inflow}"\ndecay = "gamma"\ndelay = {delay}',
        mu=MU,
        omega=OMEGA,
        gamma=GAMMA,
        alpha=alpha,
    )


def aware_at_the_end(delay):
    """Given when the drinker quits, the field is known and the others are independent."""

    def given(quits):
        fed = min(quits + delay, UNTIL)
        from_start = START * -np.expm1(-GAMMA * UNTIL) / GAMMA
        lost = (np.exp(-GAMMA * (UNTIL - fed)) - np.exp(-GAMMA * UNTIL)) / GAMMA
        exposure = from_start + OMEGA / GAMMA * (fed - lost)
        return binom.pmf(range(5), 4, -np.expm1(-0.4 * exposure))

    last = UNTIL - delay  # Quitting any later makes no difference.
    early = quad_vec(lambda quits: MU * np.exp(-MU * quits) * given(quits), 0, last)[0]
    return by_count(early + np.exp(-MU * last) * given(last))


def simulate(simulated, mixing="well-mixed", kernel="auto", runs=1, times=TIMES):
    return abm.simulate(
        simulated, times, mixing=mixing, contacts=HOUSE, kernel=kernel, runs=runs, seed=1
    )


@engines()
@pytest.mark.parametrize("delay", [0.0, 0.01, 1.2])
def test_a_hazard_follows_the_field_between_events(mixing, kernel, delay):
    law = aware_at_the_end(delay)
    right = simulate(one_drinker(delay=delay), mixing, kernel, 100_000, [UNTIL])
    assert misfit(right.counts[:, -1, 1], law) < TOLERANCE
    wrong = simulate(one_drinker(delay=delay, alpha=0.42), mixing, kernel, 100_000, [UNTIL])
    assert misfit(wrong.counts[:, -1, 1], law) > TOLERANCE


@engines()
@pytest.mark.parametrize("delay", [0.0, 1.2])
def test_an_integrated_field_gives_the_same_law_as_its_closed_form(mixing, kernel, delay):
    disguised = one_drinker("omega * I * (sin(t)^2 + cos(t)^2)", delay)
    ensemble = simulate(disguised, mixing, kernel, 5_000, [UNTIL])
    assert misfit(ensemble.counts[:, -1, 1], aware_at_the_end(delay)) < TOLERANCE


@engines()
@pytest.mark.parametrize("delay", [0.0, 1.2])
def test_the_mean_of_a_field_follows_the_mean_of_what_feeds_it(mixing, kernel, delay):
    def mean(time):
        def kept(then):
            return OMEGA * np.exp(-MU * max(then - delay, 0) - GAMMA * (time - then))

        return START * np.exp(-GAMMA * time) + quad(kept, 0, time, points=[delay])[0]

    times = [1.5, 2.0, 3.0]
    media = simulate(one_drinker(delay=delay), mixing, kernel, 100_000, times).fields[:, :, 0]
    expected = np.array([mean(time) for time in times])
    assert mean_gap(media, expected) < TOLERANCE
    assert mean_gap(media, 1.02 * expected) > TOLERANCE


SOLVED = {
    "linear": ('inflow = "3"\ndecay = "2"', lambda t: 1.5 - 1.25 * np.exp(-2 * t)),
    "no decay": ('inflow = "3"', lambda t: 0.25 + 3 * t),
    "growing": ('decay = "-1"', lambda t: 0.25 * np.exp(t)),
    "stiff": ('inflow = "1e9"\ndecay = "1e9"', lambda t: 1 - 0.75 * np.exp(-1e9 * t)),
    "logistic": ('inflow = "F"\ndecay = "F"', lambda t: 1 / (1 + 3 * np.exp(-t))),
    "forced": ('inflow = "cos(5 * t)"', lambda t: 0.25 + np.sin(5 * t) / 5),
    "decay that varies": ('decay = "t"', lambda t: 0.25 * np.exp(-(t**2) / 2)),
    "fed by another": (
        'inflow = "G"\ndecay = "1"\n[fields.G]\ninflow = "1"',
        lambda t: t - 1 + 1.25 * np.exp(-t),
    ),
    "delayed": ('inflow = "t"\ndelay = 1', lambda t: 0.25 + np.maximum(t - 1, 0) ** 2 / 2),
}


@engines()
@pytest.mark.parametrize("case", SOLVED)
def test_a_field_and_its_hazard_follow_the_solution_of_its_equation(case, mixing, kernel):
    table, solution = SOLVED[case]
    driven = model(
        "SX",
        'from = "S", to = "X", rate = "0.3 * F"',
        initial={"S": 20_000, "F": 0.25},
        tables=f"[fields.F]\n{table}",
    )
    ring = networks.build("ws:n=20000,k=2,p=0")
    ensemble = abm.simulate(
        driven, TIMES, mixing=mixing, contacts=ring, kernel=kernel, runs=30, seed=1
    )
    np.testing.assert_allclose(ensemble.fields[:, :, 0], [solution(TIMES)] * 30, rtol=1e-8)
    exposure = np.array([quad(solution, 0, time, points=[1])[0] for time in TIMES[1:]])
    unaware = ensemble.counts[:, 1:, 0] / 20_000
    assert mean_gap(unaware, np.exp(-0.3 * exposure)) < TOLERANCE
    assert mean_gap(unaware, np.exp(-0.315 * exposure)) > TOLERANCE

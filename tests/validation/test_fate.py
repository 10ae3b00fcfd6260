import numpy as np
import pytest

from drinknet.validation._study import fate_of_curve, fate_of_runs

T = np.arange(101.0)
COURSES = {
    "persists": 0.066 + 0.034 * np.exp(-T / 3),
    "falling": 0.04 * np.exp(-T / 48),
    "rising": 0.01 * np.exp(T / 40),
    "oscillates": 0.2 + 0.1 * np.sin(T / 3),
    "unclear": 0.01 + 0.3 * np.exp(-(((T - 75) / 8) ** 2)),
}


def noisy(course, runs, seed=1, spread=0.05):
    return course * np.random.default_rng(seed).normal(1, spread, (runs, len(course)))


@pytest.mark.parametrize("outcome", COURSES)
def test_each_shape_is_named(outcome):
    assert fate_of_curve(T, COURSES[outcome], person=1e-4).outcome == outcome
    for seed in range(20):
        assert fate_of_runs(T, noisy(COURSES[outcome], 50, seed), died_out=0).outcome == outcome


def test_the_level_is_where_it_settles():
    fate = fate_of_runs(T, noisy(COURSES["persists"], 100), died_out=0)
    assert fate.level == pytest.approx(0.066, abs=4 * 0.05 * 0.066 / np.sqrt(100 * 26))


def test_a_run_too_short_to_settle_is_not_called_persistence():
    assert fate_of_curve(T / 100, 0.1 - 1e-5 * T, person=1e-4).outcome == "falling"


def test_too_little_data_gives_no_trend():
    assert fate_of_runs(T, noisy(COURSES["persists"], 1), died_out=0).outcome == "unclear"
    wandering = noisy(COURSES["persists"], 2, spread=0.3)
    assert fate_of_runs(T, wandering, died_out=0).outcome == "unclear"


def test_dying_out_differs_from_never_starting():
    gone = np.tile(np.maximum(0.1 - T / 500, 0), (5, 1))
    assert fate_of_runs(T, gone, died_out=5).outcome == "dies out"
    assert fate_of_runs(T, 0 * gone, died_out=5).outcome == "absent"
    assert fate_of_curve(T, 0.1 * np.exp(-T / 5), person=1e-4).outcome == "dies out"


def test_two_times_are_enough():
    assert fate_of_curve(T[:2], np.array([0.2, 0.3]), person=1e-4).outcome == "rising"

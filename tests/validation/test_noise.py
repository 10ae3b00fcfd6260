"""The bound against processes whose mean is known in closed form, sampled without the engine."""

import numpy as np
import pytest
from scipy.stats import binom

from drinknet.validation._noise import noise_bound
from validation import FALSE_ALARM

TIMES = np.arange(41.0)
TRIALS = 400
# More alarms than this would come up once in a thousand times at the stated rate.
MOST_ALARMS = binom.ppf(0.999, TRIALS, FALSE_ALARM)


def branching(rng, runs, start, birth, death):
    """The linear birth-and-death process, exactly, from Kendall's law for one unit of time."""
    growth = np.exp(birth - death)
    lost = death * (growth - 1) / (birth * growth - death)
    more = birth * (growth - 1) / (birth * growth - death)
    counts = [np.full(runs, start)]
    for _ in TIMES[1:]:
        lines = rng.binomial(counts[-1], 1 - lost)
        extra = rng.negative_binomial(np.maximum(lines, 1), 1 - more)
        counts.append(lines + extra * (lines > 0))
    return np.transpose(counts).astype(float), start * growth**TIMES


def alarm(samples, expected, ceiling=np.inf):
    bound = noise_bound(samples[..., None], person=np.ones(1), ceiling=np.array([ceiling]))
    return (np.abs(samples.mean(axis=0) - expected) > bound[:, 0]).any()


def count_alarms(runs, *process):
    samples, expected = branching(np.random.default_rng(1), TRIALS * runs, *process)
    return sum(alarm(trial, expected) for trial in samples.reshape(TRIALS, runs, -1))


@pytest.mark.parametrize("runs", [2, 3, 5, 30, pytest.param(200, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("start", "birth", "death"),
    [(1000, 0, 0.3), (1000, 0.8, 1), (20, 0.95, 1), (1, 0.8, 1), (1, 0, 0.001)],
)
def test_false_alarms_stay_within_the_stated_rate(runs, start, birth, death):
    assert count_alarms(runs, start, birth, death) <= MOST_ALARMS


def test_an_outbreak_from_a_few_people_needs_runs_enough_to_show_it():
    # Three quarters of these runs die out and the rest grow, so five runs often see no growth.
    assert count_alarms(5, 3, 1.1, 1) > MOST_ALARMS
    assert count_alarms(30, 3, 1.1, 1) <= MOST_ALARMS


def test_a_state_that_holds_nearly_everyone_is_as_skewed_as_a_rare_one():
    rng = np.random.default_rng(2)
    trials = (branching(rng, 30, 100, 0.8, 1) for _ in range(TRIALS))
    assert sum(alarm(1e4 - runs, 1e4 - mean, 1e4) for runs, mean in trials) <= MOST_ALARMS


@pytest.mark.parametrize("runs", [3, 30])
def test_the_bound_is_nearly_sharp_for_independent_normal_noise(runs):
    rng = np.random.default_rng(3)
    trials = 5000
    alarms = sum(alarm(rng.normal(1e9, 1e6, (runs, 41)), 1e9) for _ in range(trials))
    assert abs(alarms - trials * FALSE_ALARM) < 3.5 * np.sqrt(trials * FALSE_ALARM)


def test_a_rate_that_is_five_percent_off_is_caught():
    rng = np.random.default_rng(4)
    expected = 1000 * np.exp(-0.3 * TIMES)
    assert all(alarm(branching(rng, 100, 1000, 0, 0.315)[0], expected) for _ in range(100))


def test_runs_that_are_all_alike_leave_room_for_less_than_one_person():
    nobody = np.zeros((100, 41))
    assert not alarm(nobody, 0.01)
    assert alarm(nobody, 1)

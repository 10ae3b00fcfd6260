"""The search and the extrapolation, on curves whose answers are known."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from drinknet.meanfield import NoThreshold
from drinknet.validation import extrapolate
from drinknet.validation._threshold._results import Level
from drinknet.validation._threshold._search import NoisySearch
from validation import Estimate


def search(curve, *, seed=0, sign=1, noise=0.01, spans=None, allows=lambda _: True):
    """`curve` gives the level at log(value); its noise falls with the work, as a real one's."""
    random = np.random.default_rng(seed)

    def read(value, work):
        assert allows(value)
        error = noise / math.sqrt(work * 10)
        return Level(value, curve(math.log(value)) + error * random.normal(), error, 0, 1, spans)

    return NoisySearch("susceptibility", read, allows, sign, 1, "p")


def lopsided(x):
    """Highest at 0, and steeper on the right."""
    return 10 * x - math.exp(min(10 * x, 3))


def is_calibrated(intervals, truth):
    covered = sum(low <= truth <= high for low, high in intervals)
    return covered >= binom.ppf(0.001, len(intervals), 0.95)


def test_intervals_cover_a_lopsided_peak():
    found = [search(lopsided, seed=seed).peak([0.4]) for seed in range(40)]
    assert is_calibrated([each.interval for each in found], 1)
    assert np.median([np.ptp(each.interval) for each in found]) < 0.02


@pytest.mark.parametrize("sign", [1, -1])
def test_intervals_cover_a_zero_whichever_way_the_parameter_acts(sign):
    def curve(x):
        return 2 - 2 * math.exp(3 * sign * (x - math.log(5)))

    found = [search(curve, seed=seed, sign=sign).zero(4, 0.1) for seed in range(20)]
    assert is_calibrated([each.interval for each in found], 5)
    assert np.median([np.ptp(each.interval) for each in found]) < 0.1


def test_noise_on_a_flat_side_does_not_pass_for_the_zero():
    def curve(x):  # as a crossing: nothing on the left, a hump, and a plunge through 0 at 1
        return max(-1.4, -20 * x * math.exp(min(15 * x, 0)))

    found = [search(curve, seed=seed, noise=0.05).zero(0.8, 0.07, depth=0.7) for seed in range(40)]
    assert is_calibrated([each.interval for each in found], 1)
    assert max(abs(each.value - 1) for each in found) < 0.03


def test_the_tallest_of_two_peaks_is_taken_and_the_other_named():
    def curve(x):
        return np.logaddexp(-8 * x**2, 1 - 8 * (x - 1.6) ** 2)

    found = search(curve).peak([0.9, 4])
    assert found.value == pytest.approx(math.exp(1.6), rel=0.02)
    assert found.other_peaks == pytest.approx([1], rel=0.15)


def test_runs_that_are_too_short_leave_only_a_bracket():
    settled, short = (search(lopsided, spans=spans).peak([1]) for spans in (100, 5))
    assert settled.resolved
    assert not short.resolved
    assert np.ptp(short.interval) > 10 * np.ptp(settled.interval)


def test_runs_that_are_a_little_too_short_are_made_again_and_longer():
    exact = search(lopsided)
    works = []

    def read(value, work):
        works.append(work)
        return replace(exact.read(value, work), spans=9 if work < 0.12 else 18)

    found = replace(exact, read=read).peak([1])
    assert found.resolved
    assert found.interval[0] < 1 < found.interval[1]
    assert len(found.scouting) + len(found.readings) == len(works)


def test_a_zero_that_the_last_readings_miss_is_looked_for_again():
    def curve(x, work):  # The cheap readings, which place the last ones, are misleading.
        return -3 * (x - (0.12 if work > 0.1 else 0))

    def read(value, work):
        return Level(value, curve(math.log(value), work), 0.01, 0, 1, None)

    found = NoisySearch("crossing", read, lambda _: True, 1, 1, "p").zero(1, 0.05)
    assert found.resolved
    assert found.value == pytest.approx(math.exp(0.12), rel=1e-3)


def test_a_peak_beyond_the_range_is_not_invented():
    with pytest.raises(NoThreshold, match="has no peak"):
        search(lopsided, allows=lambda value: 0.2 <= value <= 0.7).peak([0.2, 0.7])


SIZES = np.array([1000, 4000, 16_000, 64_000])


def limit_of(values, seed, **options):
    noisy = values * np.exp(0.002 * np.random.default_rng(seed).normal(size=len(values)))
    ends = np.exp([-0.00392, 0.00392])
    estimates = [Estimate("susceptibility", v, tuple(v * ends), True, (), (), ()) for v in noisy]
    return extrapolate(SIZES, estimates, **{"raises_drinking": True, "hubs_grow": False, **options})


@pytest.mark.parametrize("exponent", [1 / 3, 0.5, 0.9])
def test_the_limit_is_covered(exponent):
    found = [limit_of(0.2 + 0.03 * (SIZES / 1000) ** -exponent, seed) for seed in range(100)]
    assert is_calibrated([each.interval for each in found], 0.2)
    assert np.median([np.ptp(each.interval) for each in found]) < 0.02


def test_a_threshold_that_vanishes_has_a_limit_near_0_or_an_endless_one():
    rising = limit_of(SIZES**-0.25, 1, hubs_grow=True)
    assert rising.interval[0] == 0
    assert rising.drift == pytest.approx(-0.25, abs=0.005)
    lowering = limit_of(SIZES**0.25, 1, hubs_grow=True, raises_drinking=False)
    assert lowering.interval[1] == math.inf
    assert lowering.drift == pytest.approx(0.25, abs=0.005)


def test_sizes_that_follow_no_power_are_flagged():
    assert not limit_of(np.array([0.2, 0.23, 0.19, 0.22]), 1).fits

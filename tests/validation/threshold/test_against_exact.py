"""Readings and intervals against well-mixed chains that can be solved exactly."""

import math
from functools import partial

import networkx as nx
import numpy as np
import pytest
from scipy.stats import binom

from drinknet.model import load_model
from drinknet.networks import from_networkx
from drinknet.validation import System
from drinknet.validation._threshold import _readings as readings
from drinknet.validation._threshold._locate import crossing_from
from drinknet.validation._threshold._search import NoisySearch
from drinknet.validation._threshold._system import Bench
from tests.validation.threshold import exact

SIZE = 200
SEEDS = range(1000, 1060)


@pytest.mark.parametrize(
    ("model", "read", "truth", "beta"),
    [
        ("sis", readings.susceptibility, exact.susceptibility, 0.9),
        ("sir", readings.variability, exact.variability, 1.3),
    ],
)
def test_a_reading_is_the_exact_value_and_tells_a_rate_5_percent_off(model, read, truth, beta):
    bench, system = Bench(1, 0, 1), exact.well_mixed(model, SIZE)
    levels = [read(bench, system, beta, 5e5).level for _ in range(12)]
    error = np.std(levels, ddof=1) / math.sqrt(len(levels))
    assert abs(np.mean(levels) - math.log(truth(beta, SIZE))) < 4 * error
    assert abs(np.mean(levels) - math.log(truth(1.05 * beta, SIZE))) > 4 * error


def complete_graph(size):
    """Static, and the same chain as well-mixed SIS with `size` times its beta."""
    model = load_model("sis").with_values(parameters={"mu": 1})
    return System(model, "beta", "static", from_networkx(nx.complete_graph(size)), size)


def test_more_work_sharpens_a_reading_whose_runs_have_long_settled():
    size, bench, system = 30, Bench(1, 0, 1), complete_graph(30)
    levels = [readings.susceptibility(bench, system, 1.2 / size, 5e6).level for _ in range(8)]
    # Four runs of 1,500 records, however long, leave a variance uncertain by about 1.5%.
    assert np.std(levels, ddof=1) < 0.008
    error = np.std(levels, ddof=1) / math.sqrt(len(levels))
    assert abs(np.mean(levels) - math.log(exact.susceptibility(1.2, size))) < 4 * error
    assert abs(np.mean(levels) - math.log(exact.susceptibility(1.05 * 1.2, size))) > 4 * error


def test_the_odds_of_invasion_are_the_gamblers_ruin():
    # With next to no depletion, n drinkers vanish before they double with odds β^-n.
    system = exact.well_mixed("sis", 216_000)
    found = readings.invasion(Bench(1, 0, 1), system, 1.02, 1e7)
    few = readings.few_drinkers(system.size)
    assert abs(found.level + few * math.log(1.02)) < 4 * found.error
    assert abs(found.level + few * math.log(1.02 * 1.05)) > 4 * found.error


def located(method, seed, work):
    bench, systems = Bench(seed, 0, 1), SYSTEMS[method]

    def search(method, work, *systems):
        read = partial(getattr(readings, method), bench, *systems)
        return NoisySearch(method, read, lambda _: True, 1, work, "beta")

    if method != "crossing":
        return search(method, work, *systems).peak([1.0])
    peak = search("variability", work / 3, systems[0]).peak([1.0])
    return crossing_from(peak, search(method, work, *systems))


SYSTEMS = {
    "susceptibility": [exact.well_mixed("sis", SIZE)],
    "variability": [exact.well_mixed("sir", SIZE)],
    "crossing": [exact.well_mixed("sir", SIZE), exact.well_mixed("sir", SIZE // 4)],
}
TRUTHS = {
    "susceptibility": partial(exact.peak, exact.susceptibility, SIZE),
    "variability": partial(exact.peak, exact.variability, SIZE),
    "crossing": partial(exact.crossing, SIZE, SIZE // 4),
}


@pytest.mark.slow
@pytest.mark.parametrize("method", TRUTHS)
def test_the_intervals_cover_as_often_as_they_claim(method):
    assert_calibrated([located(method, seed, 5e6) for seed in SEEDS], TRUTHS[method]())


@pytest.mark.slow
def test_the_intervals_cover_on_a_graph_where_the_work_goes_into_many_runs():
    def peak(seed):
        read = partial(readings.susceptibility, Bench(seed, 0, 1), complete_graph(30))
        return NoisySearch("susceptibility", read, lambda _: True, 1, 1.05e7, "beta").peak([1 / 30])

    assert_calibrated([peak(seed) for seed in SEEDS], exact.peak(exact.susceptibility, 30) / 30)


def assert_calibrated(found, truth):
    covered = sum(each.interval[0] < truth < each.interval[1] for each in found)
    assert covered >= binom.ppf(0.001, len(found), 0.95)
    # Nor do they cover by being wide: a true 95% interval reaches 1.96 deviations each way.
    reach = np.median([np.ptp(each.interval) / 2 for each in found])
    assert reach < 3.5 * np.std([each.value for each in found])

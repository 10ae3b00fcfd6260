"""The Discrete Stochastic Model Test Suite, by its own criteria, at 10,000 runs and seed 1."""

from dataclasses import replace

import numpy as np
import pytest

from drinknet.validation import Job
from drinknet.validation._checks._dsmts import CASES, RUNS, read_suite, score

JOB = Job(seed=1)
HEAVY_TAILED = 3
QUICK = {1, 7, 29, 30, 37}


@pytest.fixture(scope="module")
def suite(outside_data):
    return read_suite(outside_data / "dsmts")


def test_every_case_has_a_model(suite, outside_data):
    folders = [each for each in (outside_data / "dsmts").iterdir() if each.is_dir()]
    assert sorted(suite) == sorted(int(each.name) for each in folders) == sorted(CASES)


@pytest.mark.parametrize(
    "number",
    [
        pytest.param(number, marks=[pytest.mark.slow] * (number not in QUICK))
        for number in sorted(CASES.keys() - {HEAVY_TAILED})
    ],
)
def test_a_case_passes_the_suites_criteria(number, suite):
    assert score(JOB, number, suite[number], JOB.seed).is_good


@pytest.mark.slow
def test_the_heavy_tailed_case_passes_but_for_a_criterion_that_its_exact_law_fails_too(suite):
    found = score(JOB, HEAVY_TAILED, suite[HEAVY_TAILED], JOB.seed)
    assert found.mean_misses <= 1
    assert found.gap < 4

    # Each founder's line has died out or else has a geometric size (Kendall), so draw from that.
    birth, death, random = 1, 1.1, np.random.default_rng(1)
    growth = np.exp(birth - death)
    lost, ratio = np.array([death, birth]) * (growth - 1) / (birth * growth - death)
    counts, misses = np.full((30, RUNS), 100), 0
    for mean, sd in np.transpose(suite[HEAVY_TAILED]["X"])[1:]:
        counts = random.binomial(counts, 1 - lost)
        counts[counts > 0] += random.negative_binomial(counts[counts > 0], 1 - ratio)
        assert abs(counts.mean() - mean) < 5 * sd / np.sqrt(counts.size)
        y = np.sqrt(RUNS / 2) * (np.mean((counts - mean) ** 2, axis=1) / sd**2 - 1)
        misses += np.abs(y) >= 5
    assert np.mean(misses > 1) > 0.3


def test_a_rate_that_is_1_percent_off_fails(suite, monkeypatch):
    wrong = replace(CASES[1], text=CASES[1].text.replace("0.11", "0.1111"))
    monkeypatch.setitem(CASES, 1, wrong)
    found = score(JOB, 1, suite[1], JOB.seed)
    assert not found.is_good
    assert found.gap > 4.5

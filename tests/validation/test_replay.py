"""The integrals and the intervals behind a replay."""

import math

import numpy as np
import pytest
from scipy import stats

from validation import Quadrature, mean_interval, ratio_interval


def test_the_rule_integrates_across_a_jump():
    shown = np.linspace(0, 3, 4)
    rule = Quadrature.across([1.234, 7], [0.5, 2], shown)
    assert np.isin(shown, rule.times).all()
    integral = rule.weights @ (np.exp(rule.times) * (rule.times >= 1.234))
    assert integral == pytest.approx(math.exp(3) - math.exp(1.234), rel=1e-9)


def test_the_interval_of_a_mean_is_students():
    samples = np.random.default_rng(1).normal(size=7)
    assert mean_interval(samples) == pytest.approx(
        stats.ttest_1samp(samples, 0).confidence_interval()
    )


def test_the_interval_of_a_ratio_ends_where_a_paired_test_rejects_it():
    below, noise = np.random.default_rng(1).normal(1, 0.8, (2, 12))
    above = 3 * below + noise
    low, high = ratio_interval(above, below)
    assert low < above.mean() / below.mean() < high
    for end in (low, high):
        assert stats.ttest_rel(above, end * below).pvalue == pytest.approx(0.05)
    assert ratio_interval(above, below - below.mean() + 0.01) is None

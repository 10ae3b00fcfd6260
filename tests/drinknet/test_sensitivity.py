"""Samples and their sensitivity indices, against functions whose indices are known."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import drinknet
from drinknet.experiments.design import Axis, Design
from drinknet.experiments.sweep import sensitivity

DECAY = """
states = ["S", "I"]
drinking = ["I"]
transitions = [{ from = "I", to = "S", rate = "-log(a * b)" }]
parameters = { a = 0.5, b = 0.5, idle = 1 }
initial = { I = 1 }
"""


def design(sample, points, low, high, seed=1, **more):
    axes = [Axis(name, "parameter", (low, high), "", is_range=True, **more) for name in "xyz"]
    return Design(sample, axes, points, seed)


def ishigami(points, seed=1):
    made = design("sobol", points, -np.pi, np.pi, seed)
    x, y, z = made.values.T
    return made, {"f": np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)}


def ishigami_indices():
    x, y, xz = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225
    return np.array([[[x, y, 0]], [[x + xz, y, xz]]]) / (x + y + xz)


def test_sobol_indices_of_the_ishigami_function(monkeypatch):
    """With 2¹⁷ points, 0.01 is about 4 standard errors of plain Monte Carlo."""
    monkeypatch.setattr("drinknet.experiments.sweep._RESAMPLES", 2)
    found = sensitivity(*ishigami(2**17))
    np.testing.assert_allclose(found.estimate, ishigami_indices(), atol=0.01)


@pytest.mark.slow
def test_the_intervals_cover_the_true_indices():
    """At least 95%, less 3 standard errors of 20 samples of 6 indices."""
    found, true = [sensitivity(*ishigami(128, seed)) for seed in range(20)], ishigami_indices()
    assert np.mean([(each.low <= true) & (true <= each.high) for each in found]) > 0.89
    assert np.mean([each.high - each.low for each in found]) < 4 / 128**0.5


def test_prcc_is_the_partial_correlation_of_the_ranks():
    made = design("lhs", 200, 0, 1)
    x, y, _ = made.values.T
    outcome = np.exp(3 * x) - 4 * y + np.random.default_rng(1).normal(size=200)
    precision = np.linalg.inv(stats.spearmanr(made.values, outcome).statistic)
    partial = -precision[3, :3] / np.sqrt(precision[3, 3] * precision.diagonal()[:3])
    found = sensitivity(made, {"f": outcome, "flat": np.ones(200), "only_x": x**3})
    assert found.outcomes == ("f", "only_x")
    np.testing.assert_allclose(found.estimate[0], [partial, [1, 0, 0]], atol=1e-9)


def test_a_latin_hypercube_has_one_point_in_each_stratum():
    for column in np.log10(design("lhs", 30, 1, 1000, log=True).values.T):
        assert sorted((10 * column).astype(int)) == list(range(30))
    for column in design("lhs", 30, 2, 4, whole=True).values.T:
        assert np.bincount(column.astype(int)).tolist() == [0, 0, 10, 10, 10]


@pytest.mark.slow
def test_sobol_indices_of_a_simulated_model():
    """A share a·b still drinks at t = 1, and a product of independent factors has closed-form
    indices. Each point must lie within 4.5 standard errors."""
    Path("m.toml").write_text(DECAY)
    vary = {"a": "0.1:0.9", "b": "0.4:0.9", "idle": "0:1"}
    flags = {"size": 20_000, "until": 1, "step": 1, "runs": 1, "seed": 1}
    result = drinknet.sweep("m.toml", vary=vary, sample="sobol", points=256, **flags)
    share = result.a * result.b
    assert (abs(result.final - share) < 4.5 * np.sqrt(share * (1 - share) / 20_000)).all()
    spread_a, spread_b = 0.8**2 / 12, 0.5**2 / 12
    a, b, both = spread_a * 0.65**2, spread_b * 0.5**2, spread_a * spread_b
    found = result.sel(outcome="final")
    np.testing.assert_allclose(found.first_order, np.array([a, b, 0]) / (a + b + both), atol=0.02)
    total = np.array([a + both, b + both, 0]) / (a + b + both)
    np.testing.assert_allclose(found.total_order, total, atol=0.02)


@pytest.mark.slow
def test_a_sample_s_report(cli):
    line = "sweep sis --network regular:n=100,k=4 --until 5 --runs 2 --seed 1 --sample lhs"
    printed = cli(f"{line} --points 24 --vary beta=0.05:0.5 --vary mu=0.2:1 --json").json
    stored = drinknet.load("drinknet-sweep/sweep.nc")
    assert stored.I.dims == ("point", "run", "t")
    np.testing.assert_allclose(stored.r0, 4 * stored.beta / stored.mu)
    assert (stored.prcc_low.sel(varied="beta") > 0).all()
    assert (stored.prcc_high.sel(varied="mu") < 0).all()
    with Path("drinknet-sweep/sensitivity.csv").open() as file:
        for row, each in zip(csv.DictReader(file), printed["sensitivity"], strict=True):
            index = stored.prcc.sel(outcome=row["outcome"], varied=row["varied"])
            assert float(row["estimate"]) == each["estimate"] == index
    assert {"sensitivity.png", "scatter.png"} < {p.name for p in Path("drinknet-sweep").iterdir()}

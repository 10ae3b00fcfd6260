"""Estimates and intervals against closed forms, and what a fit says that it cannot know."""

import numpy as np
import pytest
from scipy import optimize, stats

import drinknet
from drinknet.model import parse_model
from tests.drinknet.fit.support import MODEL, TEXT, TIMES, TRUTH, fit, logistic, sampled, with_noise


def profile_of_beta(misfit):
    def at(beta):
        bounds = (0.01, beta - 0.01)
        options = {"xatol": 1e-9}
        found = optimize.minimize_scalar(
            lambda mu: misfit(beta, mu), bounds=bounds, options=options
        )
        return found.fun

    return at, optimize.minimize_scalar(at, bounds=(0.6, 1.6), options={"xatol": 1e-8})


def check_interval(result, profile, best, limit):
    ends = [optimize.brentq(lambda b: profile(b) - limit, best.x, far) for far in (0.6, 1.6)]
    assert result.estimates["beta"] == pytest.approx(best.x, rel=1e-4)
    assert result.intervals["beta"] == pytest.approx(ends, abs=0.002 * (ends[1] - ends[0]))
    assert result.unidentified == ()


def test_least_squares_gives_the_f_test_s_interval():
    data = with_noise(np.random.default_rng(1))
    profile, best = profile_of_beta(lambda b, m: np.sum((logistic(TIMES, b, m) - data["I"]) ** 2))
    result = fit(data, level=0.9)
    check_interval(result, profile, best, best.fun * (1 + stats.f.ppf(0.9, 1, 10) / 10))
    assert result.misfit == pytest.approx(best.fun, rel=1e-5)


def test_sample_sizes_give_the_likelihood_ratio_interval():
    data = sampled(np.random.default_rng(1))
    counts = data["I (count)"]
    profile, best = profile_of_beta(
        lambda b, m: -2 * stats.binom.logpmf(counts, 400, logistic(TIMES, b, m)).sum()
    )
    result = fit(data)
    check_interval(result, profile, best, best.fun + stats.chi2.ppf(0.95, 1))
    assert result.method == "binomial likelihood"


def test_several_series_of_one_sample_are_multinomial():
    model = parse_model(
        'states = ["A", "B", "C"]\nparameters = { k = 1 }\ninitial = { A = 1 }\n'
        'transitions = [{ from = "A", to = "B", rate = "k" }, { from = "B", to = "C", rate = 0.5 }]'
    )
    times, counts = np.array([1.0, 2, 4]), np.array([[75, 20, 5], [52, 31, 17], [30, 24, 46]])

    def misfit(k):
        a = np.exp(-k * times)
        b = k / (0.5 - k) * (a - np.exp(-0.5 * times))
        return -2 * stats.multinomial.logpmf(counts, 100, np.c_[a, b, 1 - a - b]).sum()

    best = optimize.minimize_scalar(misfit, bounds=(0.1, 0.49))
    ends = [
        optimize.brentq(lambda k: misfit(k) - best.fun - 3.8415, best.x, k) for k in (0.1, 0.49)
    ]
    result = fit({"t": times, "A": counts[:, 0], "B": counts[:, 1], "n": [100] * 3}, "k", model)
    assert result.intervals["k"] == pytest.approx(ends, rel=1e-3)
    assert result.method == "multinomial likelihood"


@pytest.mark.slow
def test_a_column_that_follows_from_the_others_adds_no_confidence():
    rng = np.random.default_rng(2)
    noisy, sample = with_noise(rng), sampled(rng)
    for data, rest in [
        (noisy, {"S": 1 - noisy["I"]}),
        (sample, {"S (count)": 400 - sample["I (count)"]}),
    ]:
        assert fit(data | rest).intervals["mu"] == pytest.approx(fit(data).intervals["mu"], 1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("observe", [with_noise, sampled])
def test_intervals_cover_as_often_as_they_claim(observe):
    """At 80%, where intervals that are too wide show as plainly as those too narrow."""
    rng, fits, level = np.random.default_rng(2024), 200, 0.8
    results = [fit(observe(rng), level=level) for _ in range(fits)]
    for name, truth in TRUTH.items():
        lows, highs = np.transpose([result.intervals[name] for result in results])
        covered = np.mean((lows < truth) & (truth < highs))
        print(f"{observe.__name__}: {name} is covered {covered:.1%} of the time")  # for the docs
        assert abs(covered - level) < 3 * np.sqrt(level * (1 - level) / fits)
        estimates = np.array([result.estimates[name] for result in results])
        assert abs(estimates.mean() - truth) < 4 * estimates.std() / np.sqrt(fits)


@pytest.mark.slow
@pytest.mark.parametrize(
    "closure",
    ["degree", "quenched", "pair"],
)
def test_every_closure_recovers_its_own_values(closure):
    where = {"network": "ba:n=30,m=2", "closure": closure}
    exact = drinknet.ode("sis", set={"beta": 0.27}, until=4, step=1, **where)
    result = fit(exact, "beta", "sis", **where)
    assert result.estimates["beta"] == pytest.approx(0.27, rel=1e-5)
    again = drinknet.ode(result.fitted, until=4, step=1)
    np.testing.assert_allclose(again.I, exact.I, atol=1e-5)


def test_the_share_of_a_pulse_can_be_fitted():
    model = parse_model(TEXT + '[[pulses]]\ntime = 2\nfrom = "I"\nto = "S"\nshare = "idle"\n')
    times = np.array([3.0, 4, 5])
    shares = logistic(times - 2, **TRUTH, start=0.3 * logistic(2, **TRUTH))
    result = fit({"t": times, "I": shares}, "idle", model, set=TRUTH)
    assert result.estimates["idle"] == pytest.approx(0.7, rel=1e-5)


def test_a_delay_can_be_fitted():
    model = parse_model(
        'states = ["S"]\ntransitions = [{ to = "S", rate = 1 }]\nparameters = { lag = 1 }\n'
        'initial = { S = 2 }\nfields.x = { inflow = "S", decay = 0, delay = "lag" }'
    )
    times = np.array([2.0, 3, 4])
    result = fit({"t": times, "x": 2 * times + (times - 1.5) ** 2 / 2}, "lag", model)
    assert result.estimates["lag"] == pytest.approx(1.5, rel=1e-5)


def test_a_free_start_is_taken_from_the_largest_state():
    data = {"t": TIMES, "I": logistic(TIMES, **TRUTH, start=0.2)}
    result = fit(data, {"beta": None, "mu": (0, 3), "initial.I": None})
    assert result.estimates == pytest.approx(TRUTH | {"initial.I": 0.2}, rel=1e-4)
    assert result.fitted.initial == pytest.approx({"S": 0.8, "I": 0.2}, rel=1e-4)


def test_further_starts_leave_a_false_minimum():
    model = parse_model(
        'states = ["S"]\ntransitions = [{ from = "S", rate = 0 }]\ninitial = { S = 1 }\n'
        'parameters = { w = 1 }\nfields.x = { inflow = "w * v", decay = 0 }\n'
        'fields.v = { inflow = "w * (1 - x)", decay = 0 }'
    )
    times = np.linspace(0.3, 5, 15)
    data = {"t": times, "x": 1 - np.cos(4 * times)}
    assert abs(fit(data, "w=0.5:5", model).estimates["w"] - 4) > 1
    assert fit(data, "w=0.5:5", model, starts=4).estimates["w"] == pytest.approx(4, rel=1e-5)


@pytest.mark.filterwarnings("ignore:With only")
def test_two_factors_of_one_rate_cannot_be_told_apart():
    data = with_noise(np.random.default_rng(3))
    with pytest.warns(UserWarning, match="cannot tell beta and reach apart"):
        result = drinknet.fit(MODEL, data, free="beta=0.1:10,reach=0.01:100,mu", starts=1)
    assert result.confounded == (("beta", "reach"),)
    assert result.unidentified == ("beta", "reach")
    assert result.open_ends["beta"] == ("low", "high")


@pytest.mark.slow
def test_a_parameter_without_effect_is_not_blamed_on_another():
    result = fit(with_noise(np.random.default_rng(3)), "beta,mu,idle")
    assert (result.unidentified, result.confounded) == (("idle",), ())
    assert "do not pin down idle" in result.warnings[0]


def test_a_best_value_outside_the_range_shows_as_an_open_end():
    result = fit(with_noise(np.random.default_rng(3)), "beta=0.1:0.9", set={"mu": 0.4})
    assert result.estimates["beta"] == pytest.approx(0.9)
    assert result.open_ends == {"beta": ("high",)}


def test_scatter_beyond_the_sample_sizes_widens_the_intervals():
    data = sampled(np.random.default_rng(4))
    honest = fit(data)
    inflated = fit({"t": TIMES, "I": data["I (count)"] / 400, "n": [40_000] * len(TIMES)})
    assert "widened" in " ".join(inflated.warnings)
    assert "widened" not in " ".join(honest.warnings)
    assert np.ptp(inflated.intervals["mu"]) > np.ptp(honest.intervals["mu"]) / 2  # not a tenth


def test_a_wrong_start_and_a_wrong_shape_are_pointed_out():
    times = np.linspace(0, 12, 40)
    result = fit({"t": times, "I": logistic(times, **TRUTH, start=0.3)})
    assert "streaks" in result.warnings[-1]
    assert "add initial.I to --free" in result.warnings[-2]
    assert fit(with_noise(np.random.default_rng(5), times)).warnings == ()


def test_six_surveys_cannot_tell_persuasion_from_turnover(outside_data):
    surveys = outside_data / "drinking" / "mtf-12th-grade-binge.csv"
    result = fit(surveys, "beta,mu", "mulone2012", starts=2)
    assert (result.observations, result.origin) == (6, 1998)
    assert result.confounded == (("beta", "mu"),)
    assert result.open_ends == {"beta": ("low",)}
    assert "only 6 observations" in " ".join(result.warnings)

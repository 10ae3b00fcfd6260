"""The fuzzy R0, critical values and bands, against closed forms and brute force."""

import numpy as np
import pytest
from scipy.optimize import brentq

from drinknet import meanfield
from drinknet.model import load_model, parse_model
from meanfield import uncertainty_of

SIS = """
states = ["S", "I"]
drinking = ["I"]
incidence = "frequency"
transitions = [
  {{ from = "S", to = "I", rate = "{rate}", by = "I" }},
  {{ from = "I", to = "S", rate = "mu" }},
]
[parameters]
x = 0.5
mu = 0.4
[initial]
S = 0.8
I = 0.2
[fuzzy]
parameter = "x"
membership = {membership}
{more}
"""


def sis(rate="x", membership=(0.2, 0.5, 0.7), more=""):
    shape = membership if isinstance(membership, str) else list(membership)
    return parse_model(SIS.format(rate=rate, membership=shape, more=more))


def logistic(beta, times, mu=0.4, start=0.2):
    growth = beta - mu
    return start / (np.exp(-growth * times) - start * beta * np.expm1(-growth * times) / growth)


def thesis_r0(p, x):
    beta = np.clip((x - p["x_min"]) / (p["x_0"] - p["x_min"]), 0, 1)
    alpha = p["alpha_0"] + (1 - p["u"] - p["alpha_0"]) * beta
    k3, k4 = p["mu"] + p["nu"] + p["sigma"], p["mu"] + p["tau"] + p["delta"] + p["xi"]
    k5 = p["mu"] + p["eta"] + p["psi"] + alpha
    share = (p["gamma2"] + (1 - p["phi"]) * p["pi"]) / (p["pi"] + p["gamma1"] + p["gamma2"])
    medium = (1 - p["rho"] + p["rho"] * p["sigma"] / k3) / k4
    later = medium * (p["theta1"] + p["theta2"] * p["delta"] / k5)
    return p["c"] * beta * share * (p["rho"] / k3 + later)


@pytest.mark.parametrize(
    "values",
    [
        {"c": 0.3, "x_min": 0.1, "x_0": 0.85, "u": 0.5, "rho": 0.4, "x_c": 0.33, "d": 0.4},
        pytest.param(
            {"c": 2, "mu": 0.04, "x_max": 3, "x_0": 2, "x_c": 1.9, "d": 0.7, "epsilon0": 0.002},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_thesis_model_at_other_values(values):
    model = load_model("mayengo2021_fuzzy").with_values(parameters=values)
    p, found = model.parameters, meanfield.FuzzyThreshold(model)
    scale = p["epsilon0"] or 1 / thesis_r0(p, p["x_max"])
    root = brentq(
        lambda x: scale * thesis_r0(p, x) - 1 + (x - p["x_c"]) / p["d"], p["x_c"], p["x_c"] + p["d"]
    )
    assert found.epsilon0 == pytest.approx(scale, rel=1e-8)
    assert found.fuzzy_r0 == pytest.approx(thesis_r0(p, root), rel=1e-8)
    critical = brentq(lambda x: thesis_r0(p, x) - 1, 0, p["x_max"])
    assert found.critical("x") == pytest.approx((critical,), rel=1e-8)


@pytest.mark.parametrize(
    ("rate", "function"),
    [
        ("1 - x", lambda x: 1 - x),
        ("0.6 - 3 * (x - 0.637) ^ 2", lambda x: 0.6 - 3 * (x - 0.637) ** 2),
        ("0.45 + 0.3 * x * sin(23 * x)", lambda x: 0.45 + 0.3 * x * np.sin(23 * x)),
    ],
)
def test_r0_need_not_rise_with_the_parameter(rate, function):
    corners = (0.2, 0.4, 0.45, 0.9)
    found = meanfield.FuzzyThreshold(sis(rate, corners), levels=[0.5])
    x = np.linspace(0.2, 0.9, 1_400_001)
    r0, grade = function(x) / 0.4, np.interp(x, corners, [0, 1, 1, 0])
    assert found.expected_value == pytest.approx(np.minimum(r0 / r0.max(), grade).max(), abs=1e-5)
    cut = r0[grade >= 0.5 - 1e-12]
    assert found.cuts[0.5] == pytest.approx((cut.min(), cut.max()), rel=1e-6)
    assert found.critical("x") == pytest.approx(x[:-1][np.diff(r0 > 1)], abs=1e-6)
    assert found.possibility(spreads=True) == pytest.approx(grade[r0 > 1].max(), abs=1e-5)
    assert found.possibility(spreads=False) == pytest.approx(grade[r0 <= 1].max(), abs=1e-5)


@pytest.mark.parametrize(
    ("membership", "more", "wanted"),
    [
        ((0.5, 0.5, 0.5), "", 1.25),
        ((0.5, 0.5, 0.5), "range = [0, 1]", 1.25),
        ((0.2, 0.2, 0.6, 0.6), "range = [0, 1]", 1.5),
        ((0.2, 0.5, 3), "range = [0, 0.6]", 2.5 * 1.8 / 3.1),
        ("{ at = [0, 0.2, 0.3, 0.8, 1], values = [0, 1, 0.5, 0.5, 0] }", "", 1.25),
    ],
)
def test_crisp_sheer_trimmed_and_stepped_memberships(membership, more, wanted):
    found = meanfield.FuzzyThreshold(sis(membership=membership, more=more))
    assert found.fuzzy_r0 == pytest.approx(wanted, rel=1e-9)


def test_bands_reach_extremes_that_lie_inside_a_cut():
    model, times = sis("1.5 - 8 * (x - 0.583) ^ 2"), np.linspace(0, 6, 7)
    bands = meanfield.alpha_bands(
        model, [1, 0, 0.5], lambda fixed: (meanfield.solve(fixed, times).values, None)
    )
    assert bands.settled
    for index, cut in enumerate([(0.2, 0.7), (0.35, 0.6), (0.5, 0.5)]):
        x = np.linspace(*cut, 2001)[:, None]
        courses = logistic(1.5 - 8 * (x - 0.583) ** 2, times)
        assert bands.low[index, :, 1] == pytest.approx(courses.min(axis=0), abs=1e-6)
        assert bands.high[index, :, 1] == pytest.approx(courses.max(axis=0), abs=2e-4)
    assert np.all(np.diff(bands.low, axis=0) >= 0)
    assert np.all(np.diff(bands.high, axis=0) <= 0)


def test_bands_that_never_settle_say_so():
    noise = np.random.default_rng(1)
    bands = meanfield.alpha_bands(sis(), [0, 1], lambda _: (noise.random((400, 2)), None))
    assert not bands.settled


def test_the_uncertain_parameter_may_feed_its_own_schedule():
    model = parse_model(sis().text + '[schedules.x]\nsteps = [{ from = 0, value = "2 * x" }]\n')
    bands = meanfield.alpha_bands(model, [1], lambda m: (meanfield.solve(m, [3.0]).values, None))
    assert bands.high[0, 0, 1] == pytest.approx(logistic(1, 3), rel=1e-6)
    with pytest.raises(meanfield.EquationError, match="x follows a schedule"):
        uncertainty_of(parse_model(model.text.replace('"2 * x"', "1")))


def test_a_scheduled_parameter_is_not_taken_for_its_own_value():
    text = sis("min(x, 7)").text.replace("7)", "cap)").replace("mu = 0.4", "mu = 0.4\ncap = 0")
    model = parse_model(text + "[schedules.cap]\nsteps = [{ from = 0, value = 1 }]\n")
    bands = meanfield.alpha_bands(model, [0], lambda m: (meanfield.solve(m, [3.0]).values, None))
    assert bands.high[0, 0, 1] == pytest.approx(logistic(0.7, 3), rel=1e-6)
    assert meanfield.FuzzyThreshold(model).fuzzy_r0 == 0

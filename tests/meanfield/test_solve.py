"""Trajectories without delay, against closed forms and equations written out by hand."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from drinknet import networks
from drinknet.meanfield import EquationError, EquationWarning, r0, solve
from tests.meanfield.models import (
    BY_DEGREE,
    POWER_LAW,
    WITH_LONERS,
    move,
    paper,
    regular,
    sis,
    write,
)

TIMES = np.linspace(0, 20, 11)


def logistic(times, force, mu, start):
    level, growth = 1 - mu / force, force - mu
    return level / (1 + (level / start - 1) * np.exp(-growth * times))


@pytest.mark.parametrize(
    ("closure", "threshold", "drinking"),
    [
        ("homogeneous", 0.855211427, [0.04479, 0.02381, 0.01160, 0.00502]),
        ("degree", 2.519857234, [0.07391, 0.08206, 0.08542, 0.08578]),
    ],
)
def test_the_flagship_table(closure, threshold, drinking):
    graph = networks.build(nx.barabasi_albert_graph(10000, 3, seed=1))
    options = {"closure": closure, "contacts": graph if closure == "degree" else regular(6)}
    values = solve(paper("community"), [10, 30, 60, 100], **options).values
    assert values[:, 3:6].sum(axis=1).round(5).tolist() == drinking
    assert round(r0(paper("community"), **options), 9) == threshold


@pytest.mark.parametrize("closure", ["homogeneous", "degree"])
@pytest.mark.parametrize(
    ("incidence", "force"), [("per-link", 0.7 * 4), ("frequency", 0.7), ("density", 0.7 * 5)]
)
def test_each_incidence_gives_its_logistic_curve(closure, incidence, force):
    contact = move("S>I", 0.7, by="I", incidence=incidence)
    model = write(contact, move("I>S", 0.3), initial={"S": 4.5, "I": 0.5})
    values = solve(model, TIMES, closure=closure, contacts=regular(4)).values
    assert_allclose(values[:, 1], 5 * logistic(TIMES, force, 0.3, 0.1), rtol=1e-9)


@pytest.mark.parametrize("incidence", ["per-link", "frequency", "density"])
def test_the_degree_closure_with_births_deaths_weights_a_field_and_time(incidence):
    model = write(
        move("S>I", "0.3 * (1 + sin(t) / 2)", by={"I": 1, "R": "W"}, incidence=incidence),
        move("I>R", 0.4),
        move(">S", "0.2 + 0.05 * total"),
        move("I>", 0.5),
        move("R>", 0.1),
        fields={"W": {"inflow": "I", "decay": 2}},
        initial={"S": 2.0, "I": 1.0},
    )
    k, share = WITH_LONERS.degrees, WITH_LONERS.probabilities

    def by_hand(t, y):
        (s, i, r), w = y[:-1].reshape(3, -1), y[-1]
        total = (s + i + r).sum()
        mean = k @ (s + i + r) / total
        factor = {"per-link": 1, "frequency": 1 / mean, "density": total / mean}[incidence]
        new = 0.3 * (1 + np.sin(t) / 2) * factor * k * s * (k @ (i + w * r)) / (k @ (s + i + r))
        born = (0.2 + 0.05 * total) * share
        return [*(born - new), *(new - 0.9 * i), *(0.4 * i - 0.1 * r), i.sum() - 2 * w]

    start = [*(2 * share), *share, *(0 * share), 0]
    expected = solve_ivp(by_hand, (0, 20), start, "LSODA", TIMES, rtol=1e-12, atol=1e-14).y.T
    amounts = expected[:, :-1].reshape(len(TIMES), 3, -1)
    solution = solve(model, TIMES, **BY_DEGREE)
    assert_allclose(solution.values[:, :3], amounts.sum(axis=2), rtol=1e-8)
    assert_allclose(solution.by_degree, (amounts / share).mT, rtol=1e-8, atol=1e-11)
    assert solution.degrees.tolist() == [0, 2, 5, 30]


def reduced_community(**rates):
    """Only moderate drinkers, with huo2016's media and start."""
    kept = {"beta": 0.04, "theta1": 1, "a": 0.1, "f": 0.2, "m": 0.5, "g": 0.05}
    model = paper("community")
    return model.with_values(
        parameters=dict.fromkeys(model.parameters, 0) | kept | rates,
        initial=dict.fromkeys(model.variables, 0) | {"S": 0.7, "X": 0.1, "M": 0.2, "media": 0.2},
    )


def test_community_with_rates_at_zero_is_huo2016():
    # Turnover returns drinkers and aware people alike, so huo2016's sigma is f + mu.
    options = {"closure": "degree", "contacts": POWER_LAW}
    ours = solve(reduced_community(mu=0.4), [10, 50], **options)
    theirs = solve(paper("huo2016", sigma=0.6), [10, 50], **options)
    assert_allclose(ours.values[:, [0, 1, 4, 7]], theirs.values, rtol=1e-9)
    assert_allclose(ours.by_degree[..., [0, 1, 4]], theirs.by_degree, rtol=1e-8)


def test_community_with_instant_recovery_gives_huo2016s_reference_values():
    model, options = (
        reduced_community(xi=0.4, omega=1e9),
        {"closure": "degree", "contacts": POWER_LAW},
    )
    values = solve(model, [10], **options).values[0, [0, 1, 4, 7]]
    assert_allclose(values, [0.8008311301, 0.1582700742, 0.04089879568, 0.4475985503], rtol=1e-7)
    assert r0(model, **options) == pytest.approx(1.519407375, rel=1e-9)


def test_a_trough_of_1e_minus_87_keeps_its_digits():
    # I' = (t - 20) I while S is all but 1.
    model = write(move("S>I", "t", by="I"), move("I>S", 20), initial={"S": 1, "I": 1e-14})
    times = np.array([20, 39])
    expected = 1e-14 * np.exp(times**2 / 2 - 20 * times)
    assert_allclose(solve(model, times).values[:, 1], expected, rtol=1e-7)


def test_a_stiff_trough_keeps_its_digits():
    fast = move("S>X", 1e7), move("X>S", 3e7)
    model = sis(*fast, beta=0.4, initial={"S": 0.75, "X": 0.25, "I": 1e-20})
    assert solve(model, [60]).values[0, 1] == pytest.approx(1e-20 * np.exp(-42), rel=1e-6, abs=0)


def test_stiff_contacts_among_a_thousand_classes():
    options = {"closure": "degree", "contacts": POWER_LAW}
    drinking = solve(paper("sis", beta=4e4, mu=4e5), [100], **options).values[0, 1]
    assert drinking == pytest.approx(0.03269661401, rel=1e-8)


def test_a_short_pulse_is_not_stepped_over():
    model = write(move("S>I", "max(0, 1 - 5 * abs(t - 50))"), initial={"S": 1})
    assert solve(model, [100]).values[0, 1] == pytest.approx(1 - np.exp(-0.2), rel=1e-8)


@pytest.mark.parametrize("closure", ["homogeneous", "degree"])
@pytest.mark.parametrize("incidence", ["per-link", "frequency", "density"])
def test_nobody_meets_without_links(closure, incidence):
    model = write(move("S>I", 5, by="I", incidence=incidence), move("I>S", 0.3))
    options = {"closure": closure, "contacts": regular(0)}
    assert_allclose(solve(model, TIMES, **options).values[:, 1], 0.1 * np.exp(-0.3 * TIMES))
    assert r0(model, **options) == 0


@pytest.mark.parametrize(
    "model",
    [
        sis(beta=0, mu=0),
        sis(initial={"S": 1}),
        sis(initial={"S": 0}),
        sis(move("I>S", "I / I"), initial={"S": 1}),
    ],
)
def test_nothing_happens(model):
    for options in ({}, BY_DEGREE):
        assert_allclose(solve(model, [0, 9], **options).values, [[*model.initial.values()]] * 2)


@pytest.mark.parametrize(
    ("transition", "message"),
    [
        (move("S>I", "1 - t / 7"), r"rate '1 - t / 7' of S -> I is negative at t = 7;"),
        (move("S>I", 1, by={"I": "3 - t"}), r"weight '3 - t' of S -> I is negative at t = 3;"),
        (move("S>I", "sqrt(5 - t)"), r"not finite at t = 5;"),
        (move("S>I", "log(t)"), r"not finite at t = 0;"),
        (move("S>I", "1 / (5 - t)"), r"cannot get past t = 5:"),
        (move(">S", "S ^ 2"), r"population explodes"),
        (move(">S", "30 * total"), r"population explodes"),
    ],
)
def test_trouble_is_explained(transition, message):
    with pytest.raises(EquationError, match=message):
        solve(sis(transition), [20])


def test_a_population_that_dies_out_is_reported():
    with pytest.warns(EquationWarning, match=r"dies out: by t = 27\.63"):
        values = solve(sis(move("S>", 1), move("I>", 1)), [40]).values
    assert values.sum() == pytest.approx(np.exp(-40), rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        ([1], {}, "mean degree"),
        ([1], {"closure": "degree"}, "needs a degree distribution"),
        ([1], {"closure": "degre"}, "degree"),
        ([1], {"contacts": "ba:n=10,m=2"}, "networks.build"),
        *((times, BY_DEGREE, "times must") for times in ([], [2, 1], [-1], [np.nan], "x", 3)),
    ],
)
def test_bad_requests(times, options, message):
    with pytest.raises(EquationError, match=message):
        solve(paper("sis"), times, **options)


@settings(max_examples=8)
@given(st.lists(st.floats(0, 5), min_size=5, max_size=5))
def test_closed_classes_keep_their_size(rates):
    model = paper("sxi", **dict(zip(paper("sxi").parameters, rates, strict=True)))
    by_degree = solve(model, [1, 3], **BY_DEGREE).by_degree
    assert by_degree.min() >= 0
    assert_allclose(by_degree.sum(axis=2), 1, rtol=1e-10)

"""Equilibria and their eigenvalues, against the papers' closed forms."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from drinknet import networks
from drinknet.meanfield import analyse, equilibria, solve
from drinknet.meanfield._closures import in_classes
from tests.meanfield.models import (
    BY_DEGREE,
    POWER_LAW,
    WITH_LONERS,
    move,
    paper,
    regular,
    shaken,
    sis,
    write,
)

BISTABLE = {"Lambda": 0.9, "beta1": 0.12, "beta2": 0.99, "beta3": 0.1, "sigma": 0.01, "phi": 0.1}


def sharma_drinkers(v):
    """D at each endemic equilibrium, from the cubic in its share."""
    x = Polynomial([0, 1])
    u = v.mu + v.delta2 + v.sigma + v.beta2 * x
    w = (v.mu + v.delta1 + v.phi) * u - v.beta2 * v.phi * x
    cubic = (w + v.beta1 * ((x - 1) * u + v.phi * x)) * (v.mu * v.beta1 * u + v.beta3 * w)
    roots = (cubic + v.beta1**2 * v.sigma * v.phi * x * u).roots()
    shares = roots[(roots.imag == 0) & (roots.real > 0) & (roots.real < 1)].real
    return sorted(shares * v.Lambda / (v.mu + (v.delta1 + v.delta2 * v.phi / u(shares)) * shares))


@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(s, marks=pytest.mark.slow) for s in range(12, 300))]
)
def test_sharma2013_has_the_roots_of_its_cubic(seed):
    model = shaken("sharma2013", seed, spread=0.3 if seed % 2 else 2, **BISTABLE)
    free, *endemic = equilibria(model)
    values = SimpleNamespace(**model.parameters)
    assert free.state["S"] == pytest.approx(values.Lambda / values.mu, rel=1e-12)
    assert [each.state["D"] for each in endemic] == pytest.approx(sharma_drinkers(values), 1e-8)


def test_two_equilibria_just_past_the_fold_are_told_apart():
    model = paper("sharma2013", **BISTABLE | {"beta1": 0.11701022})
    expected = sharma_drinkers(SimpleNamespace(**model.parameters))
    found = equilibria(model)
    assert [each.state["D"] for each in found] == pytest.approx([0, *expected], rel=1e-8)
    assert [each.stable for each in found] == [True, False, True]


@pytest.mark.parametrize("seed", range(3))
def test_ma2015_has_the_root_of_its_quadratic(seed):
    model = shaken("ma2015", seed, spread=1)
    v = SimpleNamespace(**model.parameters)
    nu = v.gamma + v.d + v.alpha
    q = v.p * v.gamma + v.alpha + v.d + v.sigma + v.alpha * v.sigma / v.d
    middle = nu * (v.lam + v.d + v.sigma) / v.beta - v.Lambda * (1 + v.sigma / v.d)
    last = v.mu * v.k0 * (v.d + v.sigma) * (nu / v.beta - v.Lambda / v.d)
    drinkers = np.roots([v.alpha * v.k * q, v.alpha * v.k * middle + v.mu * v.k0 * q, last]).max()
    _, endemic = equilibria(model)
    assert_allclose([endemic.state["S"], endemic.state["A"]], [nu / v.beta, drinkers], rtol=1e-9)


@pytest.mark.parametrize(
    "spec", ["degrees:gamma=3,kmin=3,kmax=1000", "degrees:gamma=2.1,kmin=1,kmax=20000"]
)
def test_huo2016_class_by_class(spec):
    model, contacts = shaken("huo2016", 5, beta=0.06), networks.build(spec)
    v, k, mean = SimpleNamespace(**model.parameters), contacts.degrees, contacts.mean_degree
    b, c = v.beta / v.mu, v.alpha * v.omega * v.N / (v.gamma * v.sigma)

    def classes(theta):
        d = 0.5 + np.sqrt(0.25 + c * b * mean * theta * (1 - theta))
        return (
            np.column_stack([1 + 0 * k, d - 1 + 0 * k, b * k * theta])
            / (d + b * k * theta)[:, None]
        )

    weights = k * contacts.probabilities / mean
    exact = classes(brentq(lambda t: weights @ classes(t)[:, 2] / t - 1, 1e-9, 1, xtol=1e-15))
    _, endemic = equilibria(model, closure="degree", contacts=contacts)
    assert_allclose(endemic.by_degree, exact, rtol=1e-8)
    assert_allclose(list(endemic.state.values())[:3], contacts.probabilities @ exact, rtol=1e-9)


def test_huo2016_can_be_unstable():
    result = analyse(paper("huo2016", omega=0.05, sigma=0.02), closure="degree", contacts=POWER_LAW)
    leading = result.equilibria[1].eigenvalues[0]
    assert_allclose([leading.real, leading.imag], [0.003727576737, 0.04806550484], rtol=1e-8)
    assert any("No equilibrium is stable" in note for note in result.notes)


def test_the_leading_eigenvalue_is_that_of_all_the_classes():
    contacts = networks.build("degrees:gamma=2.5,kmin=1,kmax=300")
    _, endemic = equilibria(paper("sis"), closure="degree", contacts=contacts)
    k, drinking = contacts.degrees, endemic.by_degree[:, 1]
    weights = k * contacts.probabilities / contacts.mean_degree
    matrix = np.outer(0.2 * k * (1 - drinking), weights) - np.diag(
        0.4 + 0.2 * k * (weights @ drinking)
    )
    assert endemic.eigenvalues[0] == pytest.approx(np.linalg.eigvals(matrix).real.max(), rel=1e-9)


@pytest.mark.parametrize("options", [{}, BY_DEGREE])
def test_steady_shares_are_where_a_growing_population_goes(options):
    model = shaken("mayengo2021", 7, pi=0.06)
    result = analyse(model, **options)
    earlier, later = solve(model, [700, 701], **options).values
    assert result.shares
    assert_allclose(list(result.equilibria[1].state.values()), later / later.sum(), rtol=1e-7)
    growth = np.log(later.sum() / earlier.sum())
    assert result.equilibria[1].growth_rate == pytest.approx(growth, rel=1e-7)


def test_births_that_match_deaths_conserve_the_total():
    turnover = move(">S", "0.5 * total"), move("S>", 0.5), move("I>", 0.5)
    result = analyse(sis(*turnover, initial={"S": 11, "I": 1}))
    assert not result.shares
    assert result.equilibria[1].state == pytest.approx({"S": 9, "I": 3})
    assert result.equilibria[1].eigenvalues == pytest.approx([-0.5])


def test_sir_has_a_family():
    result = analyse(paper("sir", beta=0.01), **BY_DEGREE)
    (only,) = result.equilibria
    assert (only.family, only.drink_free, only.stability) == (True, True, "marginal")
    assert any("family" in note for note in result.notes)


def test_a_drinking_family_is_listed_once():
    model = sis(move("S>J", 2, by="J"), move("J>S", 1), drinking="I J")
    free, member = equilibria(model)
    assert (free.family, member.family) == (False, True)
    assert member.state["S"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("model", "drinkers", "stabilities"),
    [
        (sis(move("S>I", 0.5)), [(0.5 + 4.25**0.5) / 4], ["stable"]),
        (sis(beta=1), [0], ["marginal"]),
        (sis(beta=1 + 1e-7), [0, 1e-7], ["unstable", "stable"]),
        (sis(mu=0), [0, 1], ["unstable", "stable"]),
        (
            sis(move("S>I", "4.5 * I ^ 2"), beta=0),
            [0, 1 / 3, 2 / 3],
            ["stable", "unstable", "stable"],
        ),
        (
            sis(move("I>S", "min(3, 0.1 / I)"), mu=0.2),
            [0, 0.45 - 0.1525**0.5, 0.45 + 0.1525**0.5],
            ["stable", "unstable", "stable"],
        ),
        (sis(move("S>I", "sqrt(I)"), beta=0), [0, (3 - 5**0.5) / 2], ["unknown", "stable"]),
        (
            write(move("S>I", "2 * W"), move("I>S", 1), fields={"W": {"inflow": "I", "decay": 1}}),
            [0, 0.5],
            ["unstable", "stable"],
        ),
    ],
    ids=[
        *("unaided", "at threshold", "just above", "no way out", "peer pressure"),
        *("limited treatment", "no derivative", "through a field"),
    ],
)
def test_users_models(model, drinkers, stabilities):
    found = equilibria(model)
    assert [each.state["I"] for each in found] == pytest.approx(drinkers, rel=1e-6)
    assert [each.stability for each in found] == stabilities
    assert not any(each.family for each in found)


@pytest.mark.parametrize(
    ("model", "note"),
    [
        (sis(move("S>I", "I"), move("S>", 1), move("I>", 1)), "No equilibrium with anyone alive"),
        (sis(move(">S", "S ^ 2 + 1")), "No equilibrium with anyone alive"),
        (sis(move("I>S", "t")), "depends on t"),
        (sis(move(">S", "total", delay=1)), "steady shares are not computed"),
    ],
)
def test_having_none_is_explained(model, note):
    result = analyse(model)
    assert result.equilibria == ()
    assert any(note in each for each in result.notes)


@pytest.mark.parametrize("rate", ["0.3 * W / total", "0.3 / sqrt(I)"])
@pytest.mark.parametrize("contacts", [WITH_LONERS, regular(0)], ids=["links", "none"])
def test_many_points_at_once_change_as_each_does_alone(rate, contacts):
    model = sis(move("I>S", rate), move(">S", 0.1), fields={"W": {"inflow": "I", "decay": 2}})
    equations = in_classes(model, "degree", contacts).equations
    points = np.random.default_rng(1).uniform(size=(4, len(equations.variable_of)))
    points[::2, equations.variable_of == 1] = 0
    part = equations.parts[None]
    alone = np.array([part.derivative(0, point) for point in points])
    assert part.derivatives(0, points) == pytest.approx(alone, rel=1e-12)

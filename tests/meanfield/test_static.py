"""The quenched and pair closures, against EoN, exact results and equations written out by hand."""

import EoN
import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from drinknet import networks
from drinknet.meanfield import EquationError, analyse, bifurcation_diagram, equilibria, r0, solve
from drinknet.meanfield._static import _cells as _pair
from tests.meanfield.models import POWER_LAW, WITH_LONERS, move, paper, regular, sis, write

TIMES = np.linspace(0, 10, 11)
GRAPH = nx.barabasi_albert_graph(60, 2, seed=1)
SMALL = networks.build(GRAPH)
CUBIC = networks.build("regular:n=12,k=3")
BOTH = pytest.mark.parametrize("closure", ["quenched", "pair"])


def link(route, rate, by):
    return move(route, rate, by=by, incidence="per-link")


@pytest.mark.parametrize(
    ("closure", "peer"),
    [("quenched", EoN.SIS_individual_based), ("pair", EoN.SIS_heterogeneous_pairwise_from_graph)],
)
def test_sis_matches_eon(closure, peer):
    theirs = peer(GRAPH, 0.2, 0.4, rho=0.2, tmax=10, tcount=11)[2] / len(GRAPH)
    ours = solve(paper("sis"), TIMES, closure=closure, contacts=SMALL)
    assert_allclose(ours.values[:, 1], theirs, rtol=1e-6)
    assert_allclose(SMALL.distribution.probabilities @ ours.by_degree, ours.values)


@pytest.mark.parametrize(("contacts", "error"), [(WITH_LONERS, 1e-7), (POWER_LAW, 5e-4)])
def test_sir_pairs_are_exact_on_configuration_graphs(contacts, error):
    """Against the edge-based equation. The power law's 998 degrees are pooled."""
    k, share, beta, mu = contacts.degrees, contacts.probabilities, 0.2, 0.4

    def unspent(t, theta):
        susceptible = 0.8 * (share * k) @ theta ** np.maximum(k - 1, 0) / (share @ k)
        return -beta * (theta - susceptible) + mu * (1 - theta)

    theta = solve_ivp(unspent, (0, 10), [1.0], t_eval=TIMES, rtol=1e-11, atol=1e-13).y[0]
    options = {"closure": "pair", "contacts": contacts}
    values = solve(paper("sir"), TIMES, **options).values
    assert_allclose(values[:, 0], 0.8 * theta[:, None] ** k @ share, atol=error)
    assert r0(paper("sir"), **options) == pytest.approx((contacts.k2_over_k - 1) / 3, rel=1e-9)


def test_pairs_are_exact_on_separate_couples():
    model = write(link("S>I", 0.7, "I"), move("I>S", 0.3))
    # The master equation of the number of drinkers in a couple.
    rates = np.array([[0, 0.3, 0], [0, -1, 0.6], [0, 0.7, -0.6]])
    exact = solve_ivp(lambda t, p: rates @ p, (0, 10), [0.81, 0.18, 0.01], t_eval=TIMES, rtol=1e-10)
    values = solve(model, TIMES, closure="pair", contacts=regular(1)).values
    assert_allclose(values[:, 1], [0, 0.5, 1] @ exact.y, rtol=1e-4)


def test_known_thresholds():
    assert r0(paper("sis", beta=0.2, mu=1), closure="pair", contacts=regular(6)) == pytest.approx(1)
    radius = np.linalg.eigvalsh(nx.to_numpy_array(GRAPH))[-1]
    assert r0(paper("sis"), closure="quenched", contacts=SMALL) == pytest.approx(radius / 2)


def test_quenched_r0_with_recruitment_by_everyone_as_well():
    model = write(link("S>I", 0.1, "I"), move("S>I", "0.3 * I"), move("I>S", 0.5))
    radius = np.linalg.eigvalsh(0.1 * nx.to_numpy_array(GRAPH) + 0.3 / len(GRAPH))[-1]
    assert r0(model, closure="quenched", contacts=SMALL) == pytest.approx(radius / 0.5)


RECRUIT, STOP = link("S>I", "beta", "I"), move("I>S", 1)
MEDIA = {"W": {"inflow": "I", "decay": 2}}
INVADERS = {
    "community": paper("community"),
    "relapse by contact": write(
        RECRUIT, move("I>T", 1), link("T>I", 0.6, "I"), move("T>S", 0.5), beta=1
    ),
    "talked out of it": write(RECRUIT, STOP, link("I>S", 0.2, "S"), beta=1),
    "advertising": write(RECRUIT, STOP, move("S>I", "0.5 * W"), fields=MEDIA, beta=1),
    "vacancies": write(
        RECRUIT, STOP, move(">S", 0.3), move("S>", 0.5), move("I>", 0.7), beta=1
    ),
    "rival contagion": write(
        RECRUIT, STOP, link("S>X", 0.5, "X"), move("X>S", 1), beta=1,
        initial={"S": 0.6, "X": 0.3, "I": 0.1},
    ),
}  # fmt: skip


@BOTH
@pytest.mark.parametrize("name", INVADERS)
def test_rare_drinking_holds_its_level_where_r0_is_1(closure, name):
    model = INVADERS[name]
    rare = dict.fromkeys(model.drinking, 1e-07)
    model = model.with_values(initial={**rare, "S": model.initial["S"] + 0.1})
    options = {"closure": closure, "contacts": networks.build(nx.wheel_graph(7))}

    def at(beta):
        return model.with_values(parameters={"beta": beta})

    threshold = brentq(lambda beta: r0(at(beta), **options) - 1, 1e-3, 20, rtol=1e-5)
    for factor in (0.99, 1.01):
        values = solve(at(factor * threshold), [100, 120], **options).values
        before, after = values[:, model.states.index(model.drinking[0])]
        assert (after > before) == (factor > 1)


@pytest.mark.parametrize("incidence", ["frequency", "density"])
def test_quenched_is_homogeneous_on_a_regular_graph(incidence):
    model = write(
        move("S>I", "0.8 * (1 + sin(t) / 2)", by={"I": 1, "R": "W"}, incidence=incidence),
        move("I>R", 0.4),
        move(">S", "0.05 + 0.01 * total"),
        move("I>", 0.5),
        move("R>", 0.1),
        fields={"W": {"inflow": "I", "decay": 2, "delay": 0.7}},
        initial={"S": 2.0, "I": 1.0},
    )
    values = solve(model, [1, 3], closure="quenched", contacts=CUBIC).values
    assert_allclose(values, solve(model, [1, 3]).values, rtol=1e-6)


@BOTH
def test_births_that_match_deaths_replace_the_dead(closure):
    turnover = sis(move(">S", 0.3), move("S>", 0.3), move("I>", 0.3))
    options = {"closure": closure, "contacts": SMALL}
    assert_allclose(
        solve(turnover, TIMES, **options).values,
        solve(sis(mu=1.3), TIMES, **options).values,
        rtol=1e-6,
    )
    assert r0(turnover, **options) == pytest.approx(r0(sis(mu=1.3), **options))


@BOTH
@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (
            paper("ma2015", tau=1),
            "cannot describe delayed transitions; set the delay to 0, or choose",
        ),
        (paper("mayengo2021"), "graph would have to grow"),
        (sis(move(">S", 1), initial={"S": 0}), "starts with nobody"),
    ],
)
def test_what_cannot_be_described_is_refused(closure, model, reason):
    with pytest.raises(EquationError, match=reason):
        solve(model, TIMES, closure=closure, contacts=SMALL)
    with pytest.raises(EquationError, match=reason):
        r0(model, closure=closure, contacts=SMALL)


@BOTH
def test_a_rate_that_turns_negative_is_named(closure):
    with pytest.raises(EquationError, match="'1 - t' of I -> S is negative"):
        solve(sis(move("I>S", "1 - t")), TIMES, closure=closure, contacts=SMALL)


@BOTH
def test_nobody_meets_without_links(closure):
    options = {"closure": closure, "contacts": networks.build(nx.empty_graph(5))}
    assert_allclose(solve(sis(), TIMES, **options).values[:, 1], 0.1 * np.exp(-TIMES), rtol=1e-6)
    assert r0(sis(), **options) == 0


def test_pooling_degrees_barely_changes_the_flagship(monkeypatch):
    options = {"closure": "pair", "contacts": networks.build("ba:n=10000,m=3")}

    def results():
        values = solve(paper("community"), [10], rough=True, **options).values
        return [values[0, 3:6].sum(), r0(paper("community"), **options)]

    pooled = results()
    monkeypatch.setattr(_pair, "_MOST_CLASSES", 1000)
    assert (np.abs(np.divide(pooled, results()) - 1) < [1e-3, 1e-2]).all()


def test_the_pair_analysis_of_sis_on_a_regular_graph():
    found = analyse(paper("sis", beta=0.5, mu=1), closure="pair", contacts=regular(4))
    assert found.r0 == pytest.approx(1.5)
    assert found.sensitivity == pytest.approx({"beta": 1, "mu": -1})
    free, endemic = found.equilibria
    # [SI] and [II] grow by the matrix ((β(k - 2) - μ, μ), (2β, -2μ)).
    assert free.eigenvalues[0] == pytest.approx(np.sqrt(2) - 1, rel=1e-5)
    assert (free.stability, endemic.stability) == ("unstable", "stable")
    # S = (k - 1) / (k R0 - 1).
    assert endemic.state["S"] == pytest.approx(3 / 5)


def test_the_quenched_analysis_against_a_dense_jacobian():
    graph = nx.barabasi_albert_graph(300, 2, seed=1)
    options = {"closure": "quenched", "contacts": networks.build(graph)}
    adjacency, drinks = 0.2 * nx.to_numpy_array(graph), np.ones(300)
    for _ in range(500):
        drinks = 1 - 0.4 / (0.4 + adjacency @ drinks)
    jacobian = (1 - drinks)[:, None] * adjacency - np.diag(0.4 + adjacency @ drinks)
    endemic = equilibria(paper("sis"), **options)[1]
    assert endemic.state["I"] == pytest.approx(drinks.mean())
    assert endemic.eigenvalues[0] == pytest.approx(np.linalg.eigvals(jacobian).real.max(), rel=1e-3)


def test_a_forward_diagram():
    model = paper("sis", mu=1)
    diagram = bifurcation_diagram(model, ("beta", 0.1, 1), closure="pair", contacts=regular(4))
    (point,) = diagram.points
    assert (point.value, point.direction) == (pytest.approx(1 / 3), "forward")
    branch = diagram.branches[1]
    assert_allclose(branch.states[:, 0], 3 / (12 * branch.values - 1), rtol=1e-7)
    assert branch.stable.all()


def test_bistability_on_a_regular_graph_is_that_of_the_homogeneous_equations():
    relapse = move("T>I", 8, by="I")
    model = write(move("S>I", "beta", by="I"), move("I>T", 1), relapse, move("T>S", 0.2), beta=0.8)
    found = analyse(model, closure="quenched", contacts=CUBIC, vary=("beta", 0.7, 1.4))
    assert [each.stability for each in found.equilibria] == ["stable", "unstable", "stable"]
    for ours, theirs in zip(found.equilibria, equilibria(model), strict=True):
        assert ours.state == pytest.approx(theirs.state)
    assert [each.direction for each in found.diagram.points] == ["backward"]

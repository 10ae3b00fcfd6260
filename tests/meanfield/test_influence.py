"""Directed and weighted networks in the closures, against equations written out by hand."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from drinknet import networks
from drinknet.meanfield import EquationError, analyse, r0, solve
from tests.meanfield.models import move, paper, write

TIMES = np.linspace(0, 10, 11)
BETA, MU = 0.2, 0.4


def weighted(graph):
    """The network, and its matrix with a row for each person who is acted on."""
    draws = np.random.default_rng(1).uniform(0.2, 3, graph.number_of_edges())
    nx.set_edge_attributes(graph, dict(zip(graph.edges, draws, strict=True)), "weight")
    network = networks.from_networkx(graph, directed=graph.is_directed(), weighted=True)
    return network, nx.to_numpy_array(graph).T


ARROWS = weighted(nx.gnp_random_graph(40, 0.07, seed=1, directed=True))
MUTUAL = weighted(nx.barabasi_albert_graph(40, 2, seed=1))
EITHER = pytest.mark.parametrize(("graph", "matrix"), [ARROWS, MUTUAL], ids=["arrows", "mutual"])


def sis_with(*more, incidence="per-link"):
    spread = move("S>I", BETA, by="I", incidence=incidence)
    return write(spread, move("I>S", MU), *more, initial={"S": 0.8, "I": 0.2})


def by_hand(matrix, times):
    def change(_, drinks):
        return BETA * (1 - drinks) * (matrix @ drinks) - MU * drinks

    start = np.full(len(matrix), 0.2)
    return solve_ivp(change, (0, times[-1]), start, t_eval=times, rtol=1e-10).y.mean(axis=0)


@EITHER
@pytest.mark.parametrize("incidence", ["per-link", "frequency"])
def test_the_quenched_closure_follows_the_weights(graph, matrix, incidence):
    matrix = matrix / (matrix.sum(axis=1).mean() if incidence == "frequency" else 1)
    sis = sis_with(incidence=incidence)
    solved = solve(sis, TIMES, closure="quenched", contacts=graph)
    assert_allclose(solved.values[:, 1], by_hand(matrix, TIMES), rtol=1e-5)
    radius = np.abs(np.linalg.eigvals(matrix)).max()
    assert r0(sis, closure="quenched", contacts=graph) == pytest.approx(BETA * radius / MU)


@EITHER
def test_r0_where_drinkers_also_recruit_without_ties(graph, matrix):
    everyone = np.full(matrix.shape, 0.1 / len(matrix))
    radius = np.abs(np.linalg.eigvals(BETA * matrix + everyone)).max()
    found = r0(sis_with(move("S>I", "0.1 * I")), closure="quenched", contacts=graph)
    assert found == pytest.approx(radius / MU, rel=1e-6)


def test_the_steady_state_is_where_the_course_ends():
    graph, matrix = ARROWS
    found = analyse(paper("sis"), closure="quenched", contacts=graph)
    (stable,) = (each for each in found.equilibria if each.stable)
    assert stable.state["I"] == pytest.approx(by_hand(matrix, [500])[0], rel=1e-4)


@pytest.mark.parametrize("name", ["sis", "community"])
def test_without_a_cycle_of_arrows_r0_is_0(name):
    arrows = [(i, i + step) for i in range(100) for step in (1, 2, 3)]
    chain = networks.from_edges(arrows, directed=True)
    assert r0(paper(name), closure="quenched", contacts=chain) == pytest.approx(0, abs=1e-9)


@EITHER
def test_the_homogeneous_closure_takes_the_mean_weight(graph, matrix):
    assert r0(paper("sis"), contacts=graph) == pytest.approx(BETA * matrix.sum(axis=1).mean() / MU)


@pytest.mark.parametrize("closure", ["degree", "pair"])
def test_closures_that_count_ties_say_that_they_cannot(closure):
    for job in (r0, analyse, lambda model, **options: solve(model, TIMES, **options)):
        with pytest.raises(EquationError, match="cannot carry a directed or weighted network"):
            job(paper("sis"), closure=closure, contacts=ARROWS[0])

"""Births and deaths: their laws, and what they do to a network."""

import networkx as nx
import numpy as np
import pytest
from scipy.stats import nbinom, poisson

from drinknet import abm, networks
from drinknet.abm import usable_kernels
from drinknet.abm._ensemble import _blank_output
from drinknet.abm._plan import plan_job
from drinknet.abm._population import populate
from drinknet.abm._worker import Worker
from tests.abm.support import HOUSE, TOLERANCE, by_count, engines, mean_gap, misfit, model

GRAPH = networks.build("ba:n=200,m=3")


def simulate(simulated, mixing, kernel="auto", *, until=2.0, contacts=HOUSE, runs=50_000, **more):
    return abm.simulate(
        simulated,
        [until],
        mixing=mixing,
        contacts=contacts,
        kernel=kernel,
        runs=runs,
        seed=1,
        **more,
    )


@engines(births_and_deaths=True)
def test_immigration_and_death_from_an_empty_start_is_poisson(mixing, kernel):
    queue = model("S", 'to = "S", rate = 6', 'from = "S", rate = 0.5', initial={})
    ensemble = simulate(queue, mixing, kernel)
    mean = 12 * -np.expm1(-1)
    assert (ensemble.size, ensemble.scale) == (0, 1)
    assert misfit(ensemble.counts[:, 0], by_count(poisson.pmf(range(60), mean))) < TOLERANCE
    assert misfit(ensemble.counts[:, 0], by_count(poisson.pmf(range(60), 1.02 * mean))) > TOLERANCE


@engines(births_and_deaths=True)
def test_births_in_proportion_to_the_living_are_negative_binomial(mixing, kernel):
    yule = model("S", 'to = "S", rate = "0.6 * total"', initial={"S": 1.0})
    born = simulate(yule, mixing, kernel).counts[:, 0] - 5
    assert misfit(born, by_count(nbinom.pmf(range(200), 5, np.exp(-1.2)))) < TOLERANCE
    assert misfit(born, by_count(nbinom.pmf(range(200), 5, np.exp(-1.22)))) > TOLERANCE


def test_annealed_newborns_draw_from_the_starting_degrees_whoever_died():
    # Contacts kill, so hubs die most. Newborns are immune, and must not inherit those degrees.
    plague = model(
        "SIB",
        'from = "S", rate = 0.5, by = "I"',
        'to = "B", rate = 0.3',
        initial={"S": 0.5, "I": 0.5},
    )
    ensemble = simulate(plague, "annealed", contacts=GRAPH, runs=500, by_degree=True)
    newborns = ensemble.final_by_degree[:, :, 2].sum(axis=0)
    classes = np.repeat(np.arange(len(newborns)), newborns)
    assert misfit(classes, by_count(GRAPH.distribution.probabilities)) < TOLERANCE


def final_graph(simulated, graph, until, kernel="auto"):
    """The links at the end of one static run, and each node's degree and state."""
    kernels = usable_kernels(kernel, simulated, "static")
    job = plan_job(simulated, populate(simulated, "static", graph, None), kernels, 1, until)
    worker = Worker(job, _blank_output(simulated, np.array([until]), 1, None))
    worker.assign(range(1))
    while worker.is_busy:
        worker.work()
    crowd, nodes = worker._crowd, worker._run.nodes
    arcs = [
        (node, int(friend))
        for node, person in enumerate(crowd.people[:nodes])
        for friend in crowd.wiring.neighbours[person["first"] :][: person["degree"]]
    ]
    ends = crowd.wiring.ends[: worker._run.end_count].reshape(-1, 2)
    assert sorted(map(tuple, np.sort(ends))) == sorted((a, b) for a, b in arcs if a < b)
    return arcs, crowd.people["degree"][:nodes], crowd.state[:nodes]


GROWTH = model("S", 'to = "S", rate = "total"', initial={"S": 1.0})


@pytest.mark.parametrize("kernel", ["uniformisation", "lists"])
def test_a_static_graph_grows_without_changing_anyones_degree(kernel):
    arcs, degrees, _ = final_graph(GROWTH, GRAPH, 3.0, kernel)
    links = [arc for arc in arcs if arc[0] != arc[1]]
    assert len(degrees) > 10 * GRAPH.nodes
    assert len(arcs) - len(links) <= 1, "only one end of a link may wait for a partner"
    assert len(set(links)) == len(links)
    assert set(links) == {(b, a) for a, b in links}
    np.testing.assert_array_equal(degrees[: GRAPH.nodes], GRAPH.degrees)
    classes = np.searchsorted(GRAPH.distribution.degrees, degrees[GRAPH.nodes :])
    assert misfit(classes, by_count(GRAPH.distribution.probabilities)) < TOLERANCE


@pytest.mark.parametrize("shape", [nx.complete_graph(6), nx.star_graph(9), nx.empty_graph(3)])
def test_a_graph_with_few_links_to_split_stays_simple_as_it_grows(shape):
    graph = networks.from_networkx(shape)
    arcs, degrees, _ = final_graph(GROWTH, graph, 4.0)
    links = [arc for arc in arcs if arc[0] != arc[1]]
    assert len(degrees) > 5 * graph.nodes
    assert len(set(links)) == len(links)
    assert set(links) == {(b, a) for a, b in links}
    kept = np.bincount([a for a, _ in links], minlength=graph.nodes)[: graph.nodes]
    np.testing.assert_array_equal(kept, graph.degrees)


def test_births_fill_vacancies_before_the_graph_grows():
    late = model(
        "SB", 'from = "S", rate = 10', 'to = "B", rate = "0.5 * max(0, t - 2)"', initial={"S": 1.0}
    )
    arcs, degrees, states = final_graph(late, GRAPH, 3.0)
    assert len(degrees) == GRAPH.nodes
    assert set(arcs) == set(GRAPH.to_networkx().to_directed().edges)
    assert 20 < np.sum(states == 2) < 80


def test_a_newborn_is_as_likely_to_take_any_vacancy():
    late = model(
        "SB", 'from = "S", rate = 10', 'to = "B", rate = "0.5 * max(0, t - 2)"', initial={"S": 1.0}
    )
    ensemble = simulate(late, "static", until=3.0, contacts=GRAPH, runs=2_000, by_degree=True)
    friends = ensemble.final_by_degree[:, :, 1] @ ensemble.degrees
    assert mean_gap(friends, 50 * GRAPH.mean_degree) < TOLERANCE
    assert mean_gap(friends, 1.05 * 50 * GRAPH.mean_degree) > TOLERANCE


@pytest.mark.parametrize("mixing", abm.MIXINGS)
def test_a_population_that_explodes_is_named(mixing, monkeypatch):
    monkeypatch.setitem(abm._plan.EXPLOSION_FLOOR, mixing, 10_000)
    with pytest.raises(abm.SimulationError, match=r"population explodes.*to 10,[0-2]\d\d by t = "):
        simulate(GROWTH, mixing, until=100.0, runs=1)


@pytest.mark.parametrize("mixing", abm.MIXINGS)
def test_a_population_that_dies_out_is_recorded_to_the_end(mixing):
    doomed = model(
        "SI",
        'from = "S", to = "I", rate = "I / total"',
        'from = "S", to = "I", rate = 1, by = "I", incidence = "frequency"',
        'from = ["S", "I"], rate = 1',
        initial={"S": 3, "I": 2},
    )
    ensemble = simulate(doomed, mixing, until=60.0, runs=100)
    assert not ensemble.counts.any()
    assert ensemble.died_out.all()

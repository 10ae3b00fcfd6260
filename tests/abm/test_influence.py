"""Directed and weighted graphs: every static kernel, and the twin, against the master equation."""

from dataclasses import replace
from functools import cache, partial
from itertools import product

import numpy as np
import pytest

from drinknet import abm, networks
from drinknet.validation._checks._exact import count_distributions, state_distributions
from tests.abm.support import ON_A_GRAPH, TOLERANCE, misfit, model
from tests.abm.test_master_equation import CASES, DEATHS, off_by
from tests.abm.twin.support import by_twin

TIMES = [0.7, 2.0, 6.0]
RUNS = 60_000
KERNELS = [*ON_A_GRAPH, "auto"]

# A cycle, a mutual pair, someone whom nobody influences (3) and someone who influences nobody (4).
ARROWS = [(0, 1), (1, 2), (2, 0), (1, 0), (3, 0), (3, 2), (2, 4), (0, 4)]
GRAPHS = {
    "directed": networks.from_edges(ARROWS, directed=True),
    "weighted": networks.from_edges(
        [(0, 1), (1, 2), (2, 0), (0, 3), (3, 4)], weights=[0.05, 1, 2.5, 0.6, 7]
    ),
    "both": networks.from_edges(ARROWS, directed=True, weights=[3, 0.4, 1.7, 0.9, 1, 0.02, 6, 0.5]),
}
MODELS = {name: CASES[name][1] for name in ("stages with weights", "rates that depend on counts")}
MODELS["sis"] = CASES["sis"][1].with_values(initial={"S": 3, "I": 2})
MODELS["rates that depend on t"] = CASES["rates that depend on t"][1].with_values(initial={"S": 4})
MODELS["deaths"] = DEATHS
# Births stop when every node is taken, so the graph keeps its links.
MODELS["turnover"] = model(
    "SI",
    'from = "S", to = "I", rate = "beta", by = "I"',
    'from = "I", to = "S", rate = 0.3',
    'from = ["S", "I"], rate = 0.2',
    'to = "S", rate = "0.7 * (5 - total)"',
    initial={"S": 3, "I": 2},
    beta=0.8,
)
JOBS = [*product(["both"], MODELS), *product(["directed", "weighted"], ["sis", "turnover"])]


@cache
def laws(case, ties):
    return count_distributions(MODELS[case], GRAPHS[ties], "static", TIMES)


def simulate(simulated, graph, kernel, runs=RUNS, **more):
    options = {"mixing": "static", "contacts": graph, "kernel": kernel, "runs": runs, "seed": 1}
    return abm.simulate(simulated, TIMES, **options, **more)


def worst(samples, exact):
    return max(misfit(samples[:, i], law) for i, law in enumerate(exact))


def quick_if(quick, cases):
    return [pytest.param(*each, marks=() if each in quick else pytest.mark.slow) for each in cases]


def reverse(graph):
    return replace(graph, influence=graph.influence[np.argsort(graph.indices, kind="stable")])


def test_in_the_master_equation_influence_runs_along_the_arrow_at_the_tie_s_weight():
    si = model("SI", 'from = "S", to = "I", rate = 0.2, by = "I"', initial={"S": 1, "I": 1})
    arrow = networks.from_edges([(0, 1)], directed=True, weights=[3])
    (along,) = state_distributions(si, arrow, "static", [2], start=[1, 0])
    (against,) = state_distributions(si, arrow, "static", [2], start=[0, 1])
    assert along[1, 1] == pytest.approx(1 - np.exp(-0.2 * 3 * 2))
    assert against[1, 1] == 0


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(("ties", "case"), quick_if({("both", "sis")}, JOBS))
def test_counts_follow_the_master_equation_and_not_if_a_rate_is_a_tenth_off(ties, case, kernel):
    right, wrong = (
        worst(simulate(off_by(share, MODELS[case]), GRAPHS[ties], kernel).counts, laws(case, ties))
        for share in (0, 0.1)
    )
    assert right < TOLERANCE < wrong


@pytest.mark.slow
@pytest.mark.parametrize("kernel", KERNELS[:-1])
def test_counts_follow_the_master_equation_closely_enough_to_see_1_percent(kernel):
    for share in (0, 0.01):
        counts = simulate(off_by(share, MODELS["sis"]), GRAPHS["both"], kernel, 3_000_000).counts
        assert (worst(counts, laws("sis", "both")) < TOLERANCE) == (share == 0)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("ties", quick_if({("both",)}, product(GRAPHS)))
def test_each_person_s_state_follows_the_master_equation_from_a_given_start(ties, kernel):
    sis, graph, start = MODELS["sis"], GRAPHS[ties], np.array([0, 1, 0, 1, 0], np.int8)
    exact = state_distributions(sis, graph, "static", TIMES, start)
    right, wrong = (
        worst(simulate(each, graph, kernel, start=start, by_person=True).people, exact)
        for each in (sis, off_by(0.1, sis))
    )
    assert right < TOLERANCE < wrong


@pytest.mark.slow
def test_switching_kernels_in_mid_run_biases_nothing(monkeypatch):
    monkeypatch.setattr("drinknet.abm._plan.PATIENCE", 0.003)
    back_and_forth = 0
    for price in (1.5, 3.0, 6.0, 12.0):
        monkeypatch.setattr("drinknet.abm._plan.LIST_COST", price)
        ensemble = simulate(MODELS["sis"], GRAPHS["both"], "auto")
        assert worst(ensemble.counts, laws("sis", "both")) < TOLERANCE
        back_and_forth += (ensemble.switches >= 2).sum()
    assert back_and_forth > 0.05 * RUNS


def test_well_mixed_people_have_the_mean_weight():
    graph = GRAPHS["both"]
    exact = count_distributions(MODELS["sis"], graph, "well-mixed", TIMES)
    runs = abm.simulate(
        MODELS["sis"], TIMES, mixing="well-mixed", contacts=graph, runs=RUNS, seed=1
    )
    assert worst(runs.counts, exact) < TOLERANCE


def test_annealed_mixing_is_refused():
    sis, graph = MODELS["sis"], GRAPHS["directed"]
    with pytest.raises(abm.SimulationError, match="annealed"):
        abm.simulate(sis, TIMES, mixing="annealed", contacts=graph, runs=1, seed=1)
    with pytest.raises(abm.SimulationError, match="annealed"):
        by_twin(sis, TIMES, "annealed", contacts=graph)


@pytest.mark.parametrize(
    "case",
    [
        "sis",
        *(pytest.param(c, marks=pytest.mark.slow) for c in ("stages with weights", "turnover")),
    ],
)
def test_the_twin_follows_the_master_equation_and_not_that_of_the_reversed_arrows(case):
    # Head counts from a random start would hardly show the direction.
    small, graph, start = MODELS[case], GRAPHS["both"], np.array([0, 1, 0, 1, 0], np.int8)
    make = partial(abm.Twin, small, TIMES, mixing="static", contacts=graph, seed=1, start=start)
    people = abm.twin_ensemble(make, runs=800 if case == "sis" else 2000, by_person=True).people
    people = np.where(people < 0, len(small.states), people)
    right, wrong = (
        worst(people, state_distributions(small, each, "static", TIMES, start))
        for each in (graph, reverse(graph))
    )
    assert right < TOLERANCE < wrong

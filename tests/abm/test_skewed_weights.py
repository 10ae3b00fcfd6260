"""However skewed the weights, a run's work follows its events, and its law stays exact."""

import math

import numpy as np
import pytest

from drinknet import abm, networks
from drinknet.validation._checks._exact import state_distributions
from tests.abm.support import TOLERANCE, mean_gap, model
from tests.abm.test_influence import GRAPHS, KERNELS, MODELS, TIMES, laws, quick_if, simulate, worst
from tests.abm.test_master_equation import off_by
from tests.abm.test_seeds import GROWING

S, I, R = range(3)  # noqa: E741


def sir(mu, beta=1, more=()):
    return model(
        "SIR",
        'from = "S", to = "I", rate = "beta", by = "I"',
        'from = "I", to = "R", rate = "mu"',
        *more,
        initial={"S": 2, "I": 1},
        beta=beta,
        mu=mu,
    )


@pytest.fixture
def within(monkeypatch):
    """Make one run, which fails as soon as it has taken more than so many steps and candidates."""

    def run(budget, simulated, graph, start, until, **options):
        def check(run):
            assert run.work < budget

        monkeypatch.setattr("drinknet.abm._worker.check_pace", check)
        options |= {"mixing": "static", "contacts": graph, "start": np.array(start, np.int8)}
        return abm.simulate(simulated, np.linspace(0, until, 11), seed=7, **options)

    return run


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("more", [(), ('to = "R", rate = 1e-6',)], ids=["closed", "births"])
def test_a_heavy_tie_between_two_drinkers_costs_little(within, kernel, directed, more):
    star = networks.from_edges([(0, 1), (0, 2)], weights=[1e8, 1e-8], directed=directed)
    budget = 2e7 if kernel == "uniformisation" else 5e4
    run = within(budget, sir(0.1, more=more), star, [I, S, S], 1e6, kernel=kernel)
    assert run.counts[0, -1, [S, I]].tolist() == [1, 0]


def test_heavy_arrows_that_point_the_wrong_way_cost_little(within):
    # Half the ends are in each state, so the list kernel is no cheaper than uniformisation.
    arrows = networks.from_edges(
        [(i, i + 1) for i in range(0, 200, 2)], weights=np.full(100, 1e9), directed=True
    )
    assert within(5e4, sir(0), arrows, [S, I] * 100, 1e9).events == 0


def test_weights_over_forty_powers_of_ten_cost_a_bounded_amount_for_each_event(within):
    ties = networks.build("ba:n=2000,m=3").edge_array()
    weights = 10 ** np.random.default_rng(1).uniform(-20, 20, len(ties))
    graph = networks.from_edges(ties, weights=weights)
    run = within(200 * 2000, sir(0), graph, [I] + [S] * 1999, 1e25)
    assert run.events == 1999


def test_a_quasi_stationary_run_costs_little_too(within):
    arrows = [(0, 1), (1, 2), (2, 1), (3, 4)]
    graph = networks.from_edges(arrows, weights=[1e9, 1, 1, 1e-9], directed=True)
    run = within(2e5, MODELS["sis"], graph, [S, I, S, S, S], 300, quasi_stationary=True)
    assert run.restarts > 0


def test_delayed_moves_that_a_heavy_tie_piles_up_are_refused_by_name(monkeypatch):
    monkeypatch.setattr("drinknet._arrays.available_memory", lambda: 10**6)
    late = model(
        "SI", 'from = "S", to = "I", rate = 1, by = "I", delay = 1', initial={"S": 1, "I": 1}
    )
    pair = networks.from_edges([(0, 1)], weights=[1e12])
    with pytest.raises(abm.SimulationError, match="waits out a delay"):
        abm.simulate(late, [5], mixing="static", contacts=pair, seed=1)


def test_a_faint_tie_beside_a_heavy_one_persuades_at_its_own_rate():
    # Person 1 has the heavy tie to 0, who cannot be moved, and 2 has the faint one.
    graph = networks.from_edges([(0, 1), (1, 2)], weights=[1e8, 1e-8])
    times, start = np.array([3e7, 1e8, 1e9]), np.array([R, I, S], np.int8)
    runs = abm.simulate(
        sir(1e-8), times, mixing="static", contacts=graph, start=start, runs=3000, seed=1
    )
    right, wrong = (
        beta / (beta + 1) * (1 - np.exp(-(beta + 1) * 1e-8 * times)) for beta in (1, 1.3)
    )
    persuaded = 1 - runs.counts[:, :, S]
    assert mean_gap(persuaded, right) < TOLERANCE < mean_gap(persuaded, wrong)


def draw_by_pressure(monkeypatch, spell):
    def at_once(plan, *_):
        plan.waste_limit, plan.pressure_spell = 0.5, spell

    monkeypatch.setattr("drinknet.abm._plan._plan_waste", at_once)


@pytest.mark.parametrize(
    ("case", "kernel", "spell"),
    quick_if(
        {("sis", "auto", 12), ("stages with weights", "lists", math.inf)},
        [(case, *how) for case in MODELS for how in (("auto", 12), ("lists", math.inf))],
    ),
)
def test_drawing_by_pressure_follows_the_master_equation(monkeypatch, case, kernel, spell):
    draw_by_pressure(monkeypatch, spell)
    right, wrong = (
        worst(
            simulate(off_by(share, MODELS[case]), GRAPHS["both"], kernel).counts, laws(case, "both")
        )
        for share in (0, 0.1)
    )
    assert right < TOLERANCE < wrong


def test_it_moves_the_right_people(monkeypatch):
    draw_by_pressure(monkeypatch, math.inf)
    sis, graph, start = MODELS["sis"], GRAPHS["both"], np.array([0, 1, 0, 1, 0], np.int8)
    exact = state_distributions(sis, graph, "static", TIMES, start)
    right, wrong = (
        worst(simulate(each, graph, "lists", start=start, by_person=True).people, exact)
        for each in (sis, off_by(0.1, sis))
    )
    assert right < TOLERANCE < wrong


@pytest.mark.parametrize(
    ("simulated", "options"),
    [(GROWING, {"runs": 1500}), (MODELS["sis"], {"runs": 20_000, "quasi_stationary": True})],
    ids=["growth and delays", "restarts"],
)
def test_it_agrees_with_the_plain_list_kernel_and_not_on_the_workers(
    monkeypatch, simulated, options
):
    def drinkers(seed, workers=1):
        return abm.simulate(
            simulated,
            np.arange(13.0),
            **{"mixing": "static", "contacts": GRAPHS["both"], "kernel": "lists"} | options,
            seed=seed,
            workers=workers,
        ).counts[:, 2::5, I]

    plain = drinkers(1)
    draw_by_pressure(monkeypatch, math.inf)
    assert mean_gap(drinkers(2) - plain, 0) < TOLERANCE
    np.testing.assert_array_equal(drinkers(1), drinkers(1, workers=3))
    assert not np.array_equal(drinkers(1), plain)

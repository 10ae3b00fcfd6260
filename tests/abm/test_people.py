"""Placed starts, each person's states and the event log, from every static kernel and the twin."""

from collections import Counter
from functools import partial
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from scipy.stats import expon

from drinknet import abm, networks
from tests.abm.support import ON_A_GRAPH, TOLERANCE, by_count, misfit, model

TIMES = np.array([0, 0.5, 1, 2, 4])
KERNELS = [*ON_A_GRAPH, "auto"]
ENGINES = pytest.mark.parametrize("engine", [*KERNELS, "twin"])
ENGINE_AND_TWIN = pytest.mark.parametrize("engine", ["auto", "twin"])
# For the tests that need many runs.
SLOW_TWIN = pytest.param("twin", marks=pytest.mark.slow)
NOBODY = -1

_random = np.random.default_rng(1)
_arrows = list(nx.gnp_random_graph(30, 0.12, seed=1, directed=True).edges)
TOWN = networks.from_edges(
    _arrows, 30, directed=True, weights=_random.uniform(0.2, 3, len(_arrows))
)
PLAIN_TOWN = networks.Network(TOWN.indptr, TOWN.indices)
S, L, I = range(3)  # noqa: E741
STAGES = (
    'from = "S", to = "L", rate = 0.5, by = { L = 1, I = 2 }',
    'from = "L", to = "I", rate = 0.6',
    'from = "I", to = "S", rate = 0.3, by = "S"',
    'from = "L", to = "S", rate = "0.3 + t / 10"',
)
PERSUADERS = {(S, L): {L, I}, (I, S): {S}}


def stages(*more, tables=""):
    return model("SLI", *STAGES, *more, initial={"S": 20, "L": 6, "I": 4}, tables=tables)


def simulate(engine, simulated, graph, runs, times=TIMES, *, mixing="static", **more):
    shared = {"mixing": mixing, "contacts": graph, "seed": 1}
    if engine != "twin":
        return abm.simulate(simulated, times, kernel=engine, runs=runs, **shared, **more)
    by_person = more.pop("by_person", False)
    make = partial(abm.Twin, simulated, times, **shared, **more)
    return abm.twin_ensemble(make, runs=runs, by_person=by_person)


def enough(engine):
    return 600 if engine == "twin" else 40_000


def replay(ensemble):
    """Checks the log against the records, and gives each event with everyone's state before it."""
    assert np.bincount(ensemble.log["run"]).tolist() == ensemble.events.tolist()
    assert (np.diff(ensemble.log["run"]) >= 0).all()
    for run, course in enumerate(ensemble.people):
        log = ensemble.log[ensemble.log["run"] == run]
        # With room for the nodes that births add, which only the log follows.
        states = np.append(course[0], np.full(len(log), NOBODY))
        assert (np.diff(log["time"]) >= 0).all()
        stretches = np.split(log, np.searchsorted(log["time"], ensemble.times, side="right"))
        assert not len(stretches.pop())
        for events, recorded, counts in zip(stretches, course, ensemble.counts[run], strict=True):
            for event in events:
                assert states[event["person"]] == event["source"] != event["target"]
                yield event, states
                states[event["person"]] = event["target"]
            assert states[: len(recorded)].tolist() == recorded.tolist()
            assert [(states == each).sum() for each in range(len(counts))] == counts.tolist()


def influence_matrix(graph):
    """A row for each person who is acted on."""
    return nx.to_numpy_array(graph.to_networkx()).T


@ENGINES
@pytest.mark.parametrize("graph", [TOWN, PLAIN_TOWN], ids=["arrows", "plain"])
def test_the_log_replays_to_the_records_and_names_neighbours_who_could_persuade(engine, graph):
    ensemble = simulate(engine, stages(), graph, 8, by_person=True, log=True)
    influence, contacts = influence_matrix(graph), 0
    for event, states in replay(ensemble):
        if persuaders := PERSUADERS.get((event["source"], event["target"])):
            assert event["influencer"] != NOBODY
            assert influence[event["person"], event["influencer"]] > 0
            assert states[event["influencer"]] in persuaders
            contacts += 1
        else:
            assert event["influencer"] == NOBODY
    assert contacts > 200


@ENGINES
def test_births_deaths_and_pulses_are_logged(engine):
    pulse = '[[pulses]]\ntime = 1\nshare = 1\nfrom = "I"\nto = "L"\n'
    growing = stages('to = "S", rate = 8', 'from = ["S", "I"], rate = 0.2', tables=pulse)
    ensemble = simulate(engine, growing, TOWN, 5, by_person=True, log=True)
    events = [event for event, _ in replay(ensemble)]
    for route in ((NOBODY, S), (S, NOBODY), (I, L)):
        found = [each for each in events if (each["source"], each["target"]) == route]
        assert {each["influencer"] for each in found} == {NOBODY}
    assert {each["time"] for each in found} == {1}
    assert max(each["person"] for each in events) >= TOWN.nodes


# The centre can be persuaded by the four others, but the arrow from the last points away.
STAR = networks.from_edges([(1, 0), (2, 0), (3, 0), (0, 4)], directed=True, weights=[1, 3, 0.5, 9])
STAR_START = np.array([S, L, L, I, I], np.int8)
PULLS = np.array([0.7, 0, 1, 3, 4 * 0.5, 0])  # nobody's, and then each node's


def star(delay=0):
    contact = f'from = "S", to = "R", rate = 1, by = {{ L = 1, I = 4 }}, delay = {delay}'
    alone = f'from = "S", to = "R", rate = 0.7, delay = {delay}'
    return model("SLIR", contact, alone, initial={"S": 1, "L": 2, "I": 2})


@pytest.mark.parametrize("engine", [*KERNELS, SLOW_TWIN])
def test_who_persuades_and_when_follow_the_rates(engine):
    log = simulate(engine, star(), STAR, enough(engine), [9], start=STAR_START, log=True).log
    assert len(log) == enough(engine)
    quartile = (4 * expon.cdf(log["time"] * PULLS.sum())).astype(int)
    samples = np.column_stack([log["influencer"] + 1, quartile])

    def law(pulls):
        return {(who, q): pulls[who] / pulls.sum() / 4 for who, q in product(range(6), range(4))}

    off = PULLS * [1, 1, 1, 1, 2 if engine == "twin" else 1.1, 1]
    assert misfit(samples, law(PULLS)) < TOLERANCE < misfit(samples, law(off))


@pytest.mark.parametrize("engine", [*KERNELS, SLOW_TWIN])
def test_a_delayed_move_remembers_who_caused_it(engine):
    log = simulate(engine, star(0.1), STAR, enough(engine), [9], start=STAR_START, log=True).log
    assert misfit(log["influencer"] + 1, by_count(PULLS / PULLS.sum())) < TOLERANCE


@pytest.mark.parametrize("engine", [*KERNELS, SLOW_TWIN])
def test_annealed_influencers_are_drawn_by_degree(engine):
    graph = networks.from_edges([(0, 1), (0, 2), (0, 3), (0, 4), (1, 2), (1, 3)], 5)
    once = model("SIR", 'from = "S", to = "R", rate = 9, by = "I"', initial={"S": 3, "I": 2})
    ensemble = simulate(
        engine, once, graph, enough(engine), mixing="annealed", start="hubs", log=True
    )
    # The hubs have 4 and 3 friends, and nobody else persuades.
    times_named = np.sort(np.bincount(ensemble.log["influencer"]))[::-1]
    assert times_named[2:].sum() == 0
    samples = np.repeat([0, 1], times_named[:2])
    assert misfit(samples, by_count([4 / 7, 3 / 7])) < TOLERANCE
    assert misfit(samples, by_count([1 / 2, 1 / 2])) > TOLERANCE


def placed(engine, start, graph, runs, **heads):
    still = model("SXI", 'from = "I", to = "S", rate = 0', initial=heads)
    return simulate(engine, still, graph, runs, [0], start=start, by_person=True).people[:, 0]


@pytest.mark.parametrize("engine", ["auto", SLOW_TWIN])
def test_drinkers_take_the_hubs_and_all_else_is_left_to_chance(engine):
    # Degrees 4, 2, 2, 1, 1.
    graph = networks.from_edges([(0, 1), (0, 2), (0, 3), (0, 4), (1, 2)])
    people = placed(engine, "hubs", graph, enough(engine), S=2, X=1, I=2)
    ways = [
        way
        for way in product(range(3), repeat=5)
        if sorted(way) == [0, 0, 1, 2, 2] and way[0] == 2 and 2 in way[1:3]
    ]
    assert misfit(people, dict.fromkeys(ways, 1 / len(ways))) < TOLERANCE


@pytest.mark.parametrize("engine", ["auto", SLOW_TWIN])
def test_a_cluster_is_those_nearest_to_a_random_person(engine):
    ladder, law = nx.ladder_graph(4), Counter()
    for root in ladder:
        distance = nx.shortest_path_length(ladder, root)
        nearest = sorted(distance.values())[:5]
        ways = [way for way in combinations(ladder, 5) if sorted(map(distance.get, way)) == nearest]
        for way in ways:
            law[tuple(2 * (node in way) for node in ladder)] += 1 / len(ways) / len(ladder)
    people = placed(engine, "cluster", networks.from_networkx(ladder), enough(engine), S=3, I=5)
    assert misfit(people, law) < TOLERANCE


@ENGINE_AND_TWIN
def test_a_cluster_that_fills_its_component_goes_on_in_another(engine):
    triangles = networks.from_networkx(nx.caveman_graph(4, 3))
    people = placed(engine, "cluster", triangles, 50, S=7, I=5)
    drinkers = (people == 2).reshape(-1, 4, 3).sum(axis=2)
    assert (np.sort(drinkers) == [0, 0, 2, 3]).all()


@ENGINE_AND_TWIN
@pytest.mark.parametrize("initial", [{"S": 0.9, "I": 0.1}, {"S": 0}], ids=["fractions", "none"])
def test_given_states_replace_the_model_s_own_start(engine, initial):
    start = _random.integers(3, size=TOWN.nodes).astype(np.int8)
    given = model("SLI", *STAGES, initial=initial)
    ensemble = simulate(engine, given, TOWN, 3, start=start, by_person=True, log=True)
    assert (ensemble.people[:, 0] == start).all()
    assert len(list(replay(ensemble))) > 50
    assert (ensemble.size, ensemble.scale) == (30, 30 if initial["S"] else 1)


@ENGINES
@pytest.mark.parametrize("graph", [TOWN, PLAIN_TOWN], ids=["arrows", "plain"])
def test_asking_for_records_changes_no_run(engine, graph):
    plain = simulate(engine, stages(), graph, 4, start="cluster")
    for asked in ({"by_person": True}, {"log": True}):
        recorded = simulate(engine, stages(), graph, 4, start="cluster", **asked)
        assert (recorded.counts == plain.counts).all()


def test_the_records_depend_neither_on_the_workers_nor_on_how_the_runs_are_cut():
    growing = stages('to = "S", rate = 8', 'from = ["S", "I"], rate = 0.2')
    job = partial(simulate, "auto", growing, TOWN, start="hubs", by_person=True, log=True)
    whole = job(9, workers=1)
    for other in (job(9, workers=2), abm.Ensemble.joined([job(1), job(8, first_run=1)])):
        assert np.array_equal(other.people, whole.people)
        assert np.array_equal(other.log, whole.log)

"""The generators against theory and against networkx. Statistical bounds are in standard errors."""

import math
import os
import subprocess
import sys
from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from drinknet.networks import NetworkError, NetworkWarning, build
from drinknet.networks._generators import _independent_pairs, is_graphical, wire

PINNED = {
    "ba:n=300,m=3,seed=7": "545fe68efb3d8a13",
    "powerlaw:n=300,gamma=2.5,kmin=2,kmax=40,seed=7": "dddcc52c203f9c8c",
    "er:n=300,k=4.5,seed=7": "fd5d5f0dedcd842e",
    "regular:n=300,k=6,seed=7": "188d194208b0a453",
    "regular:n=30,k=20,seed=7": "f3589915e163aeb7",
    "ws:n=300,k=6,p=0.2,seed=7": "34c847d2743196d6",
    "lattice:side=7,seed=7": "f3f28443b2a60670",
}
FOUR_SIGMA = 2 * stats.norm.sf(4)


def edge_set(edges):
    return frozenset(frozenset(edge) for edge in edges)


def drawn(spec, seed):
    return edge_set(build(spec, seed=seed).edge_array().tolist())


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("spec", PINNED)
def test_a_seed_names_one_graph_compiled_or_not(spec, compiled, monkeypatch):
    monkeypatch.setattr("drinknet._jit._WORTH_COMPILING", 0 if compiled else math.inf)
    network = build(spec)
    assert network.fingerprint[:16] == PINNED[spec]
    assert network.spec == spec
    graph = network.to_networkx()
    assert nx.number_of_selfloops(graph) == 0
    matrix = nx.to_scipy_sparse_array(graph)
    matrix.sort_indices()
    assert np.array_equal(matrix.indptr, network.indptr)
    assert np.array_equal(matrix.indices, network.indices)


@pytest.mark.parametrize(
    ("spec", "peer"),
    [
        ("ba:n=5,m=2", lambda seed: nx.barabasi_albert_graph(5, 2, seed)),
        ("ba:n=5,m=1", lambda seed: nx.barabasi_albert_graph(5, 1, seed)),
        ("ws:n=4,k=2,p=0.4", lambda seed: nx.watts_strogatz_graph(4, 2, 0.4, seed)),
        ("ws:n=6,k=4,p=0.1", lambda seed: nx.watts_strogatz_graph(6, 4, 0.1, seed)),
    ],
)
def test_small_graphs_have_the_law_of_networkx(spec, peer):
    ours = Counter(drawn(spec, seed) for seed in range(3000))
    theirs = Counter(edge_set(peer(seed).edges) for seed in range(3000))
    table = np.array([[ours[graph], theirs[graph]] for graph in ours | theirs])
    common = table.sum(axis=1) >= 20
    pooled = np.vstack([table[common], table[~common].sum(axis=0)])
    assert stats.chi2_contingency(pooled[pooled.any(axis=1)]).pvalue > FOUR_SIGMA


def test_er_gives_each_graph_its_binomial_chance():
    pairs = list(combinations(range(4), 2))
    graphs = [edge_set(edges) for size in range(7) for edges in combinations(pairs, size)]
    seen = Counter(drawn("er:n=4,k=1.2", seed) for seed in range(4000))
    expected = [4000 * 0.4 ** len(graph) * 0.6 ** (6 - len(graph)) for graph in graphs]
    assert stats.chisquare([seen[graph] for graph in graphs], expected).pvalue > FOUR_SIGMA


@pytest.mark.parametrize("k", [2, 3])
def test_regular_is_uniform_over_the_70_graphs_on_six_nodes(k):
    seen = Counter(drawn(f"regular:n=6,k={k}", seed) for seed in range(2100))
    assert len(seen) == 70
    assert stats.chisquare(list(seen.values())).pvalue > FOUR_SIGMA


def test_ba_degrees_follow_the_exact_limit():
    n, m = 300_000, 3
    network = build(f"ba:n={n},m={m}")
    assert network.edges == m * (n - m)
    for k in range(m, 15):
        p = 2 * m * (m + 1) / (k * (k + 1) * (k + 2))
        assert abs((network.degrees == k).mean() - p) < 4 * math.sqrt(p * (1 - p) / n)


def test_er_has_the_mean_degree_and_poisson_spread():
    n, k = 400_000, 6  # more edges than one batch of skips
    network = build(f"er:n={n},k={k}")
    assert abs(network.mean_degree - k) < 4 * math.sqrt(2 * k / n)
    assert abs(network.degrees.var() - k) < 4 * math.sqrt((2 * k + 2 * k**2) / n)


def test_er_numbers_its_pairs_correctly_at_the_largest_size():
    n = 2**31 - 1
    pairs = _independent_pairs(np.random.default_rng(1), n, 1000 / math.comb(n, 2))
    assert abs(len(pairs) - 1000) < 4 * math.sqrt(1000)
    assert ((pairs[:, 1] >= 0) & (pairs[:, 1] < pairs[:, 0])).all()


def test_powerlaw_keeps_the_degrees_it_drew():
    n = 100_000
    network = build(f"powerlaw:n={n},gamma=2.2,kmin=2")
    assert network.spec == f"powerlaw:n={n},gamma=2.2,kmin=2,kmax=316,seed=1"
    assert (network.degrees.min(), network.degrees.max() <= 316) == (2, True)
    weights = np.arange(2, 317) ** -2.2
    counts = np.bincount(network.degrees, minlength=317)[2:]
    bins = [0, 1, 2, 3, 5, 10, 20, 50, 100, 200]
    expected = np.add.reduceat(n * weights / weights.sum(), bins)
    assert stats.chisquare(np.add.reduceat(counts, bins), expected).pvalue > FOUR_SIGMA


@given(st.lists(st.integers(0, 9), min_size=1, max_size=12))
def test_graphical_sequences_are_those_of_networkx(degrees):
    assert is_graphical(np.array(degrees)) == nx.is_graphical(degrees)


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=70))
def test_any_graphical_sequence_is_realised_exactly(pairs):
    graph = nx.Graph(pairs)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    degrees = np.array([degree for _, degree in graph.degree])
    edges = wire(degrees, np.random.default_rng(0))
    assert np.array_equal(np.bincount(edges.ravel(), minlength=len(degrees)), degrees)
    assert len({edge for edge in edge_set(edges.tolist()) if len(edge) == 2}) == len(edges)


def test_powerlaw_refuses_degrees_that_no_graph_has():
    with pytest.raises(NetworkError, match=r"no simple graph.*lower kmax"):
        build("powerlaw:n=1000,gamma=1,kmin=1,kmax=999")


@pytest.mark.parametrize("k", range(20))
def test_regular_at_every_density(k):
    assert (build(f"regular:n=20,k={k}").degrees == k).all()


def test_ws_clustering_falls_as_the_cube():
    # Barrat and Weigt: a triangle survives if none of its three edges is rewired.
    triangles = [
        sum(nx.triangles(build("ws:n=4000,k=4,p=0.2", seed=seed).to_networkx()).values()) / 3
        for seed in range(12)
    ]
    assert abs(np.mean(triangles) - 4000 * 0.8**3) < 4 * stats.sem(triangles)


@pytest.mark.parametrize(
    ("spec", "graph"),
    [
        ("ws:n=9,k=2,p=0", nx.cycle_graph(9)),
        ("ws:n=5,k=4,p=1", nx.complete_graph(5)),
        ("ws:n=5,k=0,p=1", nx.empty_graph(5)),
        ("er:n=6,k=5", nx.complete_graph(6)),
        ("er:n=6,k=0", nx.empty_graph(6)),
        ("er:n=6,k=1e-320", nx.empty_graph(6)),
        ("er:n=1,k=0", nx.empty_graph(1)),
        ("regular:n=1,k=0", nx.empty_graph(1)),
        ("ba:n=5,m=4", nx.star_graph(4)),
        ("lattice:side=3", nx.grid_2d_graph(3, 3, periodic=True)),
        ("lattice:side=6", nx.grid_2d_graph(6, 6, periodic=True)),
    ],
)
def test_limiting_cases(spec, graph):
    assert nx.is_isomorphic(build(spec).to_networkx(), graph)


@pytest.mark.parametrize("side", [1, 2])
def test_a_tiny_lattice_warns_that_it_wraps_onto_itself(side):
    with pytest.warns(NetworkWarning, match="not 4"):
        network = build(f"lattice:side={side}")
    assert nx.is_isomorphic(network.to_networkx(), nx.grid_2d_graph(side, side, periodic=True))


def test_compiling_works_without_a_cache_folder():
    code = (
        "import numba.core.caching as caching\nfrom drinknet import _jit, networks\n"
        "def refuse(self): raise PermissionError\n"
        "caching._CacheLocator.ensure_cache_path = refuse\n"
        "print(networks.build('ba:n=1e5,m=3').fingerprint)\n"
        "assert _jit._compiled(networks._loops.attach).stats.cache_path is None"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == build("ba:n=1e5,m=3").fingerprint


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's peak memory")
def test_ten_million_nodes_fit_in_a_gigabyte():
    code = "from drinknet import networks; networks.build('ba:n=1e7,m=3')"
    child = os.spawnv(os.P_NOWAIT, sys.executable, [sys.executable, "-c", code])
    _, status, usage = os.wait4(child, 0)
    assert status == 0
    assert usage.ru_maxrss < 2**20

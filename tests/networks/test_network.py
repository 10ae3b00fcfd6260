import math
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drinknet.networks import (
    DegreeDistribution,
    NetworkError,
    NetworkWarning,
    build,
    from_edges,
    from_networkx,
)

PAIRS = st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)), max_size=40)


@pytest.mark.filterwarnings("ignore::networks.NetworkWarning")
@given(PAIRS)
def test_measures_match_the_dense_matrix(pairs):
    matrix = np.zeros((12, 12))
    for u, v in pairs:
        matrix[u, v] = matrix[v, u] = u != v
    degrees = matrix.sum(axis=1)
    network = from_edges(pairs, nodes=12)
    assert np.array_equal(network.degrees, degrees)
    assert np.array_equal(network.indices, matrix.nonzero()[1])
    assert np.array_equal(network.edge_array(), np.argwhere(np.triu(matrix)))
    assert network.spectral_radius == pytest.approx(np.linalg.norm(matrix, 2))
    assert np.array_equal(network.distribution.sequence(12), np.sort(degrees))
    for measured in (network, network.distribution):
        assert measured.mean_degree == pytest.approx(degrees.mean())
        assert measured.k2_over_k == pytest.approx((degrees**2).sum() / max(degrees.sum(), 1))


@pytest.mark.parametrize(
    ("graph", "radius"),
    [
        (nx.star_graph(900), 30),
        (nx.complete_bipartite_graph(4, 625), 50),
        (nx.path_graph(600), 2 * math.cos(math.pi / 601)),
        (nx.path_graph(20_000), 2 * math.cos(math.pi / 20_001)),
        (nx.grid_2d_graph(90, 90), 4 * math.cos(math.pi / 91)),
        (nx.disjoint_union(nx.cycle_graph(20_000), nx.star_graph(5)), math.sqrt(5)),
        (nx.disjoint_union(nx.path_graph(900), nx.complete_graph(4)), 3),
        (nx.empty_graph(900), 0),
    ],
)
def test_spectral_radius_in_closed_form(graph, radius):
    assert from_networkx(graph).spectral_radius == pytest.approx(radius, rel=2e-8)


@pytest.mark.parametrize("spec", ["ba:n=700,m=2", "er:n=700,k=1", "ws:n=700,k=4,p=0.01"])
def test_spectral_radius_against_lapack(spec):
    network = build(spec)
    exact = np.linalg.eigvalsh(nx.to_numpy_array(network.to_networkx()))[-1]
    assert network.spectral_radius == pytest.approx(exact, rel=1e-12)


def test_a_large_graph_gives_back_its_edges_and_degrees():
    network = build("er:n=300000,k=8")
    edges = network.edge_array()
    assert (edges.dtype, edges.flags.c_contiguous) == (np.int32, True)
    assert from_edges(edges, network.nodes).fingerprint == network.fingerprint
    assert np.array_equal(network.distribution.sequence(network.nodes), np.sort(network.degrees))


def test_arrays_stay_read_only_through_pickling():
    network = pickle.loads(pickle.dumps(build("ba:n=20,m=2")))
    assert network.spec == "ba:n=20,m=2,seed=1"
    assert (network.indptr.dtype, network.indices.dtype) == (np.int64, np.int32)
    arrays = [network.indptr, network.indices, network.degrees, network.distribution.degrees]
    assert not any(array.flags.writeable for array in arrays)


@pytest.mark.parametrize("size", [1, 7, 1000, 100_000])
def test_sequence_is_the_mid_point_quantiles(size):
    law = build("degrees:gamma=2.5,kmin=2,kmax=500")
    quantiles = np.searchsorted(np.cumsum(law.probabilities), (np.arange(size) + 0.5) / size)
    assert law.sequence(size).dtype == np.int32
    assert np.array_equal(law.sequence(size), law.degrees[quantiles])


@pytest.mark.parametrize(
    ("degrees", "shares"),
    [([2, 1], [0.5, 0.5]), ([1.5], [1]), ([1, 2], [1, 0]), ([1, 2], [0.5, 0.6]), ([], [])],
)
def test_bad_distributions(degrees, shares):
    with pytest.raises(NetworkError):
        DegreeDistribution(degrees, shares)


@pytest.mark.filterwarnings("error")
def test_networkx_round_trip_with_unsortable_labels():
    graph = nx.Graph([("b", (1, 2)), (3, "b"), (frozenset({1}), 3)])
    graph.add_node(2.5)
    network = from_networkx(graph)
    assert (network.labels, network.spec) == (tuple(graph), None)
    assert list(network.to_networkx()) == list(graph)
    assert nx.utils.graphs_equal(network.to_networkx(), graph)
    assert from_networkx(nx.path_graph(3)).labels is None


def test_one_warning_lists_all_that_a_networkx_graph_lost():
    graph = nx.MultiDiGraph([(0, 1), (1, 0), (0, 1), (2, 2), (1, 3, {"weight": 2})])
    with pytest.warns(NetworkWarning, match="direction.*2 duplicate.*1 self-loop.*weights") as seen:
        network = build(graph)
    assert [warning.filename for warning in seen] == [__file__]
    assert (network.nodes, network.edges) == (4, 2)


@pytest.mark.parametrize(
    ("pairs", "nodes", "message"),
    [
        ([], None, "pass nodes="),
        ([(0, 3)], 3, "nodes=4"),
        ([(0, -1)], None, "from 0 up"),
        ([("a", "b")], None, "from_networkx"),
        ([(0, 1, 2)], None, "pairs"),
        ([(0, 1), (2,)], None, "pairs"),
        ([(0, 2**31)], None, "32-bit"),
    ],
)
def test_bad_edges(pairs, nodes, message):
    with pytest.raises(NetworkError, match=message):
        from_edges(pairs, nodes)


def test_a_graph_needs_a_node():
    with pytest.raises(NetworkError, match="no nodes"):
        from_networkx(nx.Graph())

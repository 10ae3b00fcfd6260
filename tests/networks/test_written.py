import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drinknet.networks import (
    NetworkError,
    NetworkWarning,
    build,
    from_networkx,
    read_edge_list,
    write_edge_list,
)
from drinknet.networks._files._written import write_whole

pytestmark = pytest.mark.filterwarnings("error::networks.NetworkWarning")


@pytest.mark.parametrize("name", ["out.txt", "out.csv", "out.tsv", "out.csv.gz"])
@settings(max_examples=40)
@given(
    labels=st.lists(st.text(min_size=1, max_size=4), min_size=1, max_size=6, unique=True)
    | st.lists(st.integers(), min_size=1, max_size=6, unique=True)
    | st.permutations(["source", "target", "1", "sep=;", "%1 \\x41"])
    | st.just(["2", "1"])
    | st.just(list(range(6))),
    pairs=st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5))),
)
def test_round_trip(folder, name, labels, pairs):
    graph = nx.empty_graph(labels)
    graph.add_edges_from((labels[u], labels[v]) for u, v in pairs if u < v < len(labels))
    network = from_networkx(graph)
    write_edge_list(network, folder / name)
    again = read_edge_list(folder / name)
    assert (again.labels, again.fingerprint) == (network.labels, network.fingerprint)
    peer = nx.read_edgelist(folder / name, delimiter="," if "csv" in name else None)
    graph.remove_nodes_from(list(nx.isolates(graph)))
    assert nx.is_isomorphic(peer, graph)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def interrupted():
        yield "1 2\n"
        raise KeyboardInterrupt

    path = tmp_path / "out.txt"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_whole(path, interrupted())
    with pytest.raises(NetworkError, match="two nodes"):
        write_edge_list(from_networkx(nx.Graph([(1, "1")])), path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.parametrize("name", ["absent/out.txt", ".", "out.gml"])
def test_unwritable_paths(tmp_path, name):
    with pytest.raises(NetworkError, match="cannot write"):
        write_edge_list(build("ba:n=5,m=1"), tmp_path / name)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("name", ["out.txt", "out.csv"])
def test_arrows_and_weights_survive(tmp_path, kind, name):
    graph = kind()
    graph.add_weighted_edges_from([("b", "a", 1 / 3), ("c", "b", 1200), ("a", "c", 1e-9)])
    choices = {"directed": graph.is_directed(), "weighted": True}
    write_edge_list(build(graph, **choices), tmp_path / name)
    assert nx.utils.graphs_equal(build(tmp_path / name, **choices).to_networkx(), graph)
    with pytest.warns(NetworkWarning, match="ignored the weights"):
        assert build(tmp_path / name).influence is None


def test_no_label_is_written_as_a_formula(tmp_path):
    write_edge_list(build(nx.path_graph(["=1+1", "+x", "-y", "@z"])), tmp_path / "out.csv")
    cells = (tmp_path / "out.csv").read_text().replace("\n", ",").split(",")
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells)

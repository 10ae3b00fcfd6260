import contextlib
import gzip
import warnings

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from networks import (
    NetworkError,
    NetworkWarning,
    build,
    from_networkx,
    read_edge_list,
    write_edge_list,
)
from networks._text import write_whole

pytestmark = pytest.mark.filterwarnings("error::networks.NetworkWarning")

PATH = [(1, 2), (2, 3)]
NAMES = [("Ann Lee", "Bo"), ("Bo", "Zoë")]
NAMES_CSV = "Ann Lee,Bo\nBo,Zoë\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("edges")


def read(folder, content):
    path = folder / "edges"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_edge_list(path)


def has_exactly(network, edges):
    return nx.utils.graphs_equal(network.to_networkx(), nx.Graph(edges))


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("1 2\n2 3", PATH),
        ("# a\r\n% b\r\n\r\n 1\t2 \r\n2   3 # c\r\n", PATH),
        ("1,2\r2, 3 # c\r,\r", PATH),
        ("sep=;\n1;2;\n2;3;\n", PATH),
        (",1,2\n,2,3\n", PATH),
        ('"Source","Target"\n"1","2"\n"2","3"\n', PATH),
        ("from,to\n1,2\nfrom,to\n2,3\n", PATH),
        ("FromNodeId\tToNodeId\n1\t2\n2\t3\n", PATH),
        ("i j\n1 2\n2 3\n", PATH),
        ("1 2 {}\n2 3 {}\n", PATH),
        ("11 12\n13 14\n", [(11, 12), (13, 14)]),
        ("i j\nk l\n", [("i", "j"), ("k", "l")]),
        ("node1 node2\nnode3 node4\n", [("node1", "node2"), ("node3", "node4")]),
        ("007 008\n", [("007", "008")]),
        ("C# O'Neil\n", [("C#", "O'Neil")]),
        ("a,\tb\nb,\tc\n", [("a", "b"), ("b", "c")]),
        ('"Lee, Ann","say ""hi"""\n', [("Lee, Ann", 'say "hi"')]),
        ("Lee, Ann;Ray, Bo\n", [("Lee, Ann", "Ray, Bo")]),
        ("person_1,person_2\n" + NAMES_CSV, NAMES),
        ("\"Ann Lee\" Bo\n'Bo' Zoë\n", NAMES),
        ("Ann Lee\tBo\nBo\tZoë\n", NAMES),
        (gzip.compress(NAMES_CSV.encode("utf-16")), NAMES),
        *[
            (NAMES_CSV.encode(encoding), NAMES)
            for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ],
    ],
)
def test_read_without_a_warning(folder, content, edges):
    assert has_exactly(read(folder, content), edges)


@pytest.mark.parametrize(
    ("content", "edges", "message"),
    [
        ("1 2\n2 1\n2 3\n3 3\n", PATH, "merged 1 duplicate edge.*dropped 1 self-loop"),
        ("1 2 0,5\n2 3 1,5\n", PATH, "extra columns"),
        ("1 2 {'weight': 2, 'a': 1}\n2 3 {}\n", PATH, "extra columns"),
        ("time,source,target\n20,1,2\n40,2,3\n", PATH, "columns 2 and 3"),
        ("id1,id2,from,to\n1,2,20,40\n2,3,40,60\n", PATH, "columns 1 and 2"),
        ("t i j\n20 1 2\n40 2 3\n", PATH, "columns 2 and 3"),
        (",source,target\n0,1,2\n1,2,3\n", PATH, "columns 2 and 3"),
        ("pupil,buddy\n1,2\n2,3\n", PATH, "as a header"),
        ("pupil,buddy,hours\nAnn Lee,Bo,1\nBo,Zoë,2\n", NAMES, "as a header"),
        ("x y\na b\nb c\nc a\n", ["xy", "ab", "bc", "ca"], "line 1 .* as an edge"),
        ("4 3\n0 1\n1 2\n2 3\n", [(4, 3), (0, 1), *PATH], "line 1 .* as an edge"),
        ("a b\nB c\n", ["ab", "Bc"], "look alike"),
        ("1 2\n2.0 3\n", ["12", ("2.0", "3")], "look alike"),
        ("1,2\n2,NA\n", ["12", ("2", "NA")], "missing value"),
        ("1,2\n#N/A,2\n", ["12", ("2", "#N/A")], "missing value"),
        ("10 2\n1e1 3\n", [("10", "2"), ("1e1", "3")], "look alike"),
        ("# drinknet edge list\n# nodes: 0 to 1\n0 1\n1 5\n", [(0, 1), (1, 5)], "do not list"),
        ("a #b\n#b c\n", [("a", "#b")], "as a comment"),
        (NAMES_CSV.encode("latin-1"), NAMES, "Latin-1"),
    ],
)
def test_read_with_one_warning(folder, content, edges, message):
    with pytest.warns(NetworkWarning, match=message) as seen:
        network = read(folder, content)
    assert len(seen) == 1
    assert has_exactly(network, edges)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no edges"),
        ("source,target\n", "no edges"),
        ("1 2\n\n3\n", "line 3 .* two nodes"),
        ("1,2\n3,\n", "line 2 .* two nodes"),
        ("1 2 3 4\n2 3\n3 4\n", "line 1 .* adjacency list"),
        ("Ann Lee Bo\nBo Cy\n", "quotes"),
        ('a,b\n"c,d\n', "line 2 .* unmatched quote"),
        ("(0, 0) (0, 1)\n", "cut off"),
        ("from to\n1 5 6\n2 6 7\n", "more columns than the header"),
        ("20 1 2\n40 2 3\n", "time"),
        ("20 ann bo\n40 cy di\n", "time"),
        ("2020-01-01 12:00 a b\n", "time"),
        ("time,pupil,buddy\n20,1,2\n40,3,4\n", "source and target"),
        ("0 1 1\n1 0 0\n1 0 0\n", "adjacency matrix"),
        (",a,b,c\na,0,2,1\nb,3,0,0\nc,1,0,0\n", "adjacency matrix"),
        ("a b c\n0 1 1\n1 0 0\n1 0 0\n", "adjacency matrix"),
        ("\n".join(nx.generate_gml(nx.path_graph(3))), "GML"),
        ("\n".join(nx.generate_pajek(nx.path_graph(3))), "Pajek"),
        ("\n".join(nx.generate_graphml(nx.path_graph(3))), "GraphML"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n", "Matrix Market"),
        ("% bip unweighted\n1 1\n", "two-mode"),
        (b"PK\x03\x04", "xlsx"),
        (bytes(20), "binary"),
        ("Ann Lee,Bo\nBo,C\0y\nCy,Di\n", "binary"),
        ("target,weight\nBo,1.5\nCy,2\n", "two columns of nodes"),
        (gzip.compress(b"1 2\n")[:-5], "cut short"),
    ],
)
def test_refused(folder, content, message):
    with pytest.raises(NetworkError, match=message):
        read(folder, content)


@pytest.mark.parametrize("separator", [" ", "\t", ",", ";"])
def test_long_files_of_numbers(folder, separator):
    graph = nx.gnm_random_graph(900, 4000, seed=1)
    text = "".join(f"{u}{separator}{v}\n" for u, v in [("from", "to"), *graph.edges])
    assert has_exactly(read(folder, text), graph.edges)
    assert has_exactly(read(folder, f"{text}\n{2**70}{separator}1"), [*graph.edges, (2**70, 1)])
    with pytest.warns(NetworkWarning, match="'7' and '007'"):
        assert read(folder, f"{text}007{separator}1\n").edges == 4001
    with pytest.raises(NetworkError, match="line 4002 "):
        read(folder, f"{text}5\n")


@pytest.mark.parametrize("write", [nx.write_edgelist, nx.write_weighted_edgelist])
@pytest.mark.parametrize("make", [nx.karate_club_graph, nx.les_miserables_graph])
def test_weighted_files_from_networkx(tmp_path, make, write):
    write(make(), tmp_path / "edges")
    with pytest.warns(NetworkWarning, match="extra columns"):
        assert has_exactly(read_edge_list(tmp_path / "edges"), list(make().edges))


def test_numbers_are_sorted_and_names_keep_their_order(folder):
    assert read(folder, "10 9\n9 -1\n").labels == (-1, 9, 10)
    assert read(folder, "2 1\n1 0\n").labels is None
    assert read(folder, "z a\na m\n").labels == ("z", "a", "m")
    assert build(folder / "edges").spec == str(folder / "edges")


@given(st.text("012ab \t,;\"'#%{}\n\r", max_size=40) | st.binary(max_size=20))
def test_any_file_is_read_or_refused(folder, content):
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(NetworkError):
        assert read(folder, content).nodes > 0


@pytest.mark.parametrize("name", ["out.txt", "out.csv", "out.tsv", "out.csv.gz"])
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


@pytest.mark.parametrize(
    ("name", "message", "expected"),
    [
        ("ca-GrQc.txt", "14,484 dup.*12 self", (5242, 14484, 5.526135, 16.870409, 45.616648)),
        (
            "out.moreno_highschool_highschool",
            "extra columns.*92 duplicate",
            (70, 274, 7.828571, 9.313869, 9.927104),
        ),
    ],
)
def test_real_networks(outside_data, name, message, expected):
    with pytest.warns(NetworkWarning, match=message):
        graph = build(outside_data / "networks" / name)
    measured = (graph.nodes, graph.edges, graph.mean_degree, graph.k2_over_k, graph.spectral_radius)
    assert measured == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("networks/hospital_lyon_contacts.dat.gz", "may be a time"),
        ("networks/Sawmill.net", "Pajek"),
        ("networks/karate.gml", "GML"),
        ("networks/socfb-Caltech36.mtx", "Matrix Market"),
        ("drinking/s50-network1.dat", "adjacency matrix"),
    ],
)
def test_real_files_in_other_formats(outside_data, name, message):
    with pytest.raises(NetworkError, match=message):
        build(outside_data / name)

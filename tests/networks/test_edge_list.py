import gzip
import warnings

import networkx as nx
import pytest

from drinknet.networks import NetworkError, NetworkWarning, build, read_edge_list
from tests.networks.files import has_exactly, read

pytestmark = pytest.mark.filterwarnings("error::networks.NetworkWarning")

PATH = [(1, 2), (2, 3)]
NAMES = [("Ann Lee", "Bo"), ("Bo", "Zoë")]
NAMES_CSV = "Ann Lee,Bo\nBo,Zoë\n"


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
        ("1|2\n2|3\n", PATH),
        ("1 -> 2\n2 -> 3\n", PATH),
        ("1.0 2.000e+00\n2 3.\n", PATH),
        ("#target,source\n2,1\n3,2\n", PATH),
        ("```csv\n1,2\n2,3\n```\n", PATH),
        ("1\xa02\n\x1b[1m2\x1b[0m 3\n", PATH),
        ('"Ann\nLee",Bo\nBo ,Zoe\u0308\n', NAMES),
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
        (gzip.compress(NAMES_CSV.encode("utf-16"), mtime=0), NAMES),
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
        ("a b\nB c\n", ["ab", "Bc"], "look alike"),
        ("# drinknet edge list\n# nodes: 0 to 1\n0 1\n1 5\n", [(0, 1), (1, 5)], "do not list"),
        ("a #b\n#b c\n", [("a", "#b")], "as a comment"),
        (NAMES_CSV.encode("latin-1"), NAMES, "Windows-1252"),
        ("Ann Lee,Bo\nBo,Zoë\nZoë,".encode() + b"Zo\xeb\n", NAMES, "1252.*self-loop"),
        ("O'Neil,Bo\nO’Neil,Cy\n", [("O'Neil", "Bo"), ("O'Neil", "Cy")], "as one node"),
        ("1,2\n2,3\n2,NA\n#N/A,1\n3,\n", PATH, "3 rows with a missing value"),
        ("2020-01-01 12:00 1 2\n2020-01-01 12:05 2 3\n", PATH, "columns 3 and 4"),
        ("time,pupil,buddy\n20,1,2\n40,2,3\n", PATH, "columns 2 and 3"),
        ('"from" "to"\n"1" 1 2\n"2" 2 3\n', PATH, "columns 2 and 3"),
        (",0,1\n0,1,2\n1,2,3\n2,7,5\n", [*PATH, (7, 5)], "columns 2 and 3"),
        ("0,1\n" + NAMES_CSV, NAMES, "as a header"),
        ("pupil,buddy\n" + NAMES_CSV, NAMES, "as a header"),
        ("# t i j\n20 1 2\n40 2 3\n", PATH, "columns 2 and 3"),
        ("Friends from 2019 to 2020\n\n1 2\n2 3\n", PATH, "line 1 .* title"),
        ("Class 5b, autumn\nNode A Node B\n1 2\n2 3\n", PATH, "line 1 .* title"),
        ("Class 5b,,\n,,\nfrom,to\n" + NAMES_CSV + "Source: survey\n", NAMES, "title.*footnote"),
        ("from,to,hours\n,,(h)\n1,2,5\n2,3,5\nTotal,,10\n", PATH, "total.*units"),
        ("Wave 1\n1 2\n2 3\n3 4\n", [*PATH, (3, 4)], "line 1 .* title"),
        ("1 2\n2 3 0.5\n", PATH, "extra columns"),
        ("from,to,weight\n1,2,0\n2,3,2\n", PATH, "0 or less in column 3"),
        ("# Nodes: 9 Edges: 8\n1 2\n2 3\n", PATH, "2 of the 8 ties"),
        ("% bip unweighted\n1 1\n2 1\n", [("a1", "b1"), ("a2", "b1")], "two-mode"),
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
        ("1 2 3 4\n2 3\n3 4\n", "line 1 .* adjacency list"),
        ("Ann Lee Bo\nBo Cy\n", "quotes"),
        ('a,b\n"c,d\n', "line 2 .* unmatched quote"),
        ("(0, 0) (0, 1)\n", "cut off"),
        ("from to\n1 5 6\n2 6 7\n", "more columns than the header"),
        ("20 1 2\n40 2 3\n", "time"),
        ("20 ann bo\n40 cy di\n", "time"),
        ("x y\na b\nb c\nc a\n", "line 1 .* --header .* --no-header"),
        ("4 3\n0 1\n1 2\n2 3\n", "count the nodes and edges.* --header"),
        ("Ann,Bo\nann,Cy\n", "'Ann' and 'ann' may be one person.* --format edges"),
        ("Wave 1\na b\nb c\nc a\n", "line 1 .* --header"),
        ("20 ann bo\n40 bo cy\n60 cy cy\n", "--columns 2,3"),
        ("20 1 2\n40 2 3\n60 3 3\n80 3 1\n", "--columns 2,3"),
        ("Ann,Bo,Cy\nBo,Cy,Di\n", "--format lists"),
        ("Ann,1.5\nBo,2\n", "fractions"),
        ("1,2\n2 3\n3,4\n", "line 2 .* two nodes"),
        ("1.23457E+11,1\n", "rounded the label"),
        ('{"nodes": []}', "JSON"),
        ("digraph {\n a -> b\n}", "DOT"),
        (bytes(20), "binary"),
        ("Ann Lee,Bo\nBo,C\0y\nCy,Di\n", "binary"),
        ("target,weight\nBo,1.5\nCy,2\n", "two columns of nodes"),
        (gzip.compress(b"1 2\n", mtime=0)[:-5], "cut short"),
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
    assert read(folder, "10 9\n9 2\n").labels == (2, 9, 10)
    assert read(folder, "2 1\n1 0\n").labels is None
    assert read(folder, "z a\na m\n").labels == ("z", "a", "m")
    assert build(folder / "edges").spec == str(folder / "edges")


@pytest.mark.parametrize(
    ("content", "choices", "edges"),
    [
        ("x y\na b\nb c\nc a\n", {"header": True}, ["ab", "bc", "ca"]),
        ("x y\na b\nb c\nc a\n", {"header": False}, ["xy", "ab", "bc", "ca"]),
        ("4 3\n0 1\n1 2\n2 3\n", {"header": True}, [(0, 1), *PATH]),
        ("from to\nto you\n", {"header": False}, [("from", "to"), ("to", "you")]),
        ("20 1 2\n40 2 3\n", {"columns": "2,3"}, PATH),
        ("20 1 2\n40 2 3\n", {"columns": [1, 2]}, [(20, 1), (40, 2)]),
        ("when,Kid,Mate\nMay,a,b\nMay,b,c\n", {"columns": "kid,mate"}, ["ab", "bc"]),
        ("1 2 3\n2 3\n", {"format": "lists"}, [*PATH, (1, 3)]),
        ("1 2 3\n2 3\n", {"columns": "1,2"}, PATH),
        ("Ann,Bo\nann,Cy\n", {"format": "edges"}, [("Ann", "Bo"), ("ann", "Cy")]),
        ("0 1 2\n3 0 4\n1 6 0\n", {"format": "edges"}, [(0, 1), (0, 3), (1, 6)]),
    ],
)
def test_flags_settle_what_is_open(folder, content, choices, edges):
    with warnings.catch_warnings(action="ignore"):
        assert has_exactly(read(folder, content, **choices), edges)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("1,4", "no column '4'"),
        ("from,too", "one of from, to"),
        ("1,from", "twice"),
        ("1", "takes"),
    ],
)
def test_impossible_columns(folder, columns, message):
    with pytest.raises(NetworkError, match=message):
        read(folder, "from,to\n1,2\n", columns=columns)


@pytest.mark.slow
def test_compiled_loops_read_a_large_file(folder):
    graph = nx.gnm_random_graph(90_000, 150_000, seed=1)
    graph = nx.relabel_nodes(graph, lambda i: f"Zoë, no. {i}" if i % 2 else f"p{i}")
    text = "from,to\r\n" + "".join(f'"{u}", "{v}" # met\r\n' for u, v in graph.edges)
    assert has_exactly(read(folder, text), graph.edges)

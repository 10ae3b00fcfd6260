import bz2
import io
import json
import lzma
import zipfile
from contextlib import suppress

import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from drinknet.networks import NetworkError, build
from networks import from_record, to_record
from tests.networks.files import arrows, has_exactly, read, workbook

pytestmark = pytest.mark.filterwarnings("ignore::networks.NetworkWarning")

ARROWS = {(1, 2): 2, (2, 1): 0.5, (3, 1): 1}
MARKET = "%%MatrixMarket matrix "


def _market(graph, path, dense=False):
    matrix = nx.to_scipy_sparse_array(graph)
    with path.open("wb") as stream:
        scipy.io.mmwrite(stream, matrix.toarray() if dense else matrix)


def _spreadsheet(graph, path):
    frame = nx.to_pandas_adjacency(graph).replace(0, None)
    path.write_bytes(workbook(Sheet=[[None, *frame.columns], *frame.itertuples()]))


def _json(form, **options):
    return lambda graph, path: path.write_text(json.dumps(form(graph, **options)))


NAMED = {
    "gexf 1.1": lambda graph, path: nx.write_gexf(graph, path, version="1.1draft"),
    "gexf 1.2": nx.write_gexf,
    "node-link": _json(nx.node_link_data),
    "adjacency": _json(nx.adjacency_data),
    "cytoscape": _json(nx.cytoscape_data),
    "gml": nx.write_gml,
    "graphml": nx.write_graphml,
    "pajek": nx.write_pajek,
    "matrix": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
    "shuffled matrix": lambda graph, path: nx.to_pandas_adjacency(graph).iloc[:, ::-1].to_csv(path),
    "xlsx matrix": _spreadsheet,
}
NUMBERED = {
    "coordinates": _market,
    "array": lambda graph, path: _market(graph, path, dense=True),
    "bare matrix": lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph)),
}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("writer", [*NAMED, *NUMBERED])
def test_what_other_programs_write(tmp_path, writer, directed):
    graph = nx.gnm_random_graph(8, 13, seed=1, directed=directed)
    graph.add_node(8)
    nx.set_edge_attributes(graph, {tie: (i + 1) / 4 for i, tie in enumerate(graph.edges)}, "weight")
    graph = nx.relabel_nodes(
        graph, lambda i: f"Zoë & {'abcdefghi'[i]}" if writer in NAMED else i + 1
    )
    (NAMED | NUMBERED)[writer](graph, tmp_path / "file")
    kept = build(tmp_path / "file", directed=True, weighted=True)
    assert nx.utils.graphs_equal(kept.to_networkx(), graph)
    assert kept.labels == tuple(graph)
    assert kept.fingerprint == build(graph, directed=True, weighted=True).fingerprint
    plain = build(tmp_path / "file")
    assert (plain.influence, plain.edges) == (None, graph.to_undirected().size())
    assert any("dropped direction" in note for note in plain.notes) == directed


@pytest.mark.parametrize(
    "content",
    [
        "1 2 2\n2 1 0.5\n3 1 1\n",
        "1 2 1.5\n2 1 0.5\n3 1 1\n1 2 0.5\n2 3 0\n3 3 4\n",
        "Weight;Year;Target;Source\n2;2020;2;1\n0,5;2020;1;2\n1;2020;1;3\n",
        "1 2 {'weight': 2, 'a': 1}\n2 1 {'a': 1, 'weight': 0.5}\n3 1 {}\n",
        "% asym posweighted\n% 3 3 3\n1 2 2 1700000000\n2 1 .5 1700000001\n3 1 1 1700000002\n",
        "Title\n\n,1,2,3,Total\n1,,2,,2\n2,0.5,-,NA,0.5\n3,x,,,1\nTotal,1.5,2,0,3.5\n",
        '"V1" "V2" "V3"\n"1" 0 2 0\n"2" 0.5 0 0\n"3" 1 0 0\n',
        "*Network n\n*Vertices 3\n*Arcs\n1 2 2 c Blue\n2 1 0.5\n*Arcslist\n3 1\n",
        "*vertices 3\n*matrix\n0 2 0\n.5 0 0\n1 0 0\n*Partition p\n*Vertices 3\n1\n1\n2\n",
        MARKET + "coordinate real general\n% c\n3 3 4\n1 2 2\n2 1 .5\n3 1 1\n3 2 0\n",
        "*Vertices 3\n*Arcs\n1: 1 2 2\n2: 2 1 .5\n*Arcslist\n2: 3 1\n",
        "graph [ directed 1 edge [ source 1 target 2 value 2 ] node [ id 1 graphics [ x 1 ] ]\n"
        "# c\nedge [ source 2 target 1 value 0.5 ] edge [ source 3 target 1 ] ]",
        '<graphml><key id="w" for="edge" attr.name="weight"><default>2</default></key>'
        '<key id="n" attr.name="name"/><graph edgedefault="directed">'
        + "".join(f'<node id="n{i}"><data key="n">{i + 1}</data></node>' for i in range(3))
        + '<edge source="n0" target="n1"/><edge source="n1" target="n0"><data key="w">.5</data>'
        '</edge><edge source="n2" target="n0"><data key="w">1</data></edge></graph></graphml>',
    ],
)
def test_arrows_and_weights(folder, content):
    assert arrows(read(folder, content, directed=True, weighted=True)) == ARROWS
    assert arrows(read(folder, content, directed=True)).keys() >= ARROWS.keys()
    assert arrows(read(folder, content, weighted=True)) == {
        (1, 2): 2,
        (2, 1): 2,
        (1, 3): 1,
        (3, 1): 1,
    }


@pytest.mark.parametrize(
    "content",
    [
        "*Vertices 3\n*Edges\n1 2\n*Arcs\n3 1\n",
        "Source,Target,Type\n1,2,Undirected\n3,1,Directed\n",
        "id,age,friend1,friend2,friend3\n1,15,2,,\n2,16,NA,1,\n3,15,1,,\n",
        "1: 2\n2: 1\n3: 1\n",
        MARKET + "coordinate unsigned-integer general\n3 3 3\n1 2 1\n2 1 1\n3 1 1\n",
        '<gexf><graph defaultedgetype="directed"><edges><edge source="1" target="2" '
        'type="mutual"/><edge source="3" target="1"/></edges></graph></gexf>',
        '{"options": {"type": "mixed"}, "edges": [{"source": 1, "target": 2, "undirected": true},'
        '{"source": 3, "target": 1}]}',
        '{"directed": true, "links": [[1, 2], [2, 1], [3, 1, {"undirected": true}]]}',
        "1,2,3\n0,1,0\n1,0,0\n1,0,0\n",
    ],
)
def test_mutual_and_one_way_ties_in_one_file(folder, content):
    assert arrows(read(folder, content, directed=True)).keys() == ARROWS.keys()
    turned = arrows(read(folder, content, directed=True, columns="2,1"))
    assert turned.keys() == {(1, 2), (2, 1), (1, 3)}


def test_the_weight_is_chosen_by_name(folder):
    gml = "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 hours 3 calls 4 ] ]"
    for content in (gml, "source,target,hours,calls\n1,2,3,4\n"):
        with pytest.raises(NetworkError, match="--columns"):
            read(folder, content, weighted=True)
        graph = read(folder, content, weighted=True, columns="source,target,calls")
        assert graph.mean_influence == 4


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0 1 1 0\n1 0 0 0\n1 0 0 1\n", "not square"),
        ("0 1 1 0\n1 0 0\n1 0 0 1\n0 0 1 0\n", "not square"),
        ("0 1 2\n3 0 4\n5 6 0\n", "--format matrix or --format edges"),
        ("0 1 2 3\n1 0 1 0\n2 1 0 1\n3 0 1 0\n", "--header or --no-header"),
        (",a,b,c\na,0,1,0\nb,1,0,0\nd,1,0,0\n", "'d' has a row but no column"),
        (",a,b,c\na,0,1,0\nb,1,0,o\nc,1,0,0\n", "line 3 has 'o'"),
        ("id,friend1,friend2\n1,2,3\n", "--format lists, or --columns 2,3"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3 .* 1 to 2"),
        ("*Vertices 3\n1 2\n1 3\n", r"\*Edges or \*Arcs missing"),
        ("*Vertices 2\n*Network b\n*Vertices 2\n", "one .Vertices"),
        (MARKET + "coordinate pattern general\n2 3 1\n1 2\n", "square"),
        (MARKET + "coordinate pattern general\n2 2 2\n1 2\n", "2 entries but holds 1"),
        (MARKET + "coordinate pattern general\n2 2 1\n0 1\n", "1 to 2"),
        (MARKET + "coordinate complex general\n2 2 1\n1 2 0 1\n", "banner"),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ]\n]", "line 3 needs an id"),
        ("graph [\nnode [ id 1 ]\n", "never closed"),
        ("graph [ " + "a [ " * 5000, "out of place"),
        ("<graphml><graph><node id='a'/>", "not sound XML"),
        ("<graphml><graph><hyperedge/></graph></graphml>", "hyperedge"),
        ("<graphml><graph/><graph/></graphml>", "one <graph>"),
        ("DL NR=2, NC=3\nDATA:\n1 0 1\n0 1 0\n", "two-mode"),
        ("dl nr=2 nc=2\nrow labels: a b\ncol labels: x y\ndata:\n1 0\n0 1\n", "two-mode"),
        ("dl n=3 format=edgelist2\ndata:\n1 2\n", "two-mode"),
        ("dl n=3 format=blockmatrix\ndata:\n", "'blockmatrix' cannot be read"),
        ("dl n=2\ndata:\n0 1\n1\n", "needs 4 entries, and it holds 3"),
        ("dl n=2\nlabels:\nAnn Lee, Bo\ndata:\n0 1\n1 0\n", "2 nodes but lists 3 labels"),
        ("dl n=2 format=el1 labels embedded\ndata:\na b\nb c\n", "'c' on line 4 is one more"),
        ("dl n=2\ndatafile = ties.txt\n", "another file"),
        ('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [[1, 2]]}', "place from 0 to 1"),
        ('{"nodes": [1, 2], "links": [{"source": 1}]}', "edge number 1 has no target"),
        ('{"nodes": [1, 2],\n"links": [[1, 2]', "line [23] is not sound JSON"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep JSON"),
        ("1 2 -1\n2 3 0.5\n", "weight -1"),
        ("1 2 0.5\n2 3 NA\n", "line 2 .* no number"),
        ("a b 1700000000\nb c 1700000001\n", "times, not weights"),
        ('a,b,"1,200"\nb,c,3\n', "may mean 1200 or 1.2"),
    ],
)
def test_refused(folder, content, message):
    with pytest.raises(NetworkError, match=message):
        read(folder, content, weighted=True)


def test_sheets(folder):
    ties, people = [["from", "to"], [1, 2.0], ["2", 3], [4, None]], [["id", "age"], [1, 15]]
    for book in (workbook(People=people, Edges=ties), workbook(About=[["Hi"]], A=ties, B=people)):
        graph = read(folder, book)
        assert (graph.labels, graph.edges) == ((1, 2, 3, 4), 2)
        assert "read the sheet" in graph.notes[0]


def test_archives(folder):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data/edges.txt", "1 2\n")
    for content in (bz2.compress(b"1 2\n"), lzma.compress(b"1 2\n"), packed.getvalue()):
        assert has_exactly(read(folder, content), [(1, 2)])
        with pytest.raises(NetworkError, match="damaged"):
            read(folder, content[:-9])


def test_a_record_says_how_to_read_the_file_again(folder):
    graph = read(
        folder, "9 a b 2\n9 b c 3\n9 c c 1\n", columns=[3, 2, 4], directed=True, weighted=True
    )
    stored = from_record(to_record(graph))
    assert stored.notes == ("dropped 1 self-loop",)
    assert (
        stored.fingerprint == graph.fingerprint == build(graph.spec, **stored.reading).fingerprint
    )
    assert arrows(stored) == {("b", "a"): 2, ("c", "b"): 3}


def test_a_multigraph_adds_up_its_weights():
    graph = nx.MultiDiGraph([(1, 2), (1, 2), (2, 1, {"weight": 0.5}), (3, 1)])
    assert arrows(build(graph, directed=True, weighted=True)) == ARROWS


@pytest.mark.parametrize("nodes", [30, 500])
@pytest.mark.parametrize("directed", [False, True])
def test_the_spectral_radius_is_that_of_the_influence(nodes, directed):
    graph = nx.gnm_random_graph(nodes, 3 * nodes, seed=1, directed=directed)
    nx.set_edge_attributes(graph, {(u, v): 1 + u % 5 for u, v in graph.edges}, "weight")
    expected = abs(np.linalg.eigvals(nx.to_numpy_array(graph))).max()
    assert build(graph, directed=directed, weighted=True).spectral_radius == pytest.approx(expected)


def _dl(graph, layout, diagonal, embedded):
    """As UCINET's manual describes it, with long rows wrapped."""
    names, matrix = [f'"{name}"' for name in graph], nx.to_numpy_array(graph)
    head = f"DL N={len(graph)}\nFORMAT = {layout} DIAGONAL {'PRESENT' if diagonal else 'ABSENT'}\n"
    head += "LABELS:\n" + ",".join(names) + "\nLABELS EMBEDDED" * embedded + "\nDATA:\n"
    people = names if embedded else range(1, len(graph) + 1)
    if layout == "EDGELIST1":
        ties = zip(*matrix.nonzero(), strict=True)
        return head + "".join(f"{people[i]} {people[j]} {matrix[i, j]}\n" for i, j in ties)
    words = names * embedded
    for i, row in enumerate(matrix):
        span = {"UPPERHALF": range(i, len(row)), "LOWERHALF": range(i + 1)}
        cells = [row[j] for j in span.get(layout, range(len(row))) if diagonal or i != j]
        words += [*[names[i]] * embedded, *map(str, cells)]
    return head + "".join(word + " \n"[i % 7 == 6] for i, word in enumerate(words))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.sampled_from(["FULLMATRIX", "UPPERHALF", "LOWERHALF", "EDGELIST1"]),
    st.booleans(),
    st.booleans(),
    st.permutations(["Ann Lee", "N", "data", "Zoë", "a,b", "labels:"]),
    st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(1, 8)), max_size=12),
)
def test_every_dl_layout(tmp_path_factory, layout, diagonal, embedded, names, ties):
    graph = nx.empty_graph(names, nx.Graph if layout.endswith("HALF") else nx.DiGraph)
    graph.add_weighted_edges_from(
        (names[i], names[j], w / 2) for i, j, w in [(0, 1, 3), *ties] if i != j
    )
    content = _dl(graph, layout, diagonal, embedded)
    found = read(tmp_path_factory.getbasetemp(), content, directed=True, weighted=True)
    assert found.labels == tuple(names)
    assert arrows(found) == {(u, v): w for u, v, w in graph.to_directed().edges(data="weight")}


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        ("dl n 4 format = nl1\nlabels embedded\ndata:\na b\nb A C\nd\n", ("a", "b", "C", "d")),
        ("dl n=4, format=nodelist1b\ndata:\n1 2\n2 1 3\n0\n0\n", (1, 2, 3, 4)),
        ("DL n=4\nformat=edgelist1\nlabels:\nN,data,c,d\ndata:\nN data\nc data\n", "N data c d"),
        ("dl n=4 format=edgelist1 labels embedded:\ndata:\na,b\nb,c\n", "a b c 1"),
        ("dl n=3 labels embedded\ndata:\nc B a\na 0 1 0\nb 1 0 1\nc 0 1E38 0\n", "a b c"),
        (  # d3, by place and by name
            '{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}, {"name": "d"}], "links": '
            '[{"source": 0, "target": 1}, {"source": 2, "target": 1}]}',
            "a b c d",
        ),
        (
            '{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}], "links": [{"source": '
            '{"name": "a", "x": 1}, "target": "b"}, {"source": "c", "target": "b"}]}',
            "a b c",
        ),
        (  # networkx 1, whose links are by place although nodes have ids
            '{"nodes": [{"id": 1}, {"id": 2}, {"id": 7}], "links": [{"source": 0, "target": 1}, '
            '{"source": 1, "target": 2}]}',
            (1, 2, 7),
        ),
        (
            '{"nodes": [{"id": "a", "ID": 7}, {"id": "b"}, {"id": "c"}], "links": [{"source": "a", '
            '"target": "b", "Source": "survey"}, {"source": "b", "target": "c"}]}',
            "a b c",
        ),
        ('{"nodes": [2, 0, 1], "edges": [[2, 0], [0, 1]]}', (2, 0, 1)),
        ('[{"from": "a", "to": "b"}, {"from": "b", "to": "c"}]', "a b c"),
        (
            '{"graph": {"nodes": {"a": {}, "b": {}, "c": {}}, "edges": [{"source": "a", '
            '"target": "b"}, {"source": "b", "target": "c"}]}}',
            "a b c",
        ),
        (
            '<?xml version="1.0"?>\n<!-- from <graphml> -->\n<gexf><graph><nodes><node id="0" '
            'label="a"/><node id="1" label="b"/><node id="2" label="c"/></nodes><edges><edge '
            'source="0" target="1"/><edge source="1" target="2"/></edges></graph></gexf>',
            "a b c",
        ),
    ],
)
def test_a_path_through_the_first_three(folder, content, labels):
    found = read(folder, content)
    a, b, c, *_ = labels = tuple(labels.split()) if isinstance(labels, str) else labels
    assert tuple(found.labels) == labels
    assert arrows(found).keys() == {(a, b), (b, a), (b, c), (c, b)}


@pytest.mark.parametrize(
    "content",
    [
        "DL N=3 NM=2\nLEVEL LABELS:\nLIKE\nADVICE\nDATA:\n0 1 0 0 0 0 0 0 0\n0 0 0 0 0 1 0 0 0\n",
        "dl n=3 nm=2 format=edgelist1\nmatrix labels: like, advice\ndata:\n1 2\n!\n2 3\n!\n",
        "dl n=3 nm=2 format=nodelist1 matrix labels embedded\ndata:\nlike\n1 2\n!\nadvice\n2 3\n",
        '*Vertices 3\n*Arcs :1 "like"\n1 2\n*Arcs :2 "advice"\n2 3\n',
        '*Vertices 3\n*Arcs :2 "advice"\n*Arcs\n1: 1 2\n2:2 3 1\n',
    ],
)
def test_one_of_several_relations(folder, content):
    for wanted in ("2", "Advice"):
        found = read(folder, content, columns=f"source,target,{wanted}")
        assert (found.nodes, arrows(found).keys()) == (3, {(2, 3), (3, 2)})
    with pytest.raises(NetworkError, match=r"no relation 'work'.*2 '(advice|ADVICE)'"):
        read(folder, content, columns="1,2,work")
    if content.startswith("*"):
        assert has_exactly(read(folder, content), [(1, 2), (2, 3)])
    else:
        with pytest.raises(NetworkError, match="--columns source,target,1"):
            read(folder, content)


def test_a_dynamic_gexf_file_is_flattened(folder):
    content = """<gexf version="1.3"><graph mode="dynamic">
    <attributes class="edge" mode="dynamic"><attribute id="0" title="Weight"/></attributes>
    <nodes><node id="1"/><node id="2"/><node id="3"/></nodes><edges>
    <edge source="1" target="2" weight="1"><attvalues><attvalue for="0" value="9" end="2"/>
      <attvalue for="0" value="10" start="2"/><attvalue for="0" value="3" start="5"/></attvalues>
    </edge><edge source="2" target="3" weight="2"><spells><spell start="7"/></spells></edge>
    </edges></graph></gexf>"""
    found = read(folder, content, directed=True, weighted=True)
    assert arrows(found) == {(1, 2): 10, (2, 1): 10, (2, 3): 2, (3, 2): 2}
    assert "ignored the times" in found.notes[0]
    assert "largest weight" in found.notes[0]


@pytest.mark.parametrize("directed", [False, True])
def test_graphml_data_called_directed_is_only_data(folder, directed):
    graph = nx.path_graph(3, nx.DiGraph if directed else nx.Graph)
    graph.edges[0, 1]["directed"] = not directed
    graph.graph["edge_default"] = {"directed": not directed}
    found = read(folder, "\n".join(nx.generate_graphml(graph)), directed=True)
    assert arrows(found).keys() == set(graph.to_directed().edges)


SIGNED = [(1, 2, 2), (2, 3, -9), (3, 4, 1), (4, 1, 3)]
ROWS = "".join(f"{u} {v} {w}\n" for u, v, w in SIGNED)
LINKS = "".join(f'<edge source="{u}" target="{v}" weight="{w}"/>' for u, v, w in SIGNED)
SIGNED_FILES = [
    "dl n=4\ndata:\n0 2 0 0\n0 0 -9.0 0\n0 0 0 1\n3 0 0 0\n",
    f"dl n=4 format=edgelist1\ndata:\n{ROWS}",
    f"<gexf><graph><edges>{LINKS}</edges></graph></gexf>",
    json.dumps({"edges": SIGNED}),
    f"*Vertices 4\n*Edges\n{ROWS}",
    f"{MARKET}coordinate integer general\n4 4 4\n{ROWS}",
]


@pytest.mark.parametrize("content", SIGNED_FILES)
def test_a_missing_code_is_no_tie(folder, content):
    found = read(folder, content, missing=-9)
    assert has_exactly(found, [(1, 2), (3, 4), (4, 1)])
    assert any("missing" in note for note in found.notes)


def test_a_missing_code_is_no_person(folder):
    content = "dl n=3 format=nodelist1\ndata:\n1 2 99\n2 3 99\n"
    assert has_exactly(read(folder, content, missing=99), [(1, 2), (2, 3)])
    with pytest.raises(NetworkError, match=r"line 3 has '99'.*--missing"):
        read(folder, content)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.sampled_from([*SIGNED_FILES[:4], json.dumps(nx.adjacency_data(nx.path_graph(3)))]),
    st.integers(0, 200),
    st.integers(0, 6),
    st.sampled_from(["", "\n!\n", " nm=2 ", " labels embedded ", '"', "[]", "null", "{}", "0"]),
)
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, content, at, cut, added):
    at %= len(content)
    with suppress(NetworkError):
        found = read(tmp_path_factory.getbasetemp(), content[:at] + added + content[at + cut :])
        assert found.to_networkx().size() == found.edges

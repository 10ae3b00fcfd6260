import bz2
import io
import lzma
import zipfile

import networkx as nx
import numpy as np
import pytest
import scipy.io

from networks import NetworkError, build, from_record, to_record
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


NAMED = {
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

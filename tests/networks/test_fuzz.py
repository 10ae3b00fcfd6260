import contextlib
import csv
import io

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drinknet.networks import NetworkError
from drinknet.tables.cells import split_table
from networks import read_table
from tests.networks.files import has_exactly, read, saved

pytestmark = pytest.mark.filterwarnings("ignore::networks.NetworkWarning", "error::RuntimeWarning")

PIECES = [
    *"0123ab \t,;|\"'#%{}:-.\n\n\n\r\xa0é",
    *("0 1", "1,2", "\n1 2\n", "0,1,0\n", "from", "to", "friend1", "friend2", "weight", "Total"),
    *("NA", "#N/A", "1e400", "inf", "²", '""', '" "', "sep=;\n", "```", "“", "9" * 30),
]
OPENINGS = [
    *[""] * 6,
    *("% sym\n", "% bip\n% 1 2 2\n", "# drinknet edge list\n", "source,target,weight\n"),
    *("*Vertices 3\n", "*Vertices 2\n*Arcslist\n", "*Vertices 2\n*Edges\n", "graph [ node [ id "),
    *("<graphml><graph>", "%%MatrixMarket matrix coordinate real general\n2 2 1\n"),
]
texts = st.builds(
    str.__add__,
    st.sampled_from(OPENINGS),
    st.lists(st.sampled_from(PIECES), max_size=25).map("".join),
)
choices = st.fixed_dictionaries(
    {},
    optional={
        "directed": st.booleans(),
        "weighted": st.booleans(),
        "header": st.booleans(),
        "format": st.sampled_from(["edges", "matrix", "lists", "pajek"]),
        "columns": st.sampled_from(["2,1", "1,2,3", "from,to"]),
    },
)
# Each of these once ended in a traceback or in rows of unequal length.
FOUND = ["%0\r0", "1 2\n-# 1e4000 1\n", "#a\tb\n9\n"]


def read_or_refuse(folder, content, choices):
    with contextlib.suppress(NetworkError):
        graph = read(folder, content, **choices)
        assert graph.to_networkx().number_of_nodes() == graph.nodes
    with contextlib.suppress(NetworkError):
        assert len({len(row) for row in read_table(saved(folder, content))}) == 1


@settings(max_examples=150)
@given(texts | st.binary(max_size=20), choices)
def test_any_file_is_read_or_refused(folder, content, choices):
    read_or_refuse(folder, content, choices)


@pytest.mark.parametrize("content", FOUND)
def test_what_fuzzing_found(folder, content):
    for format in (None, "edges", "matrix", "lists", "pajek"):
        for header in (None, True, False):
            read_or_refuse(folder, content, {"format": format, "header": header})


@given(st.lists(st.lists(st.text('ab,;" \n', max_size=5), min_size=1, max_size=3), max_size=4))
def test_cells_are_split_as_the_csv_module_joins_them(rows):
    rows = [[f"x{cell}x" for cell in row] for row in rows]
    csv.writer(stream := io.StringIO(), lineterminator="\n").writerows(rows)
    table = split_table(stream.getvalue().encode() + b"\n", ",")
    assert table.head(9) == [[" ".join(cell.split()) for cell in row] for row in rows]


@given(
    st.lists(
        st.builds(
            str.__add__,
            st.sampled_from(["", "a" * 6, "a" * 13]),
            st.text("ab", min_size=1, max_size=3),
        ),
        max_size=60,
    )
)
def test_words_keep_their_identity_whatever_their_length(words):
    assert split_table("\n".join([*words, ""]).encode(), ",").column(0) == words


LABELS = [
    lambda i: i,
    lambda i: i + 1,
    lambda i: 37 * i + 1000,
    lambda i: f"P{i:03}",
    lambda i: f"{['Ann', 'Zoë', 'Lee, Bo', 'O`Neil'][i % 4]} {'abcdefghijklmnop'[i // 4]}",
]


@given(
    nodes=st.integers(3, 40),
    density=st.sampled_from([1, 2, 4]),
    seed=st.integers(0, 999),
    label=st.sampled_from(LABELS),
    separator=st.sampled_from(",;\t |"),
    top=st.sampled_from(["", "# remark\n", "Friends at school\n\n", "Exported: today\n"]),
    header=st.sampled_from([None, ["Source", "Target", "Weight"], ["pupil", "buddy", "hours"]]),
    weights=st.sampled_from([None, [1, 2], [1, 2, 3, 4, 5], [0.5, 2.25]]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_no_way_of_saving_changes_the_graph(
    folder, nodes, density, seed, label, separator, top, header, weights, line_end, encoding
):
    graph = nx.relabel_nodes(nx.gnm_random_graph(nodes, density * nodes, seed), label)
    rows = [header[: 2 + bool(weights)]] if header else []
    for i, tie in enumerate(graph.edges):
        rows.append([*tie, weights[(i * i + seed) % len(weights)]] if weights else tie)
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, lineterminator="\n").writerows(rows)
    content = (top + stream.getvalue()).replace("\n", line_end).encode(encoding)
    try:
        network = read(folder, content)
    except NetworkError as error:
        if " --" not in str(error) or (header and header[0] == "Source"):
            raise
        network = read(folder, content, format="edges", columns="1,2", header=bool(header))
    assert has_exactly(network, graph.edges)

"""Tables as surveys make them. A | in a sample stands for a line break."""

import io
from itertools import permutations

import networkx as nx
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drinknet.networks import NetworkError, build
from networks import read_table
from tests.networks.files import arrows, read, saved, workbook

pytestmark = pytest.mark.filterwarnings("ignore::networks.NetworkWarning")

RELATIONS = "ego,alter,friend,advice|1,2,1,0|1,3,0,0|2,3,0,0"
ONE_OR_TWO = "ego,alter,friend|1,2,1|1,3,2|1,4,2|2,3,2|2,4,2|3,4,1"
SIENA = "0 1 10 0|1 0 10 0|10 10 0 10|0 1 10 0"
CODED = "ego,alter|1,2|1,{0}|2,3|3,{0}|4,{0}"
PANDAS = "0,1|1,2|2,3|3,1"
NAMED, TRIANGLE = "12 13 34 45", "12 23 13"


def table(folder, text, **choices):
    return read(folder, text.replace("|", "\n") + "\n", **choices)


def shape(network):
    """The number of people, and the ties as pairs of one-letter labels."""
    ties = {"".join(sorted(map(str, edge))) for edge in network.to_networkx().edges}
    return network.nodes, ties


def check(network, nodes, ties, note):
    assert shape(network) == (nodes, set(ties.split()))
    assert note in "; ".join(network.notes)


@pytest.mark.parametrize(
    ("text", "nodes", "ties", "note"),
    [
        ("ego,alter,friend|A,B,TRUE|A,C,FALSE|B,C,FALSE", 3, "AB", "column 'friend'"),
        ("a,b,knows|A,B,yes|A,C,no|A,D,no|B,C,No|B,D,no|C,D,Yes", 4, "AB CD", "column 'knows'"),
        ("1 2 1|1 3 0|1 4 0|2 3 0|2 4 0|3 4 1", 4, "12 34", "column 3"),
        ("ego,alter,friend|1,2,x|1,3,|1,4,|2,3,|2,4,|3,4,x", 4, "12 34", "4 rows"),
        ("ego,alter,kind|1,2,friend|1,3,none|2,3,not a friend", 3, "12", "2 rows"),
        ("ego,alter,friend|1,2,1|1,3,0|1,4,9|2,3,NA|2,4,-9|3,4,1", 4, "12 34", "9 as no answer"),
        ("ego,alter,friend|1,2,0|1,3,0|2,3,0", 3, "", "no ties at all, because"),
        ("from,to|1,2|1,3|1,4|2,3|2,4|3,4", 4, "12 13 14 23 24 34", "everyone, because"),
        ("wave,ego,alter|1,1,2|2,2,3", 3, "12 23", "2 waves"),
        ("ego,alter,kin|A,B,TRUE|A,C,FALSE|D,E,TRUE", 5, "AB AC DE", "1,2,kin drops them"),
    ],
)
def test_tables_of_pairs(folder, text, nodes, ties, note):
    check(table(folder, text), nodes, ties, note)


@pytest.mark.parametrize(
    "text",
    [
        "aid,mf1,mf2,ff1,ff2|1,2,,3,|2,1,,,|3,,,4,|4,5,,3,|5,,,,",
        "id,age,f1,f2,f3|1,15,2,3,|2,16,1,,|3,15,4,,|4,15,5,3,|5,14,,,",
        ",id,age,friend1,friend2|0,1,15,2.0,3.0|1,2,16,1.0,|2,3,15,4.0,|3,4,15,5.0,3.0|4,5,14,,",
        "pupil,q5a,q5b,q5c|1,2,3,0|2,1,0,0|3,4,0,0|4,5,3,0|5,0,0,0",
        "id,friend1,friend2,friend3|1,2,3,99|2,1,99,-1|3,4,99,99|4,5,3,99|5,99,99,99",
        'ego,alter|1,"2, 3"|2,1|3,4|4,"5, 3"|5,',
        "id,friends|1,2;3|2,1|3,4|4,5;3|5,",
        'id,friends|1,"[2, 3]"|2,[1]|3,[4]|4,"[5, 3]"|5,[]',
    ],
)
def test_nominations(folder, text):
    check(table(folder, text), 5, NAMED, "as naming the people in")
    named = {(1, 2), (1, 3), (2, 1), (3, 4), (4, 5), (4, 3)}
    assert set(arrows(table(folder, text, directed=True))) == named


def test_a_comma_may_be_part_of_a_name(folder):
    network = table(folder, 'ego,alter|"Lee, A","Wu, B"|"Wu, B","Ng, C"')
    assert network.labels == ("Lee, A", "Wu, B", "Ng, C")


@pytest.mark.parametrize(
    "text",
    [
        "start_time,end_time,send_col,receive_col|0.5,1.5,1,2|1.5,2.5,2,3|3.5,4.5,3,1",
        "onset,terminus,tail,head|0,5,1,2|1,6,2,3|3,9,3,1",
        "from,to,ego,alter|2010,2012,1,2|2011,2013,2,3|2014,2015,3,1",
        "0.5 1.5 1 2|1.5 2.5 2 3|3.5 4.5 3 1",
        "2020-01-01,2020-02-01,1,2|2020-01-03,2020-02-01,2,3|2020-01-05,2020-03-01,3,1",
    ],
)
def test_the_times_of_spells_are_not_people(folder, text):
    check(table(folder, text), 3, TRIANGLE, "columns 3 and 4")


@pytest.mark.parametrize(
    ("text", "nodes", "ties", "note"),
    [
        *((CODED.format(code), 4, "12 23", "as no answer") for code in (-9, -1, 99, 88, "refused")),
        (CODED.format(0), 5, "12 23 01 03 04", "--missing 0"),
        (CODED.format("X"), 5, "12 23 1X 3X 4X", "--missing X"),
        (",a,b,c,d|a,0,1,0,0|b,1,0,1,0|c,0,1,0,0|d,99,99,99,0", 4, "ab bc", "99 as no answer"),
        ("0 1 0 0|1 0 1 0|0 1 0 0|-1 -1 -1 0", 4, "12 23", "-1 as no answer"),
        ("0 1 9 0|1 0 1 0|0 1 0 0|9 9 9 0", 4, "12 23", "9 as no answer"),
        (SIENA, 4, "12 24", "SIENA's code for no tie"),
        (SIENA.replace("10 0|1 0", "10 11|1 0"), 4, "12 14 24", "SIENA's code for a tie"),
        ("from,to,sign|1,2,1|2,3,-1", 3, "12 23", "--positive"),
    ],
)
def test_no_code_passes_in_silence(folder, text, nodes, ties, note):
    check(table(folder, text), nodes, ties, note)


@pytest.mark.parametrize(
    ("text", "message", "choices", "nodes", "ties"),
    [
        (RELATIONS, "1,2,friend or --columns 1,2,advice", {"columns": "1,2,friend"}, 3, "12"),
        (RELATIONS, "--columns 1,2 if", {"columns": "1,2"}, 3, TRIANGLE),
        (ONE_OR_TWO, "--missing 2", {"missing": 2}, 4, "12 34"),
        (PANDAS, "pandas .* --header", {"header": True}, 3, TRIANGLE),
        (PANDAS, "--no-header", {"header": False}, 4, f"01 {TRIANGLE}"),
        ("10 15 1 2|15 25 2 3|35 45 3 1", "spell.*--columns 3,4", {"columns": "3,4"}, 3, TRIANGLE),
        (
            ",a,b,c,d|a,0,2,0,99|b,3,0,1,0|c,0,1,0,0|d,0,0,0,0",
            "--missing 99",
            {"missing": [99]},
            4,
            "ab bc",
        ),
    ],
)
def test_two_readings_are_settled_by_a_flag(folder, text, message, choices, nodes, ties):
    with pytest.raises(NetworkError, match=message):
        table(folder, text)
    check(table(folder, text, **choices), nodes, ties, "")


@pytest.mark.parametrize(
    ("text", "choices", "nodes", "ties"),
    [
        (CODED.format("DK"), {"missing": "-9,dk"}, 4, "12 23"),
        (SIENA, {"missing": "9,10"}, 4, "12 24"),
        (SIENA, {"missing": "none"}, 4, "12 13 23 24 34"),
        ("from,to,weight|1,2,1|2,3,2|3,4,99", {"missing": 99}, 4, "12 23"),
        ("from,to,rating|1,2,4|2,3,-10|3,1,2|3,4,0", {"positive": True}, 4, "12 13"),
        ("1,2,4,1289241911|2,3,-10,1289241941|3,1,2,1289243140", {"positive": True}, 3, "12 13"),
        ("0 1 -2|1 0 3|-2 3 0", {"positive": True, "weighted": True}, 3, "12 23"),
        ("% asym signed|1 2 1|2 3 -1|1 3 2", {"positive": True}, 3, "12 13"),
        ("% sym unweighted|1 2 1 10|2 3 1 11|2 1 -1 12", {}, 3, "23"),
        ("% asym dynamic|1 2 +1 13|1 2 +1 10|2 3 +1 11|1 2 -1 12", {}, 3, "12 23"),
        ("A,B,friend,2|B,C,friend,4|C,A,friend,", {}, 3, "AB BC AC"),
        ("1,2,5,2|2,3,5,1|3,1,4,", {}, 3, TRIANGLE),
    ],
)
def test_which_rows_are_ties(folder, text, choices, nodes, ties):
    check(table(folder, text, **choices), nodes, ties, "")


def test_a_negative_label_can_be_kept(folder):
    assert table(folder, CODED.format(-9), missing="none").labels == (-9, 1, 2, 3, 4)


def test_positive_in_a_networkx_graph():
    signed = nx.Graph([(1, 2, {"weight": 2}), (2, 3, {"weight": -1})])
    assert shape(build(signed, positive=True)) == (3, {"12"})


def test_r_quotes_a_name_but_not_a_missing_value(folder):
    text = '"","from","to"|"1","NA","Bo"|"2","Bo","Cy"|"3","Cy","NA"|"4","Di",NA'
    network = table(folder, text)
    assert (network.labels, network.edges) == (("NA", "Bo", "Cy", "Di"), 3)


def test_a_formula_with_no_saved_value(folder):
    book = workbook(Sheet=[["from", "to"], ["A", "B"], ["B", "=A2"]])
    with pytest.raises(NetworkError, match="no saved value, as in cell B3"):
        read(folder, book)


def test_a_merged_cell_stands_in_each_of_its_rows(folder):
    rows = [["ego", "alter"], ["A", "B"], [None, "C"], ["D", "B"], [None, "C"]]
    book, stream = openpyxl.load_workbook(io.BytesIO(workbook(Sheet=rows))), io.BytesIO()
    for cells in ("A2:A3", "A4:A5"):
        book.active.merge_cells(cells)
    book.save(stream)
    assert shape(read(folder, stream.getvalue())) == (4, {"AB", "AC", "BD", "CD"})


def test_sheets(folder):
    book = workbook(Autumn=[[1, 2], [2, 3]], Spring=[[1, 3], [3, 4]])
    check(read(folder, book), 3, "12 23", "--sheet names another")
    for sheet in ("spring", 2, "2"):
        assert shape(read(folder, book, sheet=sheet)) == (3, {"13", "34"})
    assert read_table(saved(folder, book), sheet=2, missing=4) == [["1", "3"], ["3", ""]]
    with pytest.raises(NetworkError, match="1 'Autumn', 2 'Spring'"):
        read(folder, book, sheet="Summer")


@settings(max_examples=15)
@given(
    st.lists(st.sets(st.integers(1, 7), max_size=3), min_size=7, max_size=7),
    st.sampled_from(["", "NA", "-9", "999"]),
)
def test_every_form_of_one_survey_gives_its_graph(folder, answers, code):
    friends = {ego: sorted(named - {ego}) for ego, named in enumerate(answers, 1)}
    friends |= {1: [2, 3], 2: [1, 3, 4], 3: [5, 6]}
    wanted = {(ego, alter) for ego in friends for alter in friends[ego]}
    padded = {ego: [*map(str, named), code, code, code][:3] for ego, named in friends.items()}
    forms = {
        "ego,alter,friend": [f"{a},{b},{(a, b) in wanted}" for a, b in permutations(friends, 2)],
        "ego,alter": [f"{ego},{alter}" for ego in padded for alter in padded[ego]],
        "id,friend1,friend2,friend3": [",".join([str(ego), *padded[ego]]) for ego in padded],
        "id,friends": [f'{ego},"{"; ".join(map(str, friends[ego]))}"' for ego in friends],
    }
    for header, rows in forms.items():
        network = table(folder, "|".join([header, *rows]), directed=True)
        assert (network.nodes, set(arrows(network))) == (7, wanted), header


def test_a_header_of_numbers_takes_no_tie_with_it(folder):
    assert table(folder, "0,1|0,1|1,2|2,3", header=True).edges == 3


def test_the_person_may_come_after_those_whom_they_name(folder):
    rows = "friend3,friend2,friend1,id|,3,2,1|5,4,1,2|,,1,3|,5,2,4|,,4,5"
    assert shape(table(folder, rows)) == shape(table(folder, "a,b|1,2|1,3|2,4|2,5|4,5"))

"""Tables of observations as people write them: read rightly, or refused with the cause."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import drinknet
from drinknet.inference.observations import Selection, read_observations
from drinknet.model import load_model

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SHARES = load_model("mulone2012")
HEADS = SHARES.with_values(initial={"S": 550, "A": 300, "R": 150})


def read(table, model=SHARES, size=None):
    if isinstance(table, str):
        Path("data.csv").write_text(table.replace("|", "\n") + "\n", encoding="utf-8")
        table = "data.csv"
    return read_observations(table, model, size, lambda _times: model.initial_total, Selection())


@pytest.mark.parametrize(
    "table",
    [
        "t,A|0,0.3|2,0.255|5,0.2",
        "Time (years),Drinking|5,0.2|0,0.3|2,0.255",
        "year,percent|1998,30|2000,25.5|2003,20",
        "t,A|1998,30|2000,25.5|2003,20",
        "year;% heavy drinkers|1998;30|2000;25,5|2003;20",
        "t,a|0,30%|2,25.5 %|5,20%",
        "t,A_pct,notes|0,30,first|2,25.5,|5,20,last",
        "date,A (share)|2001-01-01,.3|2003-01-01,.255|2006-01-01 00:00:00,.2",
        "t,A (count),N|0,60,200|2,51,200|5,100,500",
        "t,A,sample size|0,300,1000|2,51,200|5,100,500",
        't,A（count）,n|0,"1,200","4,000"|2,51,200|5,100,500',
        "t,A,n|0,30,200|2,25.5,200|5,20,500",
        "t,A,drinking|0,0.3,0.3|2,0.255,0.255|5,0.2,0.2",
        {"t": [0, 2, 5], "A": np.array([0.3, 0.255, 0.2])},
    ],
)
def test_many_spellings_give_one_series(table):
    observations = read(table)
    assert observations.times.tolist() == [0, 2, 5]
    assert [each.variables for each in observations.series] == [("A",)]
    assert observations.values[:, 0] == pytest.approx([0.3, 0.255, 0.2])


def test_gaps_and_sums():
    observations = read("year,A + R,S|1990,,|1991,0.4,NA|1992,-,0.5|1993,#N/A,n/a|1994,0.3,0.6")
    assert (observations.origin, observations.count) == (1990, 4)
    seen = observations.seen_in(np.array([5.0, 3.0, 1.0]), SHARES)
    assert seen.tolist() == [4, 5]


def test_a_share_is_of_the_living_and_heads_follow_the_size():
    in_percent = read("t,A|0,30%|1,20%", HEADS)
    assert in_percent.seen_in(np.array([500.0, 200.0, 100.0]), HEADS).tolist() == [0.25]
    assert read("t,A|0,300|1,20", HEADS).values[:, 0].tolist() == [300, 20]
    assert read("t,A|0,600|1,20", size=2000).values[:, 0].tolist() == [0.3, 0.01]


def test_a_guess_is_announced():
    with pytest.warns(UserWarning, match="read the column 'A' as percentages"):
        read("t,A|0,30|1,20")
    with pytest.warns(UserWarning, match="left out columns .* 'Rr'"):
        read("t,A,Rr|0,0.3,0.1|1,0.2,0.1")


def test_a_workbook():
    import openpyxl

    book = openpyxl.Workbook()
    for row in [["year", "drinking (share)"], [1998, 0.3], [1999, None], [2000.0, 0.25]]:
        book.active.append(row)
    book.save("data.xlsx")
    np.testing.assert_array_equal(read(Path("data.xlsx")).values[:, 0], [0.3, np.nan, 0.25])


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("when,A|0,0.3|1,0.2", "no column is headed t"),
        ("t,year,A|0,1998,0.3|1,1999,0.2", "both 't' and 'year'"),
        ("t,B|0,0.3|1,0.2", "should be among S, A, R, drinking"),
        ("t,A|0,0.3|1,<0.2|2,0.1", "'<0.2' is not a number"),
        ("t,A|0,0.3|1,inf", "'inf' is not a number"),
        ("t,A|0,0.3|1,-99", "-99 is negative"),
        ("t,A|0,30%|1,0.2", "lacks the %"),
        ("t,A (%)|0,0.3|1,0.2", "may mean 0.3% or 30%"),
        ("t,A (share)|0,30|1,20", "more than everyone"),
        ("t,A|0,3000|1,2000", "give the population with --size"),
        ("t,A,n|0,30,200|1,20,200", "percentages or counts"),
        ("t,A (count),n|0,30,20|1,20,200", "30 is more than everyone"),
        ("t,A,n|0,0.3,200|1,0.2,", "the row at 1 needs a sample size"),
        ("t,A,A+R,n|0,0.3,0.4,200|1,0.2,0.4,200", "count some of the same people"),
        ("t,A+drinking|0,0.3|1,0.2", "counts a state twice"),
        ("t,A|0,0.3|,0.2|2,0.1", "has no time"),
        ("t,A|-1,0.3|1,0.2", "before the model starts"),
        ("date,A|01/02/2020,0.3|01/03/2020,0.2", "not clearly a date"),
        ("date,A|40179,0.3|40739,0.2", "not clearly a date"),
        ("year,A|1998,0.3|200,0.2|2010,0.2", "200 is not a year"),
        ("t;A;n|0;0,3;1.500|1;0,2;900", "'1.500' may mean thousands"),
        ({"t": [0, 1], "A": [None, None]}, "no observations"),
        ({"t": [0, 1], "A": [0.3]}, "differ in length"),
        ([1, 2], "data takes a file"),
        (Path("absent.csv"), "there is no file"),
    ],
)
def test_a_refusal_names_its_cause(table, cause):
    with pytest.raises(drinknet.InputError) as error:
        read(table)
    assert cause in str(error.value)


CELLS = st.sampled_from(["", "0", "1", "0.5", "2", "1999", "30%", "NA", "-1", "1e999", "1,5", "x"])
HEADINGS = st.sampled_from(["A", "A+R", "n", "S (%)", "R (count)", "share", "+", "(%)", ""])


@settings(max_examples=150)
@given(st.dictionaries(HEADINGS, st.tuples(CELLS, CELLS), max_size=3), st.tuples(CELLS, CELLS))
def test_any_table_is_refused_or_reads_back_the_same(columns, times):
    try:
        first = read({"t": times, **columns})
    except drinknet.InputError:
        return
    again = read({name: cells for name, *cells in zip(*first.rows(), strict=True)})
    assert list(again.rows()) == list(first.rows())

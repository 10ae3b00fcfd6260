import datetime
from math import nan

import pytest

from drinknet.networks import NetworkError, NetworkWarning
from networks import as_numbers, read_table
from tests.networks.files import saved, workbook

pytestmark = pytest.mark.filterwarnings("error::networks.NetworkWarning")

ROWS = [["year", "share"], ["1998", "32"], ["2010", ""], ["2016", "16"]]
BODY = "1998,32\n2010,\n2016,16\n"


@pytest.mark.parametrize(
    "content",
    [
        f"year,share\n{BODY}",
        f"# year,share\n{BODY}",
        f'# a remark\n"year", share ,\n\n{BODY},,\n',
        f"year,share\n{BODY}".replace(",", "\t").encode("utf-16"),
        workbook(Sheet=[["year", "share"], [1998, 32.0], [2010, None], ["2016", 16]]),
    ],
)
def test_the_same_rows(folder, content):
    assert read_table(saved(folder, content)) == ROWS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            f"Binge drinking\n\nExported:,today\nyear,share\n{BODY}",
            "line 1 .* and 1 more as a title",
        ),
        (f"year,share\nAD,percent\n{BODY}", "units"),
        (f"year,share\n{BODY}Total,48\n\nSee the report\n", "line 5 .* total"),
    ],
)
def test_margins_are_left_out_and_named(folder, content, message):
    with pytest.warns(NetworkWarning, match=message):
        assert read_table(saved(folder, content)) == ROWS


def test_dates_and_an_unnamed_first_column(folder):
    book = workbook(Sheet=[[None, "state"], [datetime.date(2020, 1, 31), "S"]])
    assert read_table(saved(folder, book)) == [["", "state"], ["2020-01-31", "S"]]


def test_an_empty_file(folder):
    with pytest.raises(NetworkError, match="edges: the file holds no table"):
        read_table(saved(folder, "\n"))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.200", "3", "", "1e-3"], [1.2, 3, nan, 0.001]),
        (["1.200", "0,5", "−2"], [1200, 0.5, -2]),
        (["1,200", "0.5", "n/a"], [1200, 0.5, nan]),
        (["1 200,5", "１２", "1_0", "about 3"], [1200.5, 12, nan, nan]),
    ],
)
def test_numbers(cells, values):
    assert as_numbers(cells).tolist() == pytest.approx(values, nan_ok=True)

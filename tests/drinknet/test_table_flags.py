"""--sheet, --missing and --positive, from the command line to a stored result."""

import json
import shlex
from pathlib import Path

import networkx
import pytest

import drinknet
from drinknet.experiments.provenance import repeat_command
from drinknet.experiments.settings import Settings
from tests.networks.files import workbook

pytestmark = [
    pytest.mark.usefixtures("in_an_empty_folder"),
    pytest.mark.filterwarnings("ignore::networks.NetworkWarning"),
]

SPRING = [["from", "to", "liking"], [1, 2, 3], [2, 9, 1], [1, 9, -2], [1, -7, 1]]
FLAGS = {"sheet": "Spring", "missing": [-7], "positive": True}
BRIEF = {"until": 1, "step": 1, "runs": 1, "seed": 1, "by_person": True}


@pytest.fixture
def book():
    Path("ties.xlsx").write_bytes(workbook(Autumn=[[1, 2], [2, 3]], Spring=SPRING))
    return "ties.xlsx"


def drinkers(runs):
    return runs["person.drinking"].sel(t=0, run=runs["run"][0]).to_series().to_dict()


def repeated(**flags):
    settings = Settings("sis", **flags)
    return shlex.split(
        repeat_command("run", settings, settings.population("static").contacts, None)
    )


def test_a_stored_result_keeps_them(book):
    Path("start.xlsx").write_bytes(workbook(Sheet=[["id", "state"], [9, "I"], ["*", "S"]]))
    runs = drinknet.run("sis", network=book, start="start.xlsx", out="a.nc", **FLAGS, **BRIEF)
    assert drinkers(runs) == {1: False, 2: False, 9: True}
    assert len(runs.attrs["network_edges"]) == 4
    assert json.loads(runs.attrs["network_reading"]) == FLAGS | {"missing": "-7"}
    Path(book).unlink()
    assert drinknet.rerun("a.nc").identical


def test_the_repeat_command_keeps_them(book):
    words = repeated(network=book, **FLAGS)
    assert words[-4:] == ["--positive", "--sheet", "Spring", "--missing=-7"]
    Path("start.csv").write_text("0,I\n1,-9\n*,S\n")
    assert "--missing=-9" in repeated(network="ba:n=9,m=2", start="start.csv", missing="-9")


def test_a_start_from_a_sheet_with_missing_codes():
    ties = networkx.Graph([(1, 2), (9, 2)])
    later = [["id", "state"], [9, "I"], [1, 9], [-1, "I"], ["*", "S"]]
    Path("start.xlsx").write_bytes(workbook(First=[[1, "I"], ["*", "S"]], Later=later))
    options = {"network": ties, "start": "start.xlsx", "sheet": "Later", **BRIEF}
    with pytest.raises(drinknet.InputError, match="--missing=9"):
        drinknet.run("sis", **options)
    with pytest.warns(UserWarning, match="left out the rows of '1', '-1'"):
        runs = drinknet.run("sis", missing="9,-1", **options)
    assert drinkers(runs) == {1: False, 2: False, 9: True}
    with pytest.raises(drinknet.InputError, match="no sheet 'Last'"):
        drinknet.run("sis", **options | {"sheet": "Last"})

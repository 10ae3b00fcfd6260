"""What the commands that write a report have in common."""

import json
from pathlib import Path

import networkx as nx
import pytest

import drinknet
from tests.drinknet.models import SIS, snapshot, write_model

PULSE = '[[pulses]]\ntime = 1\nshare = 0.5\nfrom = "I"\nto = "S"\n'


@pytest.mark.parametrize(
    "line",
    [
        "analyse sis",
        "compare sis --size 50",
        "control mayengo2021_control",
        "fit sis data.csv --free beta",
        "fuzzy mayengo2021_fuzzy",
        "reproduce",
        "sweep sis --vary beta=1,2",
        "threshold sis --vary beta",
        "validate",
    ],
)
def test_a_file_s_name_is_never_taken_for_a_folder(cli, line):
    result = cli(f"{line} --out x.JSON")
    assert result.code == 2
    assert f"{line.split()[0]} writes a folder" in result.err
    assert snapshot() == {}


def test_a_plain_file_in_the_way_of_a_folder_is_kept(cli):
    Path("notes").write_text("mine")
    assert "a folder is needed" in cli("analyse sis --out notes").err


def test_a_graph_from_python_is_copied_for_the_command_that_repeats_it(cli):
    drinknet.analyse("sis", network=nx.petersen_graph(), out="first")
    page = Path("first/report.html").read_text(encoding="utf-8")
    command = page.partition('<pre id="command">')[2].partition("<")[0]
    assert "first/copied-network.txt" in command
    again = cli(f"{command} --json").json
    assert again["r0"] == pytest.approx(0.2 * 3 / 0.4)
    stored = json.loads(Path("first/summary.json").read_text(encoding="utf-8"))
    assert stored["format_version"] == 1
    assert again.keys() == {*stored, "report"}


def test_a_model_s_copy_never_replaces_the_model(cli):
    write_model(name="found/copied-model.toml")
    Path("s.toml").write_text(f'model = "found/copied-model.toml"\n{PULSE}')
    result = cli("sweep s.toml --network ba:n=30,m=2 --vary beta=1,2 --until 2 --out found")
    assert "this job reads that file" in result.err
    assert Path("found/copied-model.toml").read_text().startswith(SIS)

"""The example on the s50 school friendship data."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

SCRIPT = Path(__file__).parents[2] / "examples" / "s50.py"


@pytest.fixture(scope="module")
def example():
    return runpy.run_path(str(SCRIPT))


def test_a_girl_is_influenced_by_the_friends_whom_she_named(example, outside_data):
    path = outside_data / "drinking" / "s50-network1.dat"
    drinks = np.loadtxt(path.with_name("s50-alcohol.dat"))[:, 0] >= 4
    # At so low a rate, nearly all who take it up are persuaded by one of the first drinkers.
    beta, runs = 0.02, example["RUNS"]
    rates = {"beta": beta, "alone": 0, "mu": 0}
    simulated = example["one_wave"](example["influence"](path), drinks, rates, step=1)
    found = example["chances"](simulated)
    assert (found[drinks] == 1).all()
    right, reversed_ = (
        np.abs(found - chance)[~drinks] / np.sqrt(np.maximum(chance, beta)[~drinks] / runs)
        for named in (np.loadtxt(path), np.loadtxt(path).T)
        for chance in [1 - np.exp(-beta * named @ drinks)]
    )
    assert right.max() < 4 < reversed_.max()  # standard errors


@pytest.mark.slow
def test_the_example_runs_from_the_observed_drinking(example, outside_data, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["s50.py", str(outside_data / "drinking")])
    example["main"]()
    printed = capsys.readouterr().out
    # The counts of codes 4 and 5 that come with the data.
    assert "observed: 17 19 23" in printed
    # One half for everyone scores 0.25.
    assert float(re.search(r"influence +([\d.]+)", printed)[1]) < 0.25
    assert Path("s50.png").read_bytes().startswith(b"\x89PNG")


def test_a_folder_without_the_data_is_refused(example, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["s50.py", "."])
    with pytest.raises(SystemExit, match="2"):
        example["main"]()
    assert "s50-alcohol.dat" in capsys.readouterr().err

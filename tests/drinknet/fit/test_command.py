"""`drinknet fit`, its files, and the commands that take them."""

import csv
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import drinknet
from tests.drinknet.fit.support import TEXT, TIMES, fit, logistic, with_noise


@pytest.fixture(autouse=True)
def files(in_an_empty_folder):
    Path("spread.toml").write_text(TEXT)
    rows = zip(TIMES, with_noise(np.random.default_rng(1))["I"], strict=True)
    Path("data.csv").write_text("t,drinking\n" + "".join(f"{t},{i}\n" for t, i in rows))


def test_the_folder_holds_the_fit_and_a_model_for_other_commands(cli):
    result = cli("fit spread.toml data.csv --free beta --free mu=0:2 --starts 2 --json").json
    beta, mu = result["estimates"].values()
    with Path("drinknet-fit/residuals.csv").open() as file:
        fitted = [float(row["fitted"]) for row in csv.DictReader(file)]
    assert fitted == pytest.approx(logistic(TIMES, beta, mu))
    assert Path("drinknet-fit/fit.png").is_file()
    assert "# persuasion" in Path("drinknet-fit/fitted.toml").read_text()
    assert cli("analyse drinknet-fit/fitted.toml --json").json["r0"] == pytest.approx(beta / mu)
    assert cli(f"{result['command']} --out x.toml --json").json["intervals"] == result["intervals"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_fit_on_a_graph_from_python_is_kept_whole():
    where = {"network": nx.karate_club_graph(), "closure": "degree", "until": 4, "step": 1}
    exact = drinknet.ode("sis", set={"beta": 0.27}, **where)
    fit(exact, "beta", "sis", network=where["network"], closure="degree", out="kept")
    again = drinknet.ode("kept/fitted.toml", until=4, step=1)
    np.testing.assert_allclose(again.I, exact.I, atol=1e-5)
    assert drinknet.run("kept/fitted.toml", until=1, runs=1).attrs["size"] == 34
    assert drinknet.rerun("kept").differences == ()


def test_doubts_go_to_standard_error(cli):
    result = cli("fit spread.toml data.csv --free beta,idle --set mu=0.4 --starts 1 --out x.toml")
    assert "0.001* to 1,000*  not identified" in result.out
    assert "warning: These data do not pin down idle" in result.err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "--free takes the names to fit"),
        ("--free bta", "did you mean 'beta'"),
        ("--free I", "free initial.I"),
        ("--free beta,beta", "twice"),
        ("--free beta=2:1", "to a larger one"),
        ("--free beta=2", "--free takes"),
        ("--free beta --set beta=0", "give a range"),
        ("--free beta=-2:-1", "cannot be solved from any start"),
        ("--free initial.S,initial.I", "cannot all be free"),
        ("--free beta --level 95", "--level takes"),
        ("--free beta --starts 0", "--starts takes"),
        ("--free beta --closure pair", "needs a network"),
        ("--free beta --out spread.toml", "this job reads that file"),
        ("--free beta --out x.csv", "fit writes a folder"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(cli, flags, cause):
    result = cli(f"fit spread.toml data.csv {flags}")
    assert (result.code, result.out) == (2, "")
    assert cause in result.err
    assert sorted(path.name for path in Path().iterdir()) == ["data.csv", "spread.toml"]


def test_too_few_observations_are_refused():
    with pytest.raises(drinknet.InputError, match="2 independent observations cannot give 2"):
        fit({"t": [1, 2], "I": [0.1, 0.2]})

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
import xarray

import drinknet
from tests.drinknet.test_docs import page
from tests.meanfield.test_fuzzy import logistic, sis

BLOCKS = re.findall(r"^```(\w+)\n(.*?)^```", page("fuzzy"), re.S | re.M)


@pytest.fixture
def uncertain():
    (text,) = (code for language, code in BLOCKS if language == "toml")
    Path("uncertain.toml").write_text(text, encoding="utf-8")
    return "uncertain.toml"


def test_the_numbers_follow_the_closure(cli, uncertain):
    found = cli(f"fuzzy {uncertain} --network regular:n=100,k=6 --no-bands --json").json
    # R0 = 5.625 (x - 0.1), at most 4.5, meets the falling side (0.7 - x) / 0.2 at x = 0.58.
    assert [found[key] for key in ("fuzzy_r0", "epsilon0", "attained_at")] == pytest.approx(
        [2.7, 1 / 4.5, 0.58]
    )
    critical = 0.1 + 1 / 5.625
    assert found["critical"] == {"pressure": [pytest.approx(critical)], "mu": [pytest.approx(0.9)]}
    assert found["necessity"] == pytest.approx(1 - (critical - 0.2) / 0.3)
    assert (found["possibility"], found["final"], found["seed"]) == (1, {}, None)
    assert cli(f"{found['command']} --json").json == found

    graph = "ba:n=300,m=2"
    summary = drinknet.network(graph)
    by_degree = drinknet.fuzzy(uncertain, network=graph, closure="degree", bands=False)
    assert by_degree.fuzzy_r0 == pytest.approx(2.7 / 6 * summary.k2_over_k)


def test_large_ensembles_have_the_bands_of_the_closed_form():
    model = sis(membership=(0.5, 0.8, 1.2))
    found = drinknet.fuzzy(model, size=20_000, runs=20, until=4, step=2, cuts=[0.5], seed=1)
    bands = found.ensembles.sel(variable="I", level=0.5)
    error, times = float(bands.standard_error), bands.t.values
    for side, beta in ((bands.low, 0.65), (bands.high, 1.0)):
        assert np.abs(side - logistic(beta, times)).max() < 4 * error
        assert np.abs(side - logistic(1.03 * beta, times)).max() > 4 * error


def test_without_an_r0_there_are_still_bands():
    found = drinknet.fuzzy(sis("x / I"), until=1, cuts="0")
    assert (found.fuzzy_r0, found.critical) == (None, {})
    assert "There is no fuzzy R0" in found.notes[0]
    assert (found.equations.high > found.equations.low).sel(t=1).all()


def test_setting_the_uncertain_parameter_gets_a_note():
    (note,) = drinknet.fuzzy(sis(), set={"x": 0.6}).notes
    assert "x = 0.6 is not used here" in note


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--set x_min=0.7", "wrong order: x_min = 0.7 must be below x_0 = 0.6"),
        ("--set d=-0.1", "wrong order: x_c - d = 0.5"),
        ("--set x_max=0.5", "x_0 = 0.6 lies outside the range"),
        ("--set x_c=1.5", "peak x_c = 1.5 lies outside the range"),
        ("--set u=0.99", "u = 0.99 lies outside the range"),
        ("--set alpha_0=-0.01", "the rate 'alpha' of A -> (death) is negative"),
        ("--set beta=0.3", "beta follows the uncertain parameter x"),
        ("--set epsilon0=0.1", "give at most 0.00194992"),
        ("--cuts 0,2", "--cuts takes"),
        ("--runs 1", "--runs must be 2 or more"),
        ("--out bands.csv", "writes a folder"),
    ],
)
def test_bad_input_is_refused(cli, line, message):
    result = cli(f"fuzzy mayengo2021_fuzzy {line}")
    assert (result.code, result.out) == (2, "")
    assert message in " ".join(result.err.split())
    assert not list(Path().iterdir())


def test_a_model_with_nothing_uncertain_is_told_what_to_add(cli):
    result = cli("fuzzy sis")
    assert result.code == 2
    table = result.err[result.err.index("[fuzzy]") :]
    Path("mine.toml").write_text(f"{drinknet.show('sis')}\n{table}", encoding="utf-8")
    assert cli("fuzzy mine.toml --json").json["fuzzy_r0"] > 0


@pytest.mark.slow
def test_the_manual_runs_and_its_folder_is_whole(cli, uncertain, capsys):
    printed = ""
    for language, code in BLOCKS:
        if language == "sh":
            result = cli(code)
            assert result.code == 0, result.err
            printed = result.out
        elif language == "python":
            exec(code, {})
            printed = capsys.readouterr().out
        elif language == "text":
            assert code in printed

    folder = Path("bands")
    report = (folder / "report.html").read_text(encoding="utf-8")
    assert re.findall(r'<figure id="(.*?)"', report) == ["fuzzy-r0", "cuts", "critical", "bands"]
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    with (folder / "bands.csv").open(encoding="utf-8") as file:
        *_, last = csv.DictReader(file)
    with xarray.open_dataset(folder / "ensembles.nc") as stored:
        assert stored.attrs["mixing"] == "static"
        assert (stored.low.diff("level") >= 0).all()
        assert (stored.high.diff("level") <= 0).all()
        high = stored.high.sel(variable="drinking", level=1, t=20)
        assert float(last["high"]) == high == summary["final"]["ensembles"][-1]["high"]["drinking"]
    assert drinknet.rerun(folder, workers=1).differences == ()
    assert "give the whole folder" in cli("rerun bands/equations.nc").err

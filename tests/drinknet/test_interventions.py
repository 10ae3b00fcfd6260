"""Schedules and pulses from the command line and from Python."""

import math
import re
import runpy
from pathlib import Path

import pytest

import drinknet
from drinknet.model import parse_model
from tests.drinknet.test_docs import ROOT, page

PLAN = """
model = "sis"
network = "ba:n=200,m=3"

[parameters]
reach = 0.5

[schedules.mu]
file = "plan.csv"

[schedules.beta]
steps = [{ from = 0, value = "beta" }, { from = 2, value = "beta / 2" }]

[[pulses]]
time = 1
share = "reach"
from = "I"
to = "S"
choose = "degree"
"""


@pytest.fixture(autouse=True)
def plan(in_an_empty_folder):
    Path("plan.toml").write_text(PLAN)
    Path("plan.csv").write_text("t,mu\n0,0\n4,0.8\n")


def test_a_scenario_s_interventions_reach_the_equations():
    found = drinknet.ode("plan.toml", set={"beta": 0, "reach": 0.25}, closure="degree", until=4)
    assert float(found.I[-1] / found.I[0]) == pytest.approx(0.75 * math.exp(-1.6))


@pytest.mark.parametrize("command", ["ode", "run --seed 1", "run --seed 1 --engine mesa --runs 2"])
def test_a_result_repeats_itself_once_its_files_are_gone(command, cli):
    assert (
        cli(f"{command} plan.toml --until 2 --step 0.02 --set reach=0.9 --out first.nc").code == 0
    )
    Path("plan.toml").unlink()
    Path("plan.csv").unlink()
    again = cli("rerun first.nc --out again.nc")
    assert again.code == 0, again.err
    first = drinknet.load("first.nc")
    assert first.I.equals(drinknet.load("again.nc").I)
    before, after = (float(first.I.sel(t=time).sum()) for time in (0.98, 1))
    assert after < 0.2 * before


@pytest.mark.parametrize(
    ("command", "lost"),
    [
        ("ode", True),
        ("ode --closure pair", False),
        ("run --mixing well-mixed", True),
        ("run", False),
    ],
)
def test_even_mixing_says_that_it_cannot_aim(command, lost, cli):
    result = cli(f"{command} plan.toml --until 2")
    assert result.code == 0
    assert ("chosen by degree are chosen at random" in result.err) == lost


def test_compare_judges_them_and_says_where_the_aim_is_lost():
    Path("plan.toml").write_text(PLAN.replace("time = 1", "time = [0, 1]"))
    found = drinknet.compare("plan.toml", mixing="well-mixed", size=20_000, until=4, seed=1)
    assert found.comparisons[0].agrees
    assert float(found.equations["homogeneous"].I[0]) == pytest.approx(0.2 * 0.5)
    assert "Even mixing tells nobody apart" in found.verdict
    assert "No R0" in found.verdict


@pytest.mark.parametrize(
    ("function", "keywords", "result"),
    [
        (drinknet.analyse, {"closure": "quenched"}, "r0"),
        (drinknet.offspring, {"runs": 30, "seed": 1}, "r0"),
        pytest.param(
            drinknet.threshold,
            {"vary": "mu", "effort": 0.01, "seed": 1, "out": "report"},
            "estimate",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_thresholds_are_those_of_the_model_without_them(function, keywords, result):
    found = function("plan.toml", **keywords)
    plain = function("sis", network="ba:n=200,m=3", **keywords)
    assert getattr(found, result) == getattr(plain, result)
    assert found.notes[0].startswith("This is the model without its interventions")
    assert found.notes[1:] == plain.notes


def test_the_equations_are_shown_with_them(cli):
    shown = cli("show plan.toml --equations").out
    assert "mu(t) = 0 at t = 0, 0.8 at t = 4, linear in between" in shown
    assert "at t = 1, 50% of I move to S, chosen by degree" in shown


def test_a_schedule_s_file_is_never_written_over(cli):
    assert cli("ode plan.toml --out plan.csv").code == 2
    assert Path("plan.csv").read_text() == "t,mu\n0,0\n4,0.8\n"


def test_a_gap_is_one_message(cli):
    Path("plan.toml").write_text(PLAN.replace("from = 0,", "from = 0, to = 1,"))
    result = cli("run plan.toml")
    assert result.code == 2
    assert "the schedule of beta: steps 1 and 2 leave a gap from t = 1 to 2" in result.err


def examples(language):
    return re.findall(rf"^```{language}\n(.*?)^```", page("interventions"), re.S | re.M)


def test_the_manual_s_campaign_runs(cli):
    Path("campaign.toml").write_text(examples("toml")[0])
    for line in examples("sh")[0].splitlines():
        result = cli(line)
        assert (result.code, result.err) == (0, "")


@pytest.mark.slow
def test_the_manual_applies_a_saved_optimal_control(cli):
    assert cli("control community --until 20 --out plan").code == 0
    Path("applied.toml").write_text(examples("toml")[1])
    applied, saved = (
        parse_model(drinknet.show(name)).schedules["treatment"]
        for name in ("applied.toml", "plan/strategy-all.toml")
    )
    assert max(saved.values) > 0
    assert applied.at(saved.times) == pytest.approx(saved.values, abs=1e-6)


@pytest.mark.slow
def test_outreach_does_most_at_hubs_and_least_at_random(capsys):
    runpy.run_path(str(ROOT / "examples" / "outreach.py"), run_name="__main__")
    intervals = re.findall(r"\((\S+) to (\S+)\)", capsys.readouterr().out)
    ends = [float(end) for interval in intervals for end in interval]
    assert len(ends) == 6
    assert ends == sorted(ends)
    assert Path("outreach.png").exists()

import csv
import json
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import drinknet
from drinknet.commands.control import file_names

MODEL = """
states = ["S", "I"]
drinking = ["I"]
transitions = [
  { from = "S", to = "I", rate = "beta * (1 - u)", by = "I" },
  { from = "I", to = "S", rate = "mu" },
]
[parameters]
beta = 0.2
mu = 0.4
u = 0
[initial]
S = 1.6
I = 0.4
[control]
burden = "I"
cost = "u^2 * (1 + I) / 2"
final = "I"
bounds = { u = [0, 1] }
[defaults]
network = "regular:n=1000,k=4"
until = 4
"""
PULSE = '[[pulses]]\ntime = 1.1\nshare = 0.3\nfrom = "S"\nto = "I"\n'


@pytest.fixture(autouse=True)
def model_file(in_an_empty_folder):
    Path("m.toml").write_text(MODEL, encoding="utf-8")


def errors_away(replay, name, promised, runs):
    """In standard errors."""
    low, high = getattr(replay, f"{name}_interval")
    return abs(getattr(replay, name) - promised) * 2 * stats.t.ppf(0.975, runs - 1) / (high - low)


@pytest.mark.slow
def test_the_thesis_from_the_command_line(cli):
    result = cli("control mayengo2021_control --json").json
    found = result["strategies"]
    assert list(found) == ["none", "A", "B", "C"]
    assert result["frontier"] == ["none", "B", "C"]
    assert (found["A"]["status"], found["A"]["against"]) == ("extendedly dominated", "B")
    assert [found["C"][key] for key in ("objective", "cost", "averted", "icer")] == pytest.approx(
        [38.0196664, 17.5532985, 2.32277553, 7.55751], rel=1e-5
    )
    assert found["C"]["icers"]["A"] == pytest.approx(4.76363, rel=1e-3)
    assert found["none"]["icer"] is found["C"]["replay"] is result["seed"] is None
    assert list(Path().iterdir()) == [Path("m.toml")]


@pytest.mark.slow
def test_a_large_well_mixed_ensemble_attains_the_objective():
    result = drinknet.control("mayengo2021_control", size=999_900, runs=24, seed=1)
    for strategy in result.strategies.values():
        assert errors_away(strategy.replay, "objective", strategy.objective, 24) < 4
        assert errors_away(strategy.replay, "objective", 1.002 * strategy.objective, 24) > 4
        assert strategy.replay.cost == pytest.approx(strategy.cost, rel=1e-5)


@pytest.mark.parametrize("cases", ['"I"', '{ to = "I" }'])
def test_an_even_replay_keeps_the_promise_through_a_pulse(cases):
    text = MODEL.replace("[control]", f"{PULSE}[control]\ncases = {cases}")
    Path("m.toml").write_text(text, encoding="utf-8")
    strategy = drinknet.control("m.toml", size=50_000, runs=30, seed=1).strategies["u"]
    for name in ("objective", "cost", "averted", "icer"):
        assert errors_away(strategy.replay, name, getattr(strategy, name), 30) < 4
        assert errors_away(strategy.replay, name, 1.03 * getattr(strategy, name), 30) > 4


def test_a_network_without_ties_to_spare_breaks_the_promise():
    """In separate pairs the two-person master equation gives the truth, which is not promised."""
    from scipy.integrate import solve_ivp

    options = {"network": nx.Graph((i, i + 1) for i in range(0, 4000, 2)), "set": {"beta": 1.5}}
    result = drinknet.control("m.toml", runs=30, seed=1, **options)
    control = result.courses.u.sel(strategy="u")

    def cases(on):
        def change(t, y):
            spread = 1.5 * (1 - on * np.interp(t, control.t, control.values)) * y[0]
            return [0.8 * y[1] - 0.4 * y[0] - spread, spread - 0.8 * y[1], y[0] + 2 * y[1]]

        return solve_ivp(change, (0, 4), [0.32, 0.04, 0], rtol=1e-6).y[2, -1]

    strategy = result.strategies["u"]
    assert errors_away(strategy.replay, "averted", cases(0) - cases(1), 30) < 4
    assert errors_away(strategy.replay, "averted", strategy.averted, 30) > 10


@pytest.mark.slow
def test_the_folder_holds_strategies_that_any_command_runs(cli):
    done = cli("control m.toml --set beta=0.3 --initial I=0.5 --until 3 --runs 3 --out plan")
    assert done.code == 0, done.err
    assert "3 static runs of 1,000 people" in " ".join(done.out.split())
    stored = json.loads(Path("plan/summary.json").read_text(encoding="utf-8"))
    assert cli(f"{stored['command']} --workers 1 --json").json == stored | {"report": None}
    page = Path("plan/report.html").read_text(encoding="utf-8")
    assert re.findall(r'<figure id="(\w+)', page) == ["frontier", "courses", "controls"]
    with Path("plan/strategies.csv").open(encoding="utf-8") as file:
        row = list(csv.DictReader(file))[-1]
    assert float(row["averted_low"]) == stored["strategies"]["u"]["replay"]["averted_interval"][0]

    promised = drinknet.load("plan").I.sel(strategy="u").values
    assert drinknet.ode("plan/strategy-u.toml").I.values == pytest.approx(promised, rel=1e-7)
    assert cli("run plan/strategy-u.toml --runs 1").code == 0
    schedule = '[schedules.u]\nfile = "plan/controls.csv"\nwhere = { strategy = "u" }'
    Path("s.toml").write_text(f'model = "m.toml"\n{schedule}', encoding="utf-8")
    again = drinknet.ode("s.toml", set={"beta": 0.3}, initial={"I": 0.5}, until=3)
    assert again.I.values == pytest.approx(promised, rel=1e-7)


def test_single_files(cli):
    for name in ("c.csv", "c.nc", "c.svg"):
        assert cli(f"control m.toml --network er:n=99,k=5 --no-replay --out {name}").code == 0
    assert Path("c.csv").read_text(encoding="utf-8").startswith("strategy,t,S,I,u\nnone,0.0,1.6,")
    assert "cases averted" in Path("c.svg").read_text(encoding="utf-8")
    assert drinknet.rerun("c.nc")


def test_any_strategy_gets_a_plain_file_of_its_own():
    assert list(file_names(["A", "a", "../x y", "_x_y"]).values()) == [
        f"strategy-{stem}.toml" for stem in ("A", "a_", "_x_y", "_x_y_")
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sis", "has no controls; add a [control] table"),
        ("mayengo2021_control --set C1=-10", "with C1 = -10, C2 = 0.05, has no minimum"),
        ("m.toml --closure pair", "homogeneous or the degree closure"),
        ("m.toml --runs 1", "--runs must be 2 or more"),
        ("m.toml --workers 0 --replay", "--workers must be a whole number"),
        ("m.toml --out plan.toml", "control writes a folder"),
        ("m.toml --out missing/plan", "does not exist"),
    ],
)
def test_bad_input_is_refused(cli, line, message):
    result = cli(f"control {line}")
    assert (result.code, result.out) == (2, "")
    assert message in result.err


@pytest.mark.slow
def test_the_manual(cli):
    page = (Path(__file__).parents[2] / "docs" / "control.md").read_text(encoding="utf-8")
    blocks = dict(re.findall(r"^```(\w+)\n(.*?)^```", page, re.S | re.M))
    Path("m.toml").write_text(blocks["toml"], encoding="utf-8")
    for line in ["control m.toml", *blocks["sh"].splitlines()]:
        result = cli(line.partition("  #")[0])
        assert result.code == 0, result.err


def test_the_controls_of_community_leave_its_runs_as_they_were():
    text = drinknet.show("community")
    plain = re.sub(r" \* \(1 \+ (campaign|outreach|treatment)\)", "", text)
    assert plain != text
    Path("m.toml").write_text(plain, encoding="utf-8")
    options = {"network": "ba:n=300,m=3", "until": 10, "runs": 2, "seed": 1}
    assert drinknet.run("community", **options).equals(drinknet.run("m.toml", **options))


def test_starts_that_disagree_are_reported_wherever_the_result_is(cli):
    Path("tipping.toml").write_text(
        """
        states = ["S", "I"]
        drinking = ["I"]
        transitions = [
          { from = "S", to = "I", rate = "5 * I^2" },
          { from = "I", to = "S", rate = "1 + u" },
        ]
        parameters = { u = 0 }
        initial = { S = 0.3, I = 0.7 }
        control = { burden = "I", cost = "2.5 * u^2", bounds = { u = [0, 2] } }
        """
    )
    printed = " ".join(cli("control tipping.toml --until 12").out.split())
    result = drinknet.control("tipping.toml", until=12, out="plan")
    for text in (printed, result._repr_html_(), result.report.read_text(encoding="utf-8")):
        assert re.search(r"starts disagree for u \(objectives 3\.66\d*, 8\.38", text)
    stored = json.loads(Path("plan/summary.json").read_text(encoding="utf-8"))["strategies"]["u"]
    assert stored["objective"] <= 3.67
    assert stored["convergence"]["starts_agree"] is False
    assert stored["convergence"]["objectives"] == [*result.strategies["u"].convergence.objectives]

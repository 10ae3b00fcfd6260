import inspect
import json
import os
import re
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import typer

import drinknet
from drinknet._cli import app
from drinknet.model import load_model
from tests.drinknet.models import SIS, snapshot, write_model

DRINKNET = [sys.executable, "-m", "drinknet"]


def test_run_writes_head_counts(cli):
    result = cli("run sxi --size 200 --runs 3 --until 2.5 --out x.csv --json")
    table = pd.read_csv("x.csv")
    assert list(table) == ["run", "t", "S", "X", "I", "media"]
    assert table.t.tolist() == [0, 1, 2, 2.5] * 3
    assert (table.S + table.X + table.I == 200).all()
    assert result.json["final"]["I"] == pytest.approx(table[table.t == 2.5].I.mean())
    assert result.json["seconds"] > 0
    assert result.err == ""


def test_events_count_state_changes(cli):
    assert cli("run sir --size 500 --set beta=0 --runs 4 --json").json["events"] == 4 * 100


def test_a_drawn_seed_is_reported_and_repeats_the_run(cli):
    seed = re.search(r"seed (\d{1,9});", cli("run sis --size 99 --out a.csv").out)[1]
    cli(f"run sis --size 99 --out b.csv --seed {seed} --workers 1")
    assert Path("a.csv").read_text() == Path("b.csv").read_text()


def test_ode_gives_the_logistic_curve(cli):
    result = cli("ode sis --network regular:n=50,k=6 --until 10 --out x.csv")
    table = pd.read_csv("x.csv")
    assert list(table) == ["t", "S", "I"]
    logistic = (2 / 3) / (1 + (7 / 3) * np.exp(-0.8 * table.t))
    np.testing.assert_allclose(table.I, logistic, rtol=1e-6)
    assert f"{logistic.iloc[-1]:.4f}" in result.out


def test_network_describes_and_writes_a_graph(cli):
    made = cli("network lattice:side=5 --out ties.txt --json").json
    read = cli("network ties.txt --json").json
    for key, value in {
        "nodes": 25,
        "edges": 50,
        "mean_degree": 4,
        "k2_over_k": 4,
        "spectral_radius": 4,
    }.items():
        assert made[key] == read[key] == pytest.approx(value)
    assert cli("network degrees:gamma=3,kmin=2,kmax=9 --json").json["nodes"] is None
    graph = nx.florentine_families_graph()
    assert nx.utils.graphs_equal(drinknet.network(graph).to_networkx(), graph)


@pytest.mark.filterwarnings("default")
def test_a_warning_is_one_plain_line(cli):
    Path("ties.txt").write_text("0 1\n1 0\n1 1\n")
    result = cli("network ties.txt --json")
    assert result.json["edges"] == 1
    assert re.fullmatch(r"warning: ties.txt: [^\n]*self-loop[^\n]*\n", result.err)


@pytest.mark.parametrize("name", drinknet.models())
def test_a_shown_model_is_a_working_file(cli, name):
    assert name in cli("models").out
    Path("my.toml").write_text(cli(f"show {name}").out, encoding="utf-8")
    assert load_model("my.toml") == load_model(name)


AWKWARD = """\
states = ["S", "I"]
transitions = [
  { to = "S", rate = "a + b" },
  { from = "S", to = "I", rate = "a / b", by = { I = "1 - a", S = 2 }, incidence = "density" },
  { from = "I", to = "S", rate = "-a + 1", by = "S", incidence = "frequency" },
  { from = "I", rate = "b ^ 2" },
]
[fields.F]
inflow = "I - a"
decay = "a + b"
[parameters]
a = 0.3
b = 0.7
[initial]
S = 2
I = 1
F = 1
"""


@pytest.mark.parametrize("name", ["community", "sxi", "my.toml"])
def test_the_shown_equations_are_the_ones_solved(name):
    write_model(AWKWARD)
    solved = drinknet.ode(name, network="regular:n=20,k=6", until=1.001, step=0.001)
    model = load_model(name)
    values = {v: float(solved[v][-2]) for v in model.variables} | dict(model.parameters)
    values["total"] = sum(values[state] for state in model.states)
    text = drinknet.show(name, equations=True).split("\n\n")[0].replace("\n ", " ")
    equations = dict(re.findall(r"d(\w+)/dt = (.*)", text.replace("<k>", "6").replace("^", "**")))
    assert tuple(equations) == model.variables
    for variable, right in equations.items():
        slope = float(solved[variable][-1] - solved[variable][-3]) / 0.002
        assert eval(right, values) == pytest.approx(slope, abs=1e-5)


def test_each_function_takes_its_command_s_flags_as_keywords():
    for name, command in typer.main.get_command(app).commands.items():
        parameters = inspect.signature(getattr(drinknet, name)).parameters
        assert list(parameters) == [each.name for each in command.params if each.name != "json"]
        flags = [each.name for each in command.params[1:] if each.opts[0].startswith("--")]
        keywords = [each for each in parameters.values() if each.name in flags]
        assert all(each.kind is each.KEYWORD_ONLY for each in keywords)
    assert all(getattr(drinknet, name) for name in drinknet.__all__)


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        ("--help", {"numpy", "rich"}),
        ("run sis --size 50 --out x.csv", {"xarray", "sympy", "scipy.integrate", "matplotlib"}),
        ("ode sis --network regular:n=9,k=8", {"xarray", "matplotlib", "drinknet.abm"}),
    ],
)
def test_a_command_imports_only_what_it_uses(arguments, unwanted):
    line = [sys.executable, "-X", "importtime", "-m", "drinknet", *arguments.split()]
    log = subprocess.run(line, capture_output=True, text=True, check=True).stderr
    imported = set(re.findall(r"\| +(\S+)$", log, re.MULTILINE))
    assert "typer" in imported
    assert not imported & unwanted


def test_version(cli):
    assert cli("--version").out == f"drinknet {drinknet.__version__}\n"


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([*DRINKNET, "show", "sis"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert result.stderr == b""


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_gets_progress_and_ctrl_c_ends_quietly():
    screen, terminal = os.openpty()
    line = [*DRINKNET, "run", "sis", "--until", "1e6", "--step", "1e4", "--out", "x.csv"]
    environment = os.environ | {"TERM": "xterm"}
    # A background job inherits an ignored SIGINT, which no program at a terminal does.
    heed_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        line, stdout=subprocess.PIPE, stderr=terminal, env=environment, preexec_fn=heed_ctrl_c
    ) as process:
        os.close(terminal)
        try:
            shown = b""
            while b"static" not in shown:
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
            assert b"Traceback" not in os.read(screen, 65536)
        finally:
            process.kill()
            os.close(screen)
    assert snapshot() == {}


def test_states_may_be_named_like_the_results_own_keys(cli):
    model = write_model(re.sub(r"\bI\b", "events", re.sub(r"\bS\b", "seed", SIS)))
    result = cli(f"run {model} --network ba:n=50,m=2 --seed 4 --json").json
    runs = drinknet.run(model, network="ba:n=50,m=2", seed=4, out="x.nc")
    assert result["seed"] == runs.attrs["seed"] == 4
    assert result["events"] == runs.attrs["events"] == runs["run.events"].sum()
    assert (runs["seed"] + runs["events"] == 50).all()
    assert json.loads(runs.attrs["initial"]) == {"seed": 0.8, "events": 0.2}

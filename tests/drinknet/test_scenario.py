"""A scenario file stands for a model and its flags."""

import json
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import drinknet
from drinknet._errors import input_errors
from drinknet.experiments.scenario import _KEYS, load_scenario

SCENARIO = """\
title = "Café society"
model = "sis"
network = "ba:n=60,m=2"
until = 3
runs = 4
seed = 7

[parameters]
beta = 0.3

[initial]
S = 0.5
I = 0.5

[grid]
mu = [0.2, 0.6]
"""
FLAGS = {
    "network": "ba:n=60,m=2",
    "until": 3,
    "runs": 4,
    "seed": 7,
    "set": {"beta": 0.3},
    "initial": {"S": 0.5, "I": 0.5},
}


def write(text=SCENARIO, name="s.toml", **how):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, **{"encoding": "utf-8", **how})
    return name


def test_a_scenario_is_its_flags():
    assert drinknet.run(write()).equals(drinknet.run("sis", **FLAGS))
    assert drinknet.sweep("s.toml").equals(drinknet.sweep("sis", vary="mu=0.2,0.6", **FLAGS))


def test_the_other_commands_take_one(cli):
    write(SCENARIO.replace("ba:n=60,m=2", "regular:n=60,k=4"))
    r0 = pytest.approx(0.3 * 4 / 0.4)
    assert cli("analyse s.toml --json").json["r0"] == r0
    compared = drinknet.compare("s.toml", mixing="well-mixed")
    assert (compared.seed, compared.r0["homogeneous"]) == (7, r0)
    assert drinknet.ode("s.toml").I.sel(t=0) == 0.5
    assert cli("offspring s.toml --runs 30 --json").json["seed"] == 7
    assert len(drinknet.MesaModel("s.toml").agents) == 60
    assert drinknet.show("s.toml") == drinknet.show("sis")


@pytest.mark.slow
def test_a_scenario_names_the_parameter_of_a_threshold():
    write('model = "sis"\nnetwork = "regular:n=100,k=4"\nvary = "beta"\neffort = 0.05\nseed = 3')
    found = drinknet.threshold("s.toml")
    assert (found.seed, found.predictions["homogeneous"]) == (3, pytest.approx(0.1))


def test_flags_beat_the_scenario_and_the_scenario_beats_the_model():
    about = drinknet.run(write(), runs=2, set={"mu": 1}, size=30).attrs
    assert [about[key] for key in ("runs", "until", "step", "mixing")] == [2, 3, 1, "static"]
    assert about["network"] == "ba:n=30,m=2,seed=1"
    assert json.loads(about["parameters"]) == {"beta": 0.3, "mu": 1}


def test_vary_replaces_the_grid_and_set_pins_an_axis():
    write(SCENARIO + 'beta = "0.1:0.2:2"')
    assert drinknet.sweep("s.toml", vary="size=20,30").r0.dims == ("size",)
    pinned = drinknet.sweep("s.toml", set={"mu": 0.6})
    assert pinned.I.equals(drinknet.sweep("s.toml").I.sel(mu=0.6, drop=True))


def test_files_lie_beside_the_scenario_and_reading_flags_go_with_its_network(cli):
    write(drinknet.show("sis"), "study/own.toml")
    write("9,a,b\n9,b,c\n", "study/ties.csv")
    write("a b\nb c\nc d\n", "other.txt")
    lines = 'model = "own.toml"\nnetwork = "ties.csv"\ncolumns = [2, 3]\nheader = false\nuntil = 1'
    path = write(lines, "study/s.toml")
    assert cli(f"run {path} --json").json["size"] == 3
    assert cli(f"run {path} --network other.txt --json").json["size"] == 4


def test_out_belongs_to_the_grid(cli):
    write('out = "grid.csv"\n' + SCENARIO)
    assert cli("run s.toml").code == 0
    assert not Path("grid.csv").exists()
    assert cli("sweep s.toml --json").json["report"] == "grid.csv"


def test_out_belongs_to_what_is_varied(cli):
    write('out = "x.csv"\nvary = "mu=0.2,0.6"\n' + SCENARIO.partition("[grid]")[0])
    assert cli("run s.toml --json").json["out"] is None
    assert cli("sweep s.toml --json").json["report"] == "x.csv"
    write('model = "sis"\nvary = "beta=0.01:0.2"\nout = "x.svg"')
    assert cli("analyse s.toml --json").json["report"] == "x.svg"
    write('model = "sis"\nout = "compared"')
    assert cli("analyse s.toml --json").json["report"] is None


@pytest.mark.filterwarnings("ignore:With only")
def test_a_scenario_holds_a_fit(cli):
    write('model = "sis"\nfree = "mu"\nstarts = 1\nout = "fitted.toml"\nparameters.beta = 0')
    write("t,I\n0,0.2\n1,0.1\n2,0.05\n", "data.csv")
    assert drinknet.fit("s.toml", "data.csv").estimates["mu"] == pytest.approx(0.693, abs=1e-3)
    assert cli("fit s.toml data.csv --json").json["report"] == "fitted.toml"


def test_a_model_s_own_out_is_not_taken_over_by_fuzzy(cli):
    text = drinknet.show("mayengo2021_fuzzy")
    write(text.replace("[defaults]\n", '[defaults]\nout = "compared"\n'))
    assert load_scenario("s.toml").model.defaults["out"] == "compared"
    assert cli("fuzzy s.toml --json").json["report"] is None


def test_a_scenario_is_never_overwritten(cli):
    assert "this job reads that file" in cli(f"sweep {write(name='s.csv')} --out s.csv").err


def test_an_intervention_may_bring_a_parameter_to_vary():
    pulse = '[[pulses]]\ntime = 1\nshare = "reach"\nfrom = "I"\nto = "S"\n'
    write(SCENARIO.replace("beta = 0.3", "beta = 0\nmu = 0\nreach = 0.5") + pulse)
    result = drinknet.sweep("s.toml", vary={"reach": [0, 0.2, 1]})
    assert (result.I.sel(t=0) == 30).all()
    assert (result.I.sel(t=3).T == [30, 24, 0]).all()


@pytest.mark.parametrize("newline", ["\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_encodings_and_line_ends_change_nothing(encoding, newline):
    clean = load_scenario(write())
    assert load_scenario(write(encoding=encoding, newline=newline)) == clean
    assert clean.title == "Café society"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n", "the file is empty"),
        ('```toml\nmodel = "sis"\n```', "remove the ``` lines"),
        ('modle = "sis"', "did you mean 'model'"),
        ('model = "sxs"', "unknown model 'sxs'"),
        ("model = 3", "a name or a path in quotes"),
        ("seed = 1", "needs a line such as model ="),
        ('[parameters]\nmodel = "sis"', "above its first [heading]"),
        ('model = "sis"\nsead = 1', "did you mean 'seed'"),
        ('model = "sis"\n[parameters]\nbta = 1', "did you mean 'beta'"),
        ('model = "sis"\n[parameters]\nbeta = 1\nseed = 1', "move it above"),
        ('model = "sis"\n[grid]\nbeta = [1, 2]\nruns = 5', "move it above"),
        ('model = "sis"\nparameters = 3', "name = value lines"),
        ('model = "sis"\nset.mu = 1\nparameters.mu = 2', "keep one"),
        ('model = "sis"\nvary = "mu=1,2"\ngrid.beta = [1, 2]', "keep one"),
        ('model = "sis"\nnew-graphs = true\nnew_graphs = true', "given twice"),
        ('model = "sis"\nnew_graphs = "no"\ngrid.mu = [1]', "must be true or false"),
        ('model = "sis"\nruns = 0\ngrid.mu = [1]', "runs in s.toml must be"),
        ('model = "sis"\nsample = "latin"', "unknown sample 'latin'"),
        ('model = "sis"\ngrid.beta = { from = 1, to = 2 }', "beta takes no table"),
        ('model = "sis"\nout = "../x.nc"', "inside the working folder"),
        ('model = "sis"\nscheduler = "tcp://127.0.0.1:8786"', "on the command line"),
        (r'model = "data\town.toml"', "use / in paths"),
        (r'model = "data\my.toml"', "use / in paths"),
    ],
)
def test_a_faulty_scenario_gets_one_clear_message(cli, text, message):
    result = cli(f"sweep {write(text)}")
    assert (result.code, result.err.count("\n")) == (2, 1)
    assert message in result.err
    assert "s.toml" in result.err


VALUES = st.recursive(
    st.booleans() | st.integers(-2, 3) | st.sampled_from([0.5, "", "sis", "beta", "1:2:2", "a/b"]),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["beta", "I", "size", "model"]), inner, max_size=2)
    ),
    max_leaves=3,
)


@settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.dictionaries(st.sampled_from(_KEYS), VALUES, max_size=2))
def test_any_value_of_any_key_is_read_or_refused_by_the_file_s_name(entries):
    def toml(value):
        return json.dumps(value, separators=(", ", " = "))

    write("\n".join(f"{k} = {toml(v)}" for k, v in ({"model": "sis"} | entries).items()))
    try:
        with input_errors():
            outcome = str(load_scenario("s.toml").path)
    except drinknet.InputError as error:
        outcome = str(error)
    assert outcome.startswith("s.toml")

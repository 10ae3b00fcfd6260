"""The rules that keep a new capability cheap, and what a Python user may count on."""

import ast
import hashlib
import inspect
import json
import subprocess
import sys
import threading
import typing
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path

import matplotlib
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import drinknet
from drinknet import _api, _options, abm, meanfield, networks, validation
from drinknet._errors import ignoring
from tests.released.observe import INPUTS

BRIEF = {"until": 2, "step": 1, "runs": 2, "seed": 1}
GRAPH = "ba:n=60,m=2"
LIBRARIES = [drinknet, abm, meanfield, networks, validation]


def public_callables():
    for library in LIBRARIES:
        for name in library.__all__:
            thing = getattr(library, name)
            if inspect.isfunction(thing) or inspect.isclass(thing):
                yield f"{library.__name__}.{name}", thing


def test_every_public_function_has_a_docstring_and_readable_types():
    checked = 0
    for name, thing in public_callables():
        assert thing.__doc__, name
        members = vars(thing).items() if inspect.isclass(thing) else [("", thing)]
        for key, member in members:
            member = getattr(member, "__func__", member)
            if inspect.isfunction(member) and (key == "__init__" or not key.startswith("_")):
                assert "return" in typing.get_type_hints(member), (name, key)
                checked += 1
    assert checked > 100
    assert drinknet.Network in typing.get_args(typing.get_type_hints(drinknet.run)["network"])


def test_each_keyword_has_the_type_of_its_declaration():
    plain = {"text": str, "list": str, "repeated": str, "count": int, "number": float}
    for command in _api.COMMANDS.values():
        hints = typing.get_type_hints(getattr(drinknet, command.name))
        for name, option in command.options.items():
            kinds = typing.get_args(hints[name]) or [hints[name]]
            kinds = [typing.get_origin(each) or each for each in kinds]
            wanted = {**plain, "switch": bool, "assignments": typing.get_origin(typing.Mapping)}
            assert wanted[option.kind] in kinds, (command.name, name)
    used = {name for command in _api.COMMANDS.values() for name in command.options}
    assert used | {"json"} == set(_options.OPTIONS)


def test_a_newly_declared_option_is_repeated_with_no_more_ado(monkeypatch):
    option = _options.Option("mood", "text", "WORD", "A test.")
    monkeypatch.setitem(_options.OPTIONS, "mood", option)
    for name in ("analyse", "ode"):
        known = _api.COMMANDS[name]
        options = known.options | {"mood": option}
        monkeypatch.setitem(_api.COMMANDS, name, replace(known, options=options))
    flags = {"model": "sis", "mood": "calm", "vary": None}
    _api.perform("analyse", flags | {"out": "report"})
    assert "--mood calm" in Path("report/report.html").read_text(encoding="utf-8")
    _api.perform("ode", flags | {"out": "solved.nc"})
    for stored in ("report/provenance.nc", "solved.nc"):
        assert json.loads(drinknet.load(stored).keywords)["mood"] == "calm"
    assert drinknet.rerun("solved.nc")


@pytest.mark.parametrize(
    "attempt",
    [
        lambda model: abm.simulate(model, [0, 1], mixing="well-mixed", contacts=ring(), seed=1),
        lambda model: abm.simulate(model, [0, 1], mixing="static", contacts=ring(), seed=1),
        lambda model: abm.Twin(model, [0, 1], mixing="static", contacts=ring(), seed=1),
        *(
            lambda model, name=name: meanfield.solve(model, [0, 1], closure=name, contacts=ring())
            for name in meanfield.CLOSURES
        ),
        *(getattr(drinknet, name) for name in ("run", "ode", "compare", "analyse", "export")),
        lambda model: drinknet.show(model, latex=True),
    ],
)
def test_a_feature_that_nobody_declares_is_refused_by_name(attempt, monkeypatch):
    model = drinknet.Model.load("sis")
    monkeypatch.setattr(drinknet.Model, "features", model.features | {"moods"})
    with pytest.raises(drinknet.InputError, match=r"cannot \w+ moods|no kernel can simulate moods"):
        attempt(model)


def ring():
    return networks.build("ws:n=20,k=2,p=0")


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_bytes()) for path in Path(drinknet.__file__).parent.rglob("*.py"))
    names = Counter(n.name for tree in trees for n in ast.walk(tree) if isinstance(n, ast.ClassDef))
    assert len(names) > 200
    assert [name for name, count in names.items() if count > 1] == []


def test_a_user_s_own_modules_do_no_harm():
    for name in ("abm", "compartments", "meanfield", "networks", "validation"):
        Path(f"{name}.py").write_text("raise RuntimeError('this is the file of a user')")
    Path("mine.py").write_text(
        f"import drinknet\nprint(drinknet.compare('sis', network={GRAPH!r}, **{BRIEF}).seed)"
    )
    done = subprocess.run([sys.executable, "mine.py"], capture_output=True, text=True, check=True)
    assert done.stdout == "1\n"


@pytest.mark.parametrize(
    ("name", "arguments", "keywords"),
    [
        ("run", ["sis"], {"network": GRAPH, **BRIEF}),
        ("ode", ["sis"], {"network": GRAPH}),
        ("sweep", ["sis"], {"vary": "beta=0.1,0.2", "network": GRAPH, **BRIEF, "out": "a.nc"}),
        ("compare", ["sis"], {"network": GRAPH, **BRIEF, "mixing": "well-mixed", "out": "a"}),
        ("analyse", ["sis"], {}),
        ("offspring", ["sis"], {"size": 100, "runs": 30, "seed": 1}),
        ("fuzzy", [INPUTS / "small.toml"], {"cuts": "0,1"}),
        ("control", [INPUTS / "small.toml"], {}),
        ("fit", [INPUTS / "small.toml", INPUTS / "survey.csv"], {"free": "beta", "out": "a.toml"}),
        ("validate", [], {"only": "community", "out": "a"}),
        ("network", [GRAPH], {}),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_key_of_the_json_is_an_attribute(name, arguments, keywords, cli):
    flags = [f"--{key} {value}" for key, value in keywords.items()]
    printed = cli(" ".join([name, *map(str, arguments), *flags, "--json"])).json
    result = getattr(drinknet, name)(*arguments, **keywords)
    if hasattr(result, "attrs"):  # A dataset keeps neither nulls nor the paths of its outputs.
        paths = ("out", "beside", "report")
        printed = {k: v for k, v in printed.items() if v not in (None, False) and k not in paths}
    assert len(printed) > 3
    assert [key for key in printed if not hasattr(result, key)] == []


def test_a_call_leaves_the_process_as_it_found_it():
    drinknet.analyse("sis", out="warm-up.png")  # Libraries add filters as they are imported.
    filters, style = list(warnings.filters), dict(matplotlib.rcParams)
    drinknet.analyse("sis", out="chart.png")
    drinknet.fuzzy(INPUTS / "small.toml", cuts="0,1", bands=True)
    assert (warnings.filters, dict(matplotlib.rcParams)) == (filters, style)


def test_hiding_a_library_s_warning_hides_nothing_from_another_thread():
    with pytest.warns(UserWarning, match="theirs") as shown, ignoring():  # noqa: PT031
        warnings.warn("ours", stacklevel=1)
        other = threading.Thread(target=warnings.warn, args=("theirs",))
        other.start()
        other.join()
    assert [str(each.message) for each in shown] == ["theirs"]


def test_a_loaded_network_gives_the_runs_of_its_spec_and_is_not_built_again(monkeypatch):
    graph, by_spec = drinknet.Network.load(GRAPH), drinknet.run("sis", network=GRAPH, **BRIEF)
    fresh = drinknet.run("sis", network=GRAPH, new_graphs=True, **BRIEF)
    assert drinknet.run("sis", network=graph, new_graphs=True, **BRIEF).equals(fresh)
    monkeypatch.setattr("drinknet.networks._build.generate", None)
    assert drinknet.run("sis", network=graph, **BRIEF).equals(by_spec)


def test_a_loaded_file_is_repeated_as_it_was_read_and_never_overwritten():
    Path("ties.csv").write_text("year,a,b\n1999,1,2\n1999,2,3\n2001,3,4\n")
    graph = drinknet.Network.load("ties.csv", columns="a,b")
    found = drinknet.compare("sis", network=graph, mixing="well-mixed", size=50, **BRIEF)
    assert "--network ties.csv --columns a,b" in found.command
    with pytest.raises(drinknet.InputError, match="this job reads that file"):
        drinknet.run("sis", network=graph, out="ties.csv")
    with pytest.raises(drinknet.InputError, match=r"--directed .* already built"):
        drinknet.run("sis", network=graph, directed=True)
    with pytest.raises(drinknet.InputError, match="not a graph"):
        drinknet.Network.load("degrees:gamma=3,kmin=2,kmax=9")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("labels", [["Al", "Bo", "Cy", "Di"], [0, 1, 2, 3], [7, 3, 12, 5]])
def test_a_data_frame_is_read_as_its_file_would_be(labels):
    graph = nx.relabel_nodes(nx.path_graph(4), dict(enumerate(labels)))
    edges = nx.to_pandas_edgelist(graph)
    shuffled, unnamed = edges.iloc[::-1], pd.DataFrame(list(graph.edges))
    for frame in (edges, shuffled, unnamed, nx.to_pandas_adjacency(graph)):
        assert nx.utils.edges_equal(drinknet.network(frame).to_networkx().edges, graph.edges)
    start = pd.DataFrame({"id": labels, "state": ["S", "I", "S", "S"]})
    for frame in (start, start.set_index("id")):
        runs = drinknet.run("sis", network=edges, start=frame, by_person=True, **BRIEF)
        first = drinknet.people(runs).query("run == 0 and t == 0")
        assert dict(zip(first.person, first.state, strict=True)) == dict(start.values)


def test_a_schedule_comes_from_a_data_frame_or_a_workbook():
    plan = pd.DataFrame({"t": [0, 1, 2], "beta": [0.1, 0.3, 0.2]})
    plan.to_excel("plan.xlsx", index=False)
    model = drinknet.Model.load("sis")
    wanted = model.replace(schedules={"beta": {"times": [0, 1, 2], "values": [0.1, 0.3, 0.2]}})
    for given in (plan, {"file": plan}, {"file": "plan.xlsx"}):
        assert model.replace(schedules={"beta": given}).to_toml() == wanted.to_toml()


@pytest.mark.parametrize("labels", [str, int])
def test_the_events_lead_from_each_frame_of_people_to_the_next(labels):
    graph = nx.relabel_nodes(nx.karate_club_graph(), labels)
    options = {"by_person": True, "log": True, "until": 3, "step": 3, "runs": 2, "seed": 1}
    drinknet.run("sis", network=graph, weighted=False, out="a.nc", **options)
    runs = drinknet.load("a.nc")
    people, events = drinknet.people(runs), drinknet.events(runs)
    states = people[people.t == 0].set_index(["run", "person"]).state.to_dict()
    assert len(events) == runs.attrs["events"] > 20
    for run, _, person, old, new, by in events.itertuples(index=False):
        assert states[run, person] == old
        assert pd.isna(by) if new == "S" else states[run, by] == "I" and graph.has_edge(person, by)
        states[run, person] = new
    assert states == people[people.t == 3].set_index(["run", "person"]).state.to_dict()
    with pytest.raises(drinknet.InputError, match="log=True"):
        drinknet.events(drinknet.run("sis", size=20, **BRIEF))


@pytest.mark.parametrize("mixing", abm.MIXINGS)
def test_a_batch_is_its_runs_made_one_by_one(mixing):
    model, times, graph = drinknet.Model.load("sxi"), [0, 1, 2], networks.build(GRAPH)
    values = [{"beta": 0.05}, {"beta": 0.4}, {}]
    starts = ["random", "random", "random" if mixing == "well-mixed" else "hubs"]
    simulator = abm.Simulator(model, times, mixing=mixing, contacts=graph)
    batch = simulator.batch(seeds=[4, 5, 6], parameters=values, starts=starts, runs=3)
    for made, seed, changed, start in zip(batch, [4, 5, 6], values, starts, strict=True):
        other, fresh = model.replace(parameters=changed), networks.build(GRAPH)
        alone = abm.simulate(
            other, times, mixing=mixing, contacts=fresh, seed=seed, start=start, runs=3
        )
        np.testing.assert_array_equal(made.counts, alone.counts)
    with pytest.raises(drinknet.InputError, match="2 seeds, but 3 parameters"):
        simulator.batch(seeds=[1, 2], parameters=values)


def test_a_result_names_the_source_that_made_it():
    folder, digest = Path(drinknet.__file__).parent, hashlib.sha256()
    for package in ("abm", "model", "meanfield", "networks", "validation"):
        for path in sorted((folder / package).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    assert json.loads(drinknet.ode("sis").versions)["source"] == digest.hexdigest()[:16]

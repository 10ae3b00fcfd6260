"""Models that are built, changed and written out in Python."""

import copy
import dataclasses
import json
import pickle
import shlex
import tomllib
import typing
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import drinknet
from drinknet import Model, Transition
from drinknet.model import Expression, Field, ModelError, Pulse, Schedule, catalogue, load_model
from tests.released.observe import INPUTS, main

CATCH = {"from": "S", "to": "I", "rate": "beta", "by": "I"}
KEYS = {
    "states": ["S", "I"],
    "drinking": ["I"],
    "transitions": [CATCH, Transition("I", "S", rate="mu")],
    "parameters": {"beta": 0.2, "mu": 0.4},
    "initial": {"S": 0.8, "I": 0.2},
}
EVERYTHING = INPUTS / "everything.toml"
SOURCES = [*catalogue(), pytest.param(EVERYTHING, id="everything")]


def test_keywords_give_the_model_that_the_file_gives(monkeypatch):
    monkeypatch.chdir(INPUTS)
    assert Model(**tomllib.loads(EVERYTHING.read_text())) == Model.load(EVERYTHING)
    sis = Model.load("sis")
    assert Model(**KEYS) == sis.replace(name=None, title=None, labels=None, defaults=None)


def test_python_s_own_values_are_taken():
    model = Model(
        states=("S", "I"),
        transitions=(
            Transition(["S", "I"], rate=np.float64(0.5)),
            {"from": None, "to": "S", "rate": 1},
        ),
        fields=[Field("media", "I", 0.5)],
        parameters={"b": np.int64(2)},
        schedules={"b": {"times": np.arange(2), "values": range(2)}},
        pulses=[Pulse(1, 0.5, ["I"], "S")],
        defaults={"network": Path("ties.csv"), "runs": np.int32(3)},
    )
    assert model == Model.from_toml("""
        states = ["S", "I"]
        transitions = [{ from = ["S", "I"], rate = 0.5 }, { to = "S", rate = 1 }]
        fields.media = { inflow = "I", decay = 0.5 }
        parameters.b = 2
        schedules.b = { times = [0, 1], values = [0, 1] }
        pulses = [{ time = 1, share = 0.5, from = "I", to = "S" }]
        defaults = { network = "ties.csv", runs = 3 }
    """)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"transitions": [Transition("I", "s", rate=1)]}, "1: to: unknown state 's'; did you mean"),
        ({"transitions": [Transition(None, "S", rate=1, by="I")]}, "a birth cannot be a contact"),
        ({"transitions": [Transition("S", "S", rate=1)]}, "changes nothing"),
        ({"transitions": [Transition(rate=1)]}, "needs 'from', 'to' or both"),
        ({"transitions": [Transition("I", rate="nu")]}, "did you mean 'mu'"),
        ({"transitions": [CATCH | {"rates": 1}]}, "unknown key 'rates'"),
        ({"transitions": CATCH}, "expected a list"),
        ({"parameters": {"beta": -1, "mu": 1}}, "is negative"),
        ({"parameters": {"beta": True}}, "expected a number"),
        ({"parameters": {1: 2}}, "expected a name in quotes"),
        ({"states": ["S", "I", "t"]}, "reserved word"),
        ({"states": None}, "has no 'states'"),
        ({"parameter": {}}, "did you mean 'parameters'"),
        ({"pulses": [Pulse(1, 5, ("I",), "S")]}, "as 0.05 for 5%"),
        ({"schedules": {"bta": Schedule((0,), (1,))}}, "did you mean 'beta'"),
    ],
)
def test_a_fault_gets_the_file_s_message(fault, message):
    for build in (lambda: Model(**KEYS | fault), lambda: Model(**KEYS).replace(**fault)):
        with pytest.raises(drinknet.InputError, match=message):
            build()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "no 'rate'"),
        ({"rate": "2 *"}, "rate: cannot read the expression"),
        ({"rate": 1, "incidence": "density"}, "belongs to contacts"),
        ({"rate": 1, "by": "I", "incidence": "perlink"}, "did you mean 'per-link'"),
        ({"rate": 1, "by": []}, "names no state"),
    ],
)
def test_a_transition_s_own_fault_is_named_at_once(keywords, message):
    with pytest.raises(ModelError, match=message):
        Transition("S", "I", **keywords)


def test_each_transition_has_a_kind():
    kinds = [each.kind for each in Model.load(EVERYTHING).transitions]
    assert kinds == [*["contact"] * 2, *["spontaneous"] * 2, "birth", *["spontaneous"] * 3]


def test_a_contact_has_the_model_s_incidence_unless_it_states_one():
    contacts = [Transition("S", "I", 1, "I"), Transition("I", "S", 1, "S", "per-link")]
    model = Model(**KEYS | {"transitions": contacts, "incidence": "frequency"})

    def incidences(model):
        return [each.incidence for each in model.transitions]

    assert incidences(model) == ["frequency", "per-link"]
    assert incidences(model.replace(incidence="density")) == ["density", "per-link"]
    assert incidences(model.replace(transitions=[CATCH])) == ["frequency"]
    assert incidences(Model(**KEYS | {"transitions": model.transitions})) == incidences(model)


def test_replace_merges_tables_and_replaces_the_rest():
    model = Model.load(EVERYTHING)
    other = model.replace(
        parameters={"start": 2, "reach": 0.1},
        fields={"media": {"decay": 2}},
        schedules={"mu": {"times": [0], "values": [1]}, "omega": None},
        pulses=[{"time": "start", "share": "reach", "from": "I", "to": "S"}],
        fuzzy={"links": {"beta": "3 * x"}},
        control=None,
    )
    assert other.parameters == model.parameters | {"start": 2, "reach": 0.1}
    assert other.fields == (dataclasses.replace(model.fields[0], decay=Expression.parse("2")),)
    assert other.schedules == {
        "mu": Schedule((0,), (1,), True),
        "relapse": model.schedules["relapse"],
    }
    assert [(each.time, each.share) for each in other.pulses] == [(2, 0.1)]
    assert other.transitions[0].rate.evaluate(other.parameters) == 1.5
    assert (other.control, other.defaults) == (None, model.defaults)
    assert model == Model.load(EVERYTHING)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"parameters": {"thta": 1}}, "did you mean 'theta'"),
        ({"parameters": {"beta": 1}}, "follows the uncertain parameter"),
        ({"parameters": {"omega": 1}}, "follows a schedule"),
        ({"parameters": {"theta": None}}, "unknown parameter"),
        ({"schedules": {"omga": None}}, "did you mean 'omega'"),
        ({"text": ""}, "unknown key"),
    ],
)
def test_a_change_that_would_do_nothing_is_refused(changes, message):
    with pytest.raises(ModelError, match=message):
        Model.load(EVERYTHING).replace(**changes)


def test_nothing_in_a_model_can_be_changed():
    parameters = {"beta": 0.2, "mu": 0.4}
    built = Model(**KEYS | {"parameters": parameters})
    copied = dataclasses.replace(built, parameters=parameters)
    parameters["beta"] = 9
    assert built.parameters["beta"] == copied.parameters["beta"] == 0.2
    model = Model.load(EVERYTHING)
    with pytest.raises(AttributeError):
        model.name = "other"
    for table in (
        *(model.parameters, model.initial, model.defaults, model.labels, model.schedules),
        *(model.transitions[0].by, model.fuzzy.links, model.control.bounds),
    ):
        with pytest.raises(TypeError, match="replace"):
            table["new"] = 1
        with pytest.raises(TypeError, match="replace"):
            table.clear()


@pytest.mark.parametrize("source", SOURCES)
def test_every_form_of_a_model_gives_it_back(source):
    model = Model.load(source)
    parts = [getattr(model, each.name) for each in dataclasses.fields(model) if each.compare]
    forms = [
        Model.from_toml(model.to_toml()),
        Model.from_toml(model.text),
        Model(*parts),
        eval(repr(model), {"Model": Model, "inf": np.inf}),
        pickle.loads(pickle.dumps(model)),
        copy.deepcopy(model),
        model.replace(),
    ]
    assert all(each == model for each in forms)
    assert len({model, *forms}) == 1


def test_a_transition_is_shown_as_it_is_written():
    text = "Transition('S', 'I', rate='2 * beta', by={'I': '1', 'R': 'theta'}, delay='3')"
    assert repr(eval(text)) == text


def test_the_hints_of_the_public_methods_resolve():
    for each in (Model, Model.__init__, Model.load, Model.replace, Transition.__init__):
        assert typing.get_type_hints(each)


CHANGES = {
    "values": lambda m: m.replace(parameters={"theta": 0.3}, initial={"media": 0}),
    "defaults": lambda m: m.replace(defaults={"until": 9, "seed": None}),
    "transitions": lambda m: m.replace(transitions=[*m.transitions, {"from": "I", "rate": 1}]),
    "name": lambda m: dataclasses.replace(m, name="other", title='A "title"'),
    "incidence": lambda m: m.replace(incidence="density"),
    "delays": Model.without_delays,
    "interventions": Model.without_interventions,
    "fuzzy": lambda m: dataclasses.replace(m, fuzzy=None),
    "pulses": lambda m: m.replace(pulses=[Pulse(1, 0.5, ("I",), "S")], parameters={"x": 0.6}),
    "state": lambda m: m.replace(states=[*m.states, "Q"], initial={"Q": 1}, labels={"Q": "quiet"}),
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_the_text_follows_a_change_and_keeps_its_comments(change):
    model = change(Model.load(EVERYTHING))
    assert Model.from_toml(model.text) == Model.from_toml(model.to_toml()) == model
    assert "# peer influence" in model.text
    assert model.amended


@pytest.mark.parametrize("way", ["built", "catalogue", "file", "rewritten"])
def test_a_result_and_its_command_repeat_the_model_that_was_used(way, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("own.toml").write_text(load_model("sis").text)
    model = Model(**KEYS) if way == "built" else Model.load("own.toml" if way == "file" else "sis")
    model = model.replace(parameters={"beta": 0.35}, initial={"I": 0.3})
    if way == "rewritten":
        faster = Transition("I", "S", rate="2 * mu")
        model = dataclasses.replace(model, transitions=(model.transitions[0], faster))
    job = {"network": "er:n=50,k=4", "until": 2, "runs": 2, "seed": 1}
    runs = drinknet.run(model, **job)
    assert drinknet.rerun(runs).identical
    assert Model.from_toml(runs.attrs["model"]) == Model.from_toml(drinknet.show(model)) == model

    swept = drinknet.sweep(model, vary="mu=0.1,0.2", out="first", **job)
    words = shlex.split(json.loads(Path("first/summary.json").read_text())["command"])
    with pytest.raises(SystemExit):
        main([*words[1:], "--out", "again.nc"])
    xr.testing.assert_equal(drinknet.load("again.nc"), swept)


def test_a_model_that_counts_moves_as_cases_is_written_and_run(tmp_path):
    control = {"burden": "I", "cost": "mu", "bounds": {"mu": [0, 1]}}
    model = Model(**KEYS, control=control | {"cases": {"from": "S", "to": "I"}})
    assert Model.from_toml(model.to_toml()).control.moves == {("S", "I")}
    drinknet.run(model, network="er:n=50,k=4", until=1, runs=2, out=tmp_path / "runs.nc")
    assert drinknet.rerun(tmp_path / "runs.nc").identical


BRIEF = {"runs": 2, "seed": 1}
JOBS = {
    "ode": {},
    "analyse": {},
    "compare": {"mixing": "static", **BRIEF},
    "control": {},
    "fuzzy": {"cuts": [0, 1]},
    "fit": {"data": INPUTS / "survey.csv", "free": "beta", "starts": 2, "seed": 1},
    "threshold": {"vary": "beta", "size": 100, "effort": 0.1, "seed": 1},
    "validate": {"only": "convergence", "sizes": [50, 100, 200], "seed": 1},
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("command", JOBS)
def test_any_command_s_result_from_a_built_model_is_repeated(command, tmp_path):
    model = Model(**tomllib.loads((INPUTS / "small.toml").read_text()))
    out = tmp_path / ("ode.nc" if command == "ode" else "report")
    getattr(drinknet, command)(model, **JOBS[command], out=out)
    assert drinknet.rerun(out).identical


NUMBERS = st.floats(0, 1e9) | st.integers(0, 9)
PARAMETERS = ["a", "β", "inf", "name"]
STATES = ["S", "Ü", "from"]
FORMULAS = st.recursive(
    st.sampled_from(PARAMETERS) | NUMBERS.map(repr),
    lambda inner: (
        st.builds("({}) {} ({})".format, inner, st.sampled_from([*"+-*/^"]), inner)
        | st.builds("{}({})".format, st.sampled_from(["-", "exp", "abs"]), inner)
        | st.builds("min({}, {}, 1)".format, inner, inner)
    ),
    max_leaves=6,
)


@settings(max_examples=40)
@given(FORMULAS, FORMULAS)
def test_an_expression_that_was_substituted_is_written_as_it_now_is(outer, inner):
    changed = Expression.parse(outer).substituted({"a": Expression.parse(inner)})
    assert Expression.parse(changed.written({})) == changed


@st.composite
def models(draw):
    amounts = NUMBERS | st.sampled_from(["a", "β * 2", "inf + name"])
    states = st.sampled_from(STATES)
    incidences = st.sampled_from([None, "per-link", "frequency", "density"])

    def maybe(values):
        return draw(st.none() | values)

    def transition():
        source, target, *_ = draw(st.permutations([*STATES, None]))
        by = source and maybe(states | st.dictionaries(states, amounts, min_size=1))
        incidence = draw(incidences) if by else None
        return Transition(source, target, draw(amounts), by, incidence, maybe(amounts))

    times = sorted(draw(st.sets(st.floats(1e-9, 1e9), max_size=30)))
    steps = [{"from": 0, "value": "u"}, {"from": "a + 1", "value": draw(amounts)}]
    plans = [{"steps": steps}, Schedule([0, *times], [1, *times], draw(st.booleans()))]
    pulse = {"time": [draw(amounts), 1], "share": 0.1, "from": STATES[:2], "to": "from"}
    fuzzy = {"parameter": "a", "membership": {"at": [0, 1, 2, 3], "values": [0, 0.5, 1, 0]}}
    fuzzy["links"] = {"ramp": {"at": [0, 1], "values": [0, "β"]}, "twice": "2 * ramp"}
    control = {"burden": "S", "cost": "β", "cases": "S", "bounds": {"β": [0, np.inf]}}
    control |= maybe(st.just({"strategies": {'A "b"': "β"}})) or {}
    return Model(
        name=draw(st.text()),
        title=maybe(st.text()),
        incidence=draw(incidences),
        states=STATES,
        drinking=draw(st.lists(states, unique=True)),
        transitions=[transition() for _ in range(draw(st.integers(0, 4)))],
        fields=maybe(st.just({"média": {"inflow": "-S", "delay": "a"}, "still": {}})),
        parameters={name: draw(NUMBERS) for name in [*PARAMETERS, "u"]},
        initial=draw(st.dictionaries(states, NUMBERS)),
        labels=draw(st.dictionaries(states, st.text())),
        schedules=maybe(st.fixed_dictionaries({"u": st.sampled_from(plans)})),
        pulses=maybe(st.just([pulse])),
        fuzzy=maybe(st.just(fuzzy)),
        control=maybe(st.just(control)),
        defaults=maybe(st.fixed_dictionaries({"network": st.text(), "directed": st.booleans()})),
    )


@settings(max_examples=40)
@given(models())
def test_any_model_is_read_back_from_its_text(model):
    again = Model.from_toml(model.to_toml())
    assert (again, hash(again), again.to_toml()) == (model, hash(model), model.to_toml())


@settings(max_examples=15)
@given(models(), models())
def test_the_text_of_a_file_follows_any_change(first, second):
    assume(first != second)
    keys = {
        each.name: getattr(second, each.name) for each in dataclasses.fields(Model) if each.compare
    }
    changed = dataclasses.replace(Model.from_toml("# mine\n" + first.to_toml()), **keys)
    assert Model.from_toml(changed.text) == second

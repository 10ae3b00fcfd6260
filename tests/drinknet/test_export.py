"""Exported SBML, judged by libSBML's validator and by libroadrunner."""

import sys
from pathlib import Path

import libsbml
import numpy as np
import pytest
import roadrunner

import drinknet
from drinknet.model import catalogue, load_model, parse_model
from tests.drinknet.awkward import EMPTY_AT_FIRST, EVERYTHING, INTERVENED

pytestmark = pytest.mark.filterwarnings("ignore:SBML gets the homogeneous")
NETWORK = "regular:n=20,k=5"


def complaints(text):
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    assert (document.getLevel(), document.getVersion()) == (3, 2)
    found = map(document.getError, range(document.getNumErrors()))
    return [f"{each.getSeverityAsString()}: {each.getMessage()}" for each in found]


def check_course(text, model, until, *, ids=None, changes=None, **flags):
    ours = drinknet.ode(model, closure="homogeneous", until=until, step=until / 20, **flags)
    runner = roadrunner.RoadRunner(text)
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-16
    for name, value in (changes or {}).items():
        runner[name] = value
    theirs = runner.simulate(0, until, 21, selections=list(ids or model.variables))
    wanted = np.column_stack([ours[name] for name in model.variables])
    assert np.array(theirs) == pytest.approx(wanted, rel=1e-5, abs=1e-12)


@pytest.mark.parametrize(
    "name",
    [n if n == "community" else pytest.param(n, marks=pytest.mark.slow) for n in catalogue()],
)
def test_a_catalogue_model_is_valid_and_has_our_trajectory(name):
    model = load_model(name)
    parts = (*model.transitions, *model.fields)
    at_once = {name: 0 for part in parts if part.delay for name in part.delay.names}
    text = drinknet.export(name, set=at_once)
    assert complaints(text) == []
    check_course(text, model, model.defaults["until"], set=at_once)


@pytest.mark.parametrize(
    ("name", "law"), [("ma2015", "beta * S * A"), ("huo2014_delayed", "m * A")]
)
def test_a_delay_is_kept_with_a_warning(name, law):
    with pytest.warns(UserWarning, match="delay function"):
        text = drinknet.export(name, set={"tau": 5})
    (complaint,) = complaints(text)
    assert complaint.startswith("Warning")
    assert "does not have units of time" in complaint
    document = libsbml.readSBMLFromString(text)
    laws = [each.getKineticLaw().getMath() for each in document.getModel().getListOfReactions()]
    delayed = [libsbml.formulaToL3String(each) for each in laws if each.getName() == "delay"]
    assert delayed == [f"delay({law}, tau)"]


def test_every_function_and_awkward_names():
    model = parse_model(EVERYTHING)
    text = drinknet.export(model, network=NETWORK)
    assert complaints(text) == []
    check_course(text, model, 10, ids=["S", "I", "Re", "F"], network=NETWORK)
    assert '<parameter id="beta" name="beta" value="0.6"' in text


def test_schedules_and_pulses_follow_their_parameters():
    model = parse_model(INTERVENED)
    text = drinknet.export(model)
    assert complaints(text) == []
    check_course(text, model, 10)
    changes = {"beta_base": 1.4, "start": 2.1}
    check_course(text, model, 10, changes=changes, set={"beta": 1.4, "start": 2.1})


def test_an_empty_start_is_no_division_by_zero():
    model = parse_model(EMPTY_AT_FIRST)
    check_course(drinknet.export(model), model, 5)


def test_the_command_writes_what_python_returns(cli):
    line = f"export sis --set beta=0.3 --initial I=0.1 --network {NETWORK} --sbml s.xml --json"
    assert cli(line).json == {"model": "sis", "sbml": "s.xml"}
    text = drinknet.export("sis", set={"beta": 0.3}, initial={"I": 0.1}, network=NETWORK)
    assert Path("s.xml").read_text(encoding="utf-8") == text
    for part in ('value="0.3"', 'initialAmount="0.1"', 'value="5"'):
        assert part in text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sis", "--sbml model.xml"),
        ("sis --sbml s.csv", "must end in .xml or .sbml"),
        ("sis --sbml no/s.xml", "does not exist"),
        ("sis --sbml s.xml --set bta=1", "did you mean 'beta'"),
    ],
)
def test_bad_input_is_refused(cli, line, message):
    result = cli(f"export {line}")
    assert (result.code, result.out) == (2, "")
    assert message in result.err
    assert not list(Path().iterdir())


def test_without_the_extra_it_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    result = cli("export sis --sbml s.xml")
    assert result.code == 2
    assert "'.[sbml]'" in result.err

"""`validate` passes a sound installation, and fails one whose rates are wrong."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

import drinknet
from drinknet import abm
from tests.validation.test_twin import sped_up


@pytest.fixture
def wrong_kernels(monkeypatch):
    """The kernels simulate each model's first transition 5% too fast."""
    simulate = abm.simulate

    def wrong(model, *arguments, **options):
        return simulate(sped_up(model, 1.05, slice(1)), *arguments, **options)

    monkeypatch.setattr(abm, "simulate", wrong)


def statuses(result):
    return {check.name: check.status for check in result.checks}


@pytest.mark.slow
def test_this_installation_passes():
    result = drinknet.validate(seed=1)
    assert [name for name, status in statuses(result).items() if status != "passed"] == ["dsmts"]
    assert result.passed


@pytest.mark.slow
def test_a_rate_that_is_5_percent_wrong_fails_the_checks(wrong_kernels):
    names = ["master-equation", "field", "convergence"]
    assert statuses(drinknet.validate(only=names, seed=1)) == dict.fromkeys(names, "failed")


@pytest.mark.slow
def test_ignoring_pulses_or_weights_fails_just_those_cases(monkeypatch):
    simulate = abm.simulate

    def careless(model, times, *, contacts, **options):
        plain = replace(contacts, influence=None)
        return simulate(replace(model, pulses=()), times, contacts=plain, **options)

    monkeypatch.setattr(abm, "simulate", careless)
    (check,) = drinknet.validate(only=["master-equation"], seed=1).checks
    failed = {each.case.split(":")[0] for each in check.measurements if not each.passed}
    assert failed == {"schedules and pulses", "directed, weighted ties"}


def test_a_failure_exits_with_1_and_still_writes_the_report(cli, wrong_kernels):
    result = cli("validate mulone2012 --only convergence --sizes 500,2000,8000 --until 30 --seed 1")
    assert result.code == 1
    assert "1 of 1 check failed: convergence" in result.out
    assert json.loads(Path("drinknet-validate/summary.json").read_text())["passed"] is False


def test_a_model_converges_and_its_report_stands_alone_and_repeats(cli):
    line = "validate sis --set mu=0.5 --only convergence --sizes 200,800,3200 --until 5 --json"
    found = cli(f"{line} --seed 1").json
    (measurement,) = found["checks"][0]["measurements"]
    assert measurement["convergence"]["exponent"] == pytest.approx(-0.5, abs=0.1)
    page = Path(found["report"]).read_text(encoding="utf-8")
    assert "data:image/svg+xml" in page
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert cli(f"{found['command']} --json").json["checks"][0]["measurements"] == [measurement]


def test_only_runs_the_named_checks_and_a_skipped_one_is_no_failure(cli):
    found = cli("validate --only dsmts --only community --json").json
    assert [(each["name"], each["status"]) for each in found["checks"]] == [
        ("community", "passed"),
        ("dsmts", "skipped"),
    ]
    assert found["passed"]


def test_results_that_are_not_the_cases_fail_or_are_refused(cli):
    path = Path("suite/00020/00020-results.csv")
    path.parent.mkdir(parents=True)
    path.write_text("time,X-mean,X-sd\n" + "".join(f"{t},0,0\n" for t in range(51)))
    result = cli("validate --only dsmts --dsmts suite --json")
    assert result.code == 1
    assert json.loads(result.out)["checks"][0]["measurements"][0]["value"] is None
    path.write_text("time,X-mean\n0,none\n")
    assert "cannot read" in cli("validate --dsmts suite").err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--only feild", "did you mean 'field'"),
        ("sis --only field", "convergence"),
        ("--set beta=1", "applies to a model"),
        ("--dsmts nowhere", "holds no case"),
        ("sis --dsmts .", "leave out the model"),
        ("sis --mixing static", "none of the closures"),
        ("sis --sizes 100,200", "3 or more"),
        ("--seed -1", "whole number"),
    ],
)
def test_bad_input_is_refused(cli, line, words):
    result = cli(f"validate {line}")
    assert result.code == 2
    assert words in result.err
    assert not Path("drinknet-validate").exists()

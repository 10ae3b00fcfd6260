"""The kernels and the Mesa twin agree in distribution, and the comparison can tell if not."""

from dataclasses import replace

import numpy as np
import pytest

from drinknet import abm
from drinknet.model import Expression
from drinknet.validation import Job
from drinknet.validation._checks._result import two_sample_gap
from drinknet.validation._checks._theory import catalogue_models, plan_trial
from tests.abm.support import TOLERANCE, model

JOB = Job(seed=1)
MODELS = {each.name: each for each in catalogue_models()}
EVERYTHING = model(
    "SIR",
    'from = "S", to = "I", rate = "1.5 + sin(t)", by = "I", incidence = "frequency", delay = 0.4',
    'from = "I", to = "R", rate = "0.3 + F"',
    'from = "R", to = "S", rate = 0.5, by = { R = 1, S = "F" }, incidence = "density"',
    'to = "S", rate = "0.4 * total", delay = 0.3',
    'from = ["S", "I"], rate = 0.15',
    initial={"S": 0.7, "I": 0.3},
    tables='[fields.F]\ninflow = "2 * I"\ndecay = 1\ndelay = 0.5',
)


def sped_up(original, factor, which=slice(None)):
    """With the rates of some of the transitions multiplied."""
    transitions = list(original.transitions)
    faster = Expression.parse(f"{factor} * rate")
    transitions[which] = [
        replace(each, rate=faster.substituted({"rate": each.rate})) for each in transitions[which]
    ]
    return replace(original, transitions=tuple(transitions))


def gaps(right, wrong, mixing, effort):
    trial = plan_trial(JOB, right, mixing, right.defaults.get("until", 10), effort=effort)
    sample = trial.by_twin(JOB)
    return [two_sample_gap(sample, replace(trial, model=m).by_kernels(JOB)) for m in (right, wrong)]


def test_they_agree_on_a_model_with_a_field_and_not_if_rates_are_a_quarter_off():
    right, wrong = gaps(MODELS["sxi"], sped_up(MODELS["sxi"], 1.25), "static", 12_000)
    assert right < TOLERANCE < wrong


@pytest.mark.slow
@pytest.mark.parametrize("mixing", abm.MIXINGS)
def test_they_agree_where_births_delays_and_a_field_meet(mixing):
    right, wrong = gaps(EVERYTHING, sped_up(EVERYTHING, 1.2), mixing, 12_000)
    assert right < TOLERANCE < wrong


@pytest.mark.slow
@pytest.mark.parametrize("mixing", abm.MIXINGS)
@pytest.mark.parametrize("name", MODELS)
def test_they_agree_on_every_catalogue_model_and_not_if_rates_are_a_quarter_off(name, mixing):
    # On so small a graph its drinking soon dies out, and it takes more runs to see a wrong rate.
    effort = 120_000 if (name, mixing) == ("huo2016", "static") else 40_000
    right, wrong = gaps(MODELS[name], sped_up(MODELS[name], 1.25), mixing, effort)
    assert right < TOLERANCE < wrong


@pytest.mark.slow
def test_the_comparison_sees_one_rate_that_is_5_percent_off():
    sis = MODELS["sis"]
    right, wrong = gaps(sis, sped_up(sis, 1.05, slice(1)), "static", 500_000)
    assert right < TOLERANCE < wrong


def test_the_statistic_keeps_its_false_alarm_rate_on_lumpy_skewed_samples():
    random = np.random.default_rng(1)

    def sample(runs):
        return random.poisson([0.02, 1, 50] * random.exponential(size=(runs, 1)))

    # 1.96 is a two-sided 5%: 15 of 300, and 30 is four standard errors more.
    assert sum(two_sample_gap(sample(40), sample(800)) > 1.96 for _ in range(300)) < 30
    assert two_sample_gap(np.full((40, 1), 0.002), np.full((800, 1), 0.002 + 1e-13)) == 0

"""What is read from the transitions, and what the closures predict."""

import numpy as np
import pytest

from drinknet import networks
from drinknet.model import load_model, parse_model
from drinknet.validation import System
from drinknet.validation._threshold._system import Bench, predict
from tests.meanfield.test_groups import men_and_women

WANING = """
name = "sirs"
states = ["S", "I", "R"]
drinking = ["I"]
transitions = [
  { from = "S", to = "I", rate = "beta * (1 - shield)", by = "I", incidence = "frequency" },
  { from = "I", to = "R", rate = "1" },
  { from = "R", to = "S", rate = "waning" },
  { to = "S", rate = "births" },
]
parameters = { beta = 4, shield = 0.1, waning = 0, births = 0 }
initial = { S = 0.9, I = 0.1 }
"""


@pytest.mark.parametrize(
    ("values", "endemic"), [({}, False), ({"waning": 0.1}, True), ({"births": 0.1}, True)]
)
def test_drinking_can_be_endemic_only_if_the_susceptible_are_refilled(values, endemic):
    model = parse_model(WANING).with_values(parameters=values)
    assert System(model, "beta", "well-mixed", None, 100).can_be_endemic == endemic


def test_a_share_that_lowers_drinking_is_solved_within_its_bounds():
    found = predict(System(parse_model(WANING), "shield", "well-mixed", None, 100), 0.1)
    assert found.values == pytest.approx({"homogeneous": 0.75})
    assert found.raises_drinking is False
    assert "degree" in found.missing


def test_the_prediction_is_for_the_degrees_that_are_simulated():
    formula = networks.build("degrees:gamma=2.5,kmin=3,kmax=1000")
    degrees = formula.sequence(500).astype(float)
    found = predict(System(load_model("sis"), "beta", "annealed", formula, 500), 0.2)
    assert found.values["degree"] == pytest.approx(0.4 * degrees.sum() / (degrees**2).sum())
    assert found.values["degree"] > 1.2 * 0.4 / formula.k2_over_k


def test_a_start_keeps_the_models_people_per_unit():
    system = System(load_model("sharma2013"), "beta1", "well-mixed", None, 1600)
    state = {"S": 36, "D": 0, "T": 0, "R": 0}
    runs, _ = Bench(1, 0, 1).run(system, 0.5, state, np.zeros(1), runs=1, drinkers=3)
    assert runs.scale == pytest.approx(100)
    assert runs.counts[0, 0].tolist() == [3597, 3, 0, 0]


def test_groups_that_never_mix_keep_their_sizes_in_the_prediction_and_the_start():
    system = System(men_and_women(), "bm", "well-mixed", None, 1000)
    assert predict(system, 2).values == pytest.approx({"homogeneous": 1.8})
    runs, _ = Bench(1, 0, 1).run(system, 2, system.drink_free(2), np.zeros(1), runs=1, drinkers=3)
    assert runs.counts[0, 0].reshape(2, 2).sum(axis=1).tolist() == [500, 500]

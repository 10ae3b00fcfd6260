"""The quick solver for searches gives what the careful one does."""

import numpy as np
import pytest

from drinknet import meanfield, networks
from drinknet.model import load_model, parse_model
from meanfield import solve_variants

TIMES = np.array([0, 0.3, 1, 2.5])
GRAPH = networks.build("ba:n=40,m=2")
SEASONS = """
states = ["S", "I"]
transitions = [
  { from = "S", to = "I", rate = "beta * (1 + sin(3 * t)) * max(0.2, I)^2", by = "I" },
  { from = "I", to = "S", rate = "exp(-beta)" },
]
parameters = { beta = 0.7 }
initial = { S = 0.7, I = 0.3 }
"""


@pytest.mark.parametrize("closure", ["homogeneous", pytest.param("degree", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", ["community", "huo2016", "ma2015", "sharma2013", "seasons"])
def test_each_variant_is_solved_as_it_is_alone(name, closure):
    model = parse_model(SEASONS) if name == "seasons" else load_model(name)
    other = model.with_values(
        parameters={key: 0.9 * value for key, value in model.parameters.items()},
        initial={key: 1.1 * value for key, value in model.initial.items()},
    )
    both = solve_variants([model, other], TIMES, closure=closure, contacts=GRAPH)
    for totals, each in zip(both, [model, other], strict=True):
        alone = meanfield.solve(each, TIMES, closure=closure, contacts=GRAPH).values
        np.testing.assert_allclose(totals, alone, rtol=1e-6, atol=1e-9)


def test_a_variant_that_explodes_leaves_the_others_alone():
    model = parse_model(
        'states = ["I"]\ntransitions = [{ to = "I", rate = "b * I^2" }]\n'
        "parameters = { b = 0.1 }\ninitial = { I = 1 }"
    )
    variants = [model, model.with_values(parameters={"b": 1})]
    calm, wild = solve_variants(variants, TIMES, closure="homogeneous", contacts=None)
    np.testing.assert_allclose(calm[:, 0], 1 / (1 - 0.1 * TIMES), rtol=1e-7)
    assert np.isnan(wild).all()

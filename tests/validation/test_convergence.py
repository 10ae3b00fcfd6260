"""The convergence study, against a model whose gap is known at every size."""

import numpy as np
import pytest

from drinknet.validation._study import NoConvergenceStudy, convergence
from tests.abm.support import TOLERANCE, model

DECAY = model("SX", 'from = "S", to = "X", rate = 1', initial={"S": 1})
TIMES = np.linspace(0, 2, 5)


def study(studied=DECAY, seed=1):
    options = {"mixing": "well-mixed", "contacts": None, "sizes": [50, 200, 800], "runs": 100}
    return convergence(studied, TIMES, seed=seed, workers=1, **options)


def test_independent_people_have_the_binomial_gap():
    found, left = study(), np.exp(-TIMES[1:])
    one_person = np.mean(left * (1 - left)) * (1 + (1 - left[-1]) ** -2) / 2
    exact = np.sqrt(one_person / np.array(found.sizes))
    assert np.max(np.abs(found.gaps - exact) / found.errors) < TOLERANCE
    assert abs(found.exponent + 0.5) < TOLERANCE * found.standard_error


@pytest.mark.slow
def test_the_interval_covers_the_exponent_about_as_often_as_it_claims():
    studies = [study(seed=seed) for seed in range(0, 240, 3)]
    scores = np.array([(each.exponent + 0.5) / each.standard_error for each in studies])
    assert abs(scores.std() - 1) < TOLERANCE / np.sqrt(2 * len(scores))
    assert sum(low < -0.5 < high for low, high in (each.interval for each in studies)) >= 69


@pytest.mark.parametrize(("start", "words"), [({}, "nobody"), ({"X": 1}, "nothing happens")])
def test_a_model_without_a_gap_is_refused(start, words):
    with pytest.raises(NoConvergenceStudy, match=words):
        study(model("SX", 'from = "S", to = "X", rate = 1', initial=start))

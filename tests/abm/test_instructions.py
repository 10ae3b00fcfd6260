"""The engine's arithmetic against NumPy's, and its bounds against its values."""

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drinknet.abm import usable_kernels
from drinknet.abm._engine.values import enclose, evaluate
from drinknet.abm._plan import plan_job
from drinknet.abm._population import populate
from tests.abm.support import model

EXPRESSIONS = st.recursive(
    st.sampled_from(["t", "S", "I", "F", "0", "1", "2", "3", "0.5", "(-2)"]),
    lambda part: st.one_of(
        st.builds("({} {} {})".format, part, st.sampled_from("+-*/^"), part),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), part, part),
        st.builds(
            "{}({})".format, st.sampled_from(["-", "exp", "log", "sqrt", "sin", "cos", "abs"]), part
        ),
    ),
    max_leaves=6,
)


@numba.njit
def run_program(run, time):
    enclose(run, 0, run.plan.code_end)
    evaluate(run, 0, run.plan.code_end, time)


def prepare(text):
    described = model(
        "SI",
        f'from = "S", to = "I", rate = "{text} + 0 * t"',
        initial={"S": 2, "I": 2},
        tables="[fields.F]",
    )
    population = populate(described, "well-mixed", None, 8)
    job = plan_job(described, population, usable_kernels("auto", described, "well-mixed"), 1, 1.0)
    return described.transitions[0].rate, job.template


@settings(max_examples=500)
@given(EXPRESSIONS, st.integers(0, 2**32))
def test_values_match_numpy_and_lie_within_their_bounds(text, seed):
    expression, run = prepare(text)
    random, result = np.random.default_rng(seed), run.plan.moves[0].rate
    run.time, run.envelope.expiry = np.sort(random.uniform(0, 6, 2))
    run.lows[0], run.highs[0] = np.sort(random.uniform(-2, 3, 2))
    run.envelope.radius = radius = random.integers(3)
    centre = random.integers(0, 7, 2)
    run.counts[1:3] = centre
    run_program(run, 0.0)
    low, high = run.lows[result], run.highs[result]

    for _ in range(20):
        time = random.uniform(run.time, run.envelope.expiry)
        run.registers[0] = field = random.uniform(run.lows[0], run.highs[0])
        run.counts[1:3] = heads = np.maximum(centre + random.integers(-radius, radius + 1, 2), 0)
        run_program(run, time)
        value = run.registers[result]
        expected = expression.evaluate(
            {"t": time, "F": field, "S": heads[0] / 2, "I": heads[1] / 2}
        )
        assert value == pytest.approx(expected, rel=1e-9, abs=1e-12, nan_ok=True)
        if np.isfinite(value):
            rounding = 1e-12 * (1 + abs(value))
            assert low - rounding <= value <= high + rounding

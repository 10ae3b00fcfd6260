import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drinknet.model import ModelError, load_model, parse_model

HEAD = """
states = ["S", "I"]
transitions = [{ from = "S", to = "I", rate = "beta" }]
parameters = { x = 0.5, mu = 1 }
[fuzzy]
"""
VALID = {"parameter": '"x"', "membership": "[0, 1, 2]", "links": '{ beta = "x" }'}


def model_with(**changes):
    lines = (f"{key} = {value}" for key, value in (VALID | changes).items() if value)
    return parse_model(HEAD + "\n".join(lines))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"parameter": None}, "it has no 'parameter'"),
        ({"parameter": '"y"'}, "parameter 'y'"),
        ({"membership": "[0, 1]"}, "three breakpoints for a triangle"),
        ({"membership": "[0, 2, 1]"}, "wrong order: 2 must not be above 1"),
        ({"membership": '[0, "S", 1]'}, "parameter 'S'"),
        ({"membership": '[0, 1, "1 / 0"]'}, "not a finite number"),
        ({"membership": "{ at = [0, 1, 2], values = [0, 0.5, 0] }"}, "rise to 1"),
        ({"membership": "{ at = [0, 1, 2], values = [0, 1] }"}, "3 breakpoints and 2 values"),
        ({"range": "[2, 0]"}, "wrong order: 2 must be below 0"),
        ({"range": "[0, 0.5]"}, "peak 1 lies outside the range"),
        ({"epsilon0": "-1"}, "is negative"),
        ({"links": '{ beta = "x", mu = "x" }'}, "take it out of [parameters]"),
        ({"links": "{ beta = { at = [1, 1], values = [0, 1] } }"}, "1 must be below 1"),
        ({"links": '{ beta = { at = [0, "x"], values = [0, 1] } }'}, "so cannot read it"),
        ({"critical": "{ mu = { between = [2, 0] } }"}, "wrong order"),
        ({"critical": "{ x = { between = [0, 2] } }"}, "always searched"),
        ({"shape": "1"}, "shape"),
    ],
)
def test_a_fault_is_named(changes, message):
    with pytest.raises(ModelError) as raised:  # noqa: PT012 (either step may be the one)
        model = model_with(**changes)
        model.fuzzy.resolved(model.parameters)
    assert message in str(raised.value)


def ascending(count):
    points = st.lists(st.integers(-500, 500), min_size=count, max_size=count, unique=True)
    return points.map(lambda each: [point / 100 for point in sorted(each)])


@settings(derandomize=True, max_examples=40, deadline=None)
@given(ascending(4), st.lists(st.floats(0, 9), min_size=4, max_size=4), st.floats(-6, 6))
def test_a_link_is_the_straight_lines_through_its_points(at, values, x):
    model = model_with(links=f"{{ beta = {{ at = {at}, values = {values} }} }}")
    rate = model.transitions[0].rate.evaluate({"x": x})
    assert rate == pytest.approx(np.interp(x, at, values), abs=1e-10)
    assert rate >= 0


@settings(derandomize=True, max_examples=40, deadline=None)
@given(ascending(4), st.floats(0, 1))
def test_a_cut_ends_where_the_membership_has_its_level(corners, level):
    model = model_with(membership=str(corners))
    membership = model.fuzzy.resolved(model.parameters).membership
    low, high = membership.cut(level)
    assert low <= corners[1] + 1e-12
    assert high >= corners[2] - 1e-12
    assert [membership.grade(low), membership.grade(high)] == pytest.approx([level] * 2, abs=1e-9)


def test_at_one_influence_the_thesis_model_is_the_plain_one():
    fuzzy = load_model("mayengo2021_fuzzy").with_values(parameters={"x": 0.3})
    plain = load_model("mayengo2021").with_values(parameters={"beta": 0.25, "alpha": 0.05125})
    first, second = (
        [each.rate.evaluate({**model.parameters, "total": 1}) for each in model.transitions]
        for model in (fuzzy, plain)
    )
    assert first == pytest.approx(second)

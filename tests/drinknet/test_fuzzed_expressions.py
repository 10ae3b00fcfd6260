"""Any rate is either refused, or means the same to everything that reads it."""

import math
import re
from pathlib import Path

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

import drinknet
from drinknet.model import Expression, ModelError

VALUES = {"a": 0.5, "zero": 0.0, "S": 0.75, "I": 0.25, "t": 0.0, "total": 1.0}
LEAVES = [*VALUES, "0", "1", "2", ".5", "3.", "1e308", "1e-320", "999"]
ODD = ["²", "٣", "１", "β", "e", "_", ".", "\0", "\x85", "\u200b", "\u0301", "\ud800", "'", "1e"]
SIGNS = ["+", "-", "*", "/", "**", "^"]
FUNCTIONS = ["exp", "log", "sqrt", "sin", "cos", "abs"]

WELL_FORMED = st.recursive(
    st.sampled_from(LEAVES),
    lambda part: st.one_of(
        st.builds("({}) {} ({})".format, part, st.sampled_from(SIGNS), part),
        st.builds("{}({})".format, st.sampled_from([*FUNCTIONS, "-"]), part),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), part, part),
    ),
    max_leaves=6,
)
SCRAPS = st.sampled_from([*LEAVES, *ODD, *SIGNS, *FUNCTIONS, "min", *"(), \n"])
SPOILT = st.builds(
    lambda text, at, cut, scrap: text[: at % len(text)] + scrap + text[at % len(text) + cut :],
    WELL_FORMED,
    st.integers(0, 99),
    st.integers(0, 2),
    SCRAPS,
)
NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
SEEDED = {"derandomize": True, "deadline": None, "suppress_health_check": list(HealthCheck)}


def model_with(rate):
    Path("fuzzed.toml").write_text(
        f'states = ["S", "I"]\ndrinking = ["I"]\nincidence = "frequency"\n'
        f'transitions = [{{ from = "S", to = "I", rate = "a", by = "I" }},\n'
        f'  {{ from = "I", to = "S", rate = "{rate}" }}]\n'
        "[parameters]\na = 0.5\nzero = 0\n[initial]\nS = 0.75\nI = 0.25\n"
    )
    return "fuzzed.toml"


@settings(max_examples=150, **SEEDED)
@given(SPOILT | st.lists(SCRAPS, max_size=8).map("".join))
def test_spoilt_text_is_refused_in_one_line_or_read_as_python_reads_it(text):
    try:
        expression = Expression.parse(text)
    except ModelError as error:
        refusal = str(error)
    else:
        assert Expression.parse(expression.text) == expression
        return check_value(expression)
    assert len(refusal.encode().splitlines()) == 1


def check_value(expression):
    if not expression.names <= VALUES.keys():
        return
    ours = expression.evaluate(VALUES)
    # Floats throughout, since Python would work out 999 ** 999 ** 999 in whole numbers.
    text = NUMBER.sub(lambda found: repr(float(found[0])), expression.text.replace("^", "**"))
    try:
        pythons = eval(text, {**vars(math), **VALUES})
    except (ArithmeticError, ValueError, TypeError):
        return
    if (
        isinstance(pythons, float)
        and math.isfinite(ours)
        and "sin" not in text
        and "cos" not in text
    ):
        assert ours == pytest.approx(pythons, rel=1e-9)


def is_plainly_sound(rate):
    """Made only of modest numbers that are 0 or more, by operations that keep them so."""
    words = set(re.findall(r"[\w.]+|\*\*|[-/^]", rate))
    return words <= {*VALUES, "0", "1", "2", ".5", "3.", "sqrt", "abs", "min", "max"} or (
        rate == "(a) * (exp(I))"
    )


@settings(max_examples=150, **SEEDED)
@given(WELL_FORMED)
def test_well_formed_text_is_read_as_python_reads_it(text):
    check_value(Expression.parse(text))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "command",
    ["show", "run", *(pytest.param(c, marks=pytest.mark.slow) for c in ("ode", "analyse"))],
)
@settings(max_examples=20, **SEEDED)
@given(rate=WELL_FORMED)
@example(rate="min(a, 1e-320)")
@example(rate="(a) * (exp(I))")
def test_any_rate_gives_a_result_or_a_refusal(command, rate):
    options = {
        "ode": {"until": 1e-3, "step": 1e-3},
        "show": {"equations": True},
        "run": {"size": 8, "until": 1e-3, "step": 1e-3, "runs": 1, "seed": 1},
        "analyse": {},
    }
    try:
        found = getattr(drinknet, command)(model_with(rate), **options[command])
    except drinknet.InputError:
        assert not is_plainly_sound(rate), "a sound rate was refused"
        return
    if command in ("ode", "run"):
        assert (found.S + found.I).values.ravel() == pytest.approx(8 if command == "run" else 1)


def test_an_r0_that_overflows_is_reported_as_not_finite():
    analysis = drinknet.analyse(model_with("1e-320"))
    assert analysis.r0 is None
    assert any("too large to be a finite number" in note for note in analysis.notes)


@pytest.mark.slow
def test_the_twin_takes_a_sum_of_a_thousand_terms():
    options = {"size": 8, "until": 0.5, "step": 0.5, "runs": 1, "seed": 1, "engine": "mesa"}
    short = drinknet.run(model_with("20 * I"), **options)
    long = drinknet.run(model_with("20 * I" + " + zero" * 1100), **options)
    assert short.attrs["events"] > 0
    assert long.equals(short)

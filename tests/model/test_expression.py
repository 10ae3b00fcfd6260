import math

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from drinknet.model import Expression, ModelError

VALUES = {"a": 2.0, "b": 3.0, "lambda": 5.0, "E": 7.0, "I": 11.0, "pi": 0.031, "β": 0.5}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * 3", 7),
        ("8 - 4 - 2", 2),
        ("8 / 4 / 2", 1),
        ("a ^ b ^ a", 512),
        ("a * b ^ 2", 18),
        ("1 + a ^ 2", 5),
        ("-a ** 2", -4),
        ("a ** -1", 0.5),
        ("a - -b", 5),
        ("(a + b) * +.5e1", 25),
        ("1. + 1E-1", 1.1),
        ("lambda * E + I + pi + β", 46.531),
        ("min(b, a, 7) + max(a, b)", 5),
        ("exp(log(a)) + sqrt(abs(-16)) + sin(0) + cos(0)", 7),
        ("a\n  + b", 5),
        ("+".join(["1"] * 5000), 5000),
    ],
    ids=lambda each: str(each)[:30],
)
def test_value(text, value):
    assert Expression.parse(text).evaluate(VALUES) == pytest.approx(value)


def test_a_substitute_binds_as_a_whole():
    doubled = Expression.parse("2 * x ^ a").substituted({"x": Expression.parse("a + b")})
    assert (doubled.evaluate(VALUES), doubled.names) == (50, {"a", "b"})


def test_arithmetic_faults_give_inf_or_nan_and_never_hang():
    assert Expression.parse("1 / 0").evaluate({}) == math.inf
    assert Expression.parse("9 ^ 9 ^ 9 ^ 9").evaluate({}) == math.inf
    assert math.isnan(Expression.parse("(-1) ^ 0.5").evaluate({}))
    assert math.isnan(Expression.parse("max(0, log(-1))").evaluate({}))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("__import__('os').getcwd()", "not code"),
        ("a.real", "not code"),
        ("[a]", "not code"),
        ("a if b else 1", "operator such as \\* is missing before 'if'"),
        ("lambda: 1", "not code"),
        ("a > b", "'>' is not allowed"),
        ("eval(a)", "unknown function 'eval'"),
        ("sqr(a)", "did you mean 'sqrt'"),
        ("exp", "is a function"),
        ("exp(a, b)", "takes one argument"),
        ("min(a)", "two or more"),
        ("2a", "missing before 'a'"),
        ("0,5", "decimals as 0.5"),
        ("a − b", "write '-' in place of"),
        ("a // b", "missing before '/'"),
        ("a +", "missing at the end"),
        ("(a", "never closed"),
        ("a)", "never opened"),
        (" ", "empty"),
        ("1e999", "too large"),
        ("(" * 500 + "1" + ")" * 500, "levels deep"),
        ("-" * 5000 + "1", "levels deep"),
        ("exp(" * 500 + "1" + ")" * 500, "levels deep"),
        ("2^" * 5000 + "1", "levels deep"),
    ],
    ids=lambda each: each[:30],
)
def test_anything_but_arithmetic_is_refused_with_the_reason(text, reason):
    with pytest.raises(ModelError, match=reason):
        Expression.parse(text)


ARITHMETIC = st.recursive(
    st.sampled_from("abcd"),
    lambda part: st.one_of(
        st.builds("{} {} {}".format, part, st.sampled_from(["+", "-", "*", "/", "**"]), part),
        st.builds("({})".format, part),
        st.builds("-{}".format, part),
    ),
    max_leaves=7,
)


class Tree(str):
    """Lets Python's own parser spell out how it groups an expression."""

    def __neg__(self):
        return Tree(f"neg({self})")


for _name, _sign in {"add": "+", "sub": "-", "mul": "*", "truediv": "/", "pow": "**"}.items():
    setattr(Tree, f"__{_name}__", lambda x, y, sign=_sign: Tree(f"{sign}({x}, {y})"))


@given(ARITHMETIC)
def test_grouping_is_pythons(text):
    pythons = eval(text, {name: Tree(name) for name in "abcd"})
    for spelling in (text, text.replace("**", "^")):
        ours = Expression.parse(spelling).interpret(
            str, str, lambda operation, *parts: f"{operation}({', '.join(parts)})"
        )
        assert ours == pythons


@given(st.text(max_size=30) | st.text("ab1.e+-*/^(), minxp", max_size=20))
@example("²")
@example("min(,")
def test_any_text_is_either_refused_or_gives_a_number(text):
    try:
        expression = Expression.parse(text)
    except ModelError:
        return
    assert isinstance(expression.evaluate(dict.fromkeys(expression.names, 1.5)), float)
    assert Expression.parse(expression.text) == expression

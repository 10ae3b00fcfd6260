"""R0, its formula and its sensitivity, against closed forms at values that no paper uses."""

from types import SimpleNamespace

import pytest

from drinknet import networks
from drinknet.meanfield import CLOSURES, NoThreshold, analyse, r0, sensitivity
from drinknet.model import Expression, catalogue
from tests.meanfield.models import (
    BY_DEGREE,
    POWER_LAW,
    WITH_LONERS,
    move,
    paper,
    regular,
    shaken,
    sis,
    write,
)


def mayengo(v, growth=0):
    k3 = v.mu + v.nu + v.sigma + growth
    k4 = v.mu + v.tau + v.delta + v.xi + growth
    k5 = v.mu + v.alpha + v.eta + v.psi + growth
    later = ((1 - v.rho) * k3 + v.rho * v.sigma) / (k3 * k4) * (v.theta1 + v.theta2 * v.delta / k5)
    susceptible = (v.gamma2 + (1 - v.phi) * v.pi) / (v.pi + v.gamma1 + v.gamma2)
    return susceptible * v.c * v.beta * (v.rho / k3 + later)


CLOSED_FORMS = {
    "ma2015": lambda v: v.beta * v.Lambda / (v.d * (v.gamma + v.d + v.alpha)),
    "huo2014": lambda v: v.beta * (v.q + v.mu) / (v.mu * (v.p + v.q + v.mu)),
    "mulone2012": lambda v: v.beta * (v.rho + v.mu) / (v.mu * (v.phi + v.rho + v.mu)),
    "sharma2013": lambda v: v.beta1 / (v.mu + v.delta1 + v.phi),
    "mayengo2021": mayengo,
    "huo2016": lambda v: v.beta * POWER_LAW.mean_degree / v.mu,
    "sir": lambda v: v.beta * POWER_LAW.mean_degree / v.mu,
}


def value_of(formula, parameters):
    text = formula.text
    for symbol, value in formula.where.items():
        text = text.replace(symbol, f"({value!r})")
    return Expression.parse(text).evaluate(parameters)


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_r0_and_its_indices(name):
    model = shaken(name, 1)
    values = model.parameters
    expected = CLOSED_FORMS[name](SimpleNamespace(**values))
    assert r0(model, contacts=POWER_LAW) == pytest.approx(expected, rel=1e-11)
    hubs = POWER_LAW.k2_over_k / POWER_LAW.mean_degree
    assert r0(model, closure="degree", contacts=POWER_LAW) == pytest.approx(expected * hubs, 1e-10)
    # A complex step differentiates the closed form exactly.
    indices = {
        key: CLOSED_FORMS[name](SimpleNamespace(**{**values, key: value * (1 + 1e-20j)})).imag
        / (1e-20 * expected)
        for key, value in values.items()
    }
    assert sensitivity(model, contacts=POWER_LAW) == pytest.approx(indices, rel=1e-7, abs=1e-10)


def test_the_threshold_for_shares():
    model = shaken("mayengo2021", 2)
    values = SimpleNamespace(**model.parameters)
    assert analyse(model).r0_share == pytest.approx(mayengo(values, values.pi - values.mu), 1e-10)


@pytest.mark.parametrize("name", catalogue())
def test_the_formula_holds_at_other_values(name):
    options = {"closure": "degree", "contacts": WITH_LONERS}
    formula, other = analyse(paper(name), **options).formula, shaken(name, 3)
    assert set(formula.where) == {"<k>", "<k^2>"}
    assert value_of(formula, other.parameters) == pytest.approx(r0(other, **options), rel=1e-10)


def test_the_formula_as_text_and_latex():
    formula = analyse(paper("huo2016", beta=0), closure="degree", contacts=POWER_LAW).formula
    assert formula.text == "<k^2>*beta/(<k>*mu)"
    assert formula.latex == r"\frac{\langle k^2 \rangle \beta}{\langle k \rangle \mu}"


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (write(move("S>I", "3 * I"), move("I>S", 2), initial={"S": 4, "I": 1}), 7.5),
        (
            write(
                move("S>I", "2 * W"), move("I>S", 5), fields={"W": {"inflow": "3*I", "decay": 4}}
            ),
            0.3,
        ),
        (write(move("S>E", 3, by="I"), move("E>I", 1), move("E>S", 2), move("I>S", 4)), 0.25),
        (write(move("S>I", 2, by={"I": 1, "R": 0.5}), move("I>R", 1), move("R>S", 2)), 2.5),
        (sis(move("I>S", 3, by="S")), 0.5),
        (sis(initial={"I": 1}), 2),
        (sis(beta=0, mu=0), 0),
        (sis(move(">I", "0.5 * I"), move(">S", 1), move("S>", 1), move("I>", 1)), 1.25),
        (sis(move(">S", "total"), move("S>", "total / 90"), move("I>", "total / 30")), 0.5),
        (write(move("S>I", 2, by="I"), move("I>R", 1), initial={"S": 5, "I": 2, "R": 3}), 1.25),
        (
            sis(move("S>J", 1, by="I"), move("S>I", 3, by="J"), move("J>S", 1), drinking="I J"),
            3,
        ),
    ],
    ids=[
        *("no by", "through a field", "latent", "former drinkers persuade", "abstainers persuade"),
        *("all drink", "no rates", "inherited", "logistic", "some immune", "two kinds"),
    ],
)
def test_users_models(model, expected):
    result = analyse(model)
    assert result.r0 == pytest.approx(expected, rel=1e-11)
    assert value_of(result.formula, model.parameters) == pytest.approx(expected, rel=1e-11)


def test_a_contact_among_abstainers_leaves_a_number_but_no_formula():
    result = analyse(sis(move("I>S", 3, by="S")), **BY_DEGREE)
    k, share, mean = WITH_LONERS.degrees, WITH_LONERS.probabilities, WITH_LONERS.mean_degree
    assert result.r0 == pytest.approx(share @ (2 * (k / mean) ** 2 / (1 + 3 * k / mean)))
    assert result.formula is None
    assert "no closed form" in result.notes[0]


@pytest.mark.parametrize("count", [9, 15])
def test_a_tangled_model_gets_a_number_and_a_note(count):
    names = [f"D{i}" for i in range(count)]
    links = [(a, b) for i, a in enumerate(names) for b in names[max(0, i - 4) : i + 5] if a != b]
    model = write(
        move("S>D0", 2, by=names),
        *(move(f"{name}>S", 1) for name in names),
        *(move(f"{a}>{b}", f"{a}{b}") for a, b in links),
        drinking=" ".join(names),
        initial={"S": 1},
        **{f"{a}{b}": 0.3 for a, b in links},
    )
    result = analyse(model)
    assert (result.r0, result.formula) == (pytest.approx(2), None)
    assert "no closed form" in result.notes[0]


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (sis(drinking=""), "no drinking states"),
        (sis(move("S>I", 0.1)), "no drink-free state"),
        (sis(move(">I", 1), move(">S", 1), move("S>", 1)), "no drink-free state"),
        (sis(move("I>S", "t")), "depends on t"),
        (sis(mu=0), "never stop"),
        (sis(move("S>I", "sqrt(I)")), "not finite"),
        (sis(move("I>S", "1 / I")), "not finite"),
        (sis(move("I>S", "sqrt(I) / I")), "not finite"),
        (sis(move("I>J", 1), move("J>S", "I / (I + J)"), drinking="I J"), "no one limit"),
        (sis(move("S>I", "I"), move("S>", 1)), "dies out"),
        (sis(move("S>I", "I"), move(">S", "total")), "grows without limit"),
    ],
)
def test_no_threshold_is_explained(model, reason):
    with pytest.raises(NoThreshold, match=reason):
        r0(model, contacts=regular(3))
    result = analyse(model)
    assert (result.r0, result.formula, result.sensitivity) == (None, None, {})
    assert reason in result.notes[0]
    assert "nan" not in repr(result.equilibria)


def test_a_kink_has_no_index():
    result = analyse(sis(move("I>S", "min(a, 1)"), a=1))
    assert result.sensitivity == pytest.approx({"beta": 1, "mu": -0.5})
    assert "R0 has no derivative in a at these values." in result.notes


@pytest.mark.parametrize("closure", CLOSURES)
@pytest.mark.parametrize(
    "rate", ["min(2 * I, 0.3) / I", "(1 - exp(-2 * I)) / I", "2 * I / (I + I^2)"]
)
def test_a_rate_with_no_value_at_zero_drinkers_has_its_limit(rate, closure):
    model = write(move("S>I", "5 * I"), move("I>S", rate), initial={"S": 0.6, "I": 0.4})
    contacts = networks.build("regular:n=12,k=4")
    assert r0(model, closure=closure, contacts=contacts) == pytest.approx(2.5, rel=1e-6)

"""The LaTeX is read back as arithmetic and solved, and must give the closure's own course."""

import re
from pathlib import Path
from xml.etree import ElementTree

import networkx
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import drinknet
from drinknet.model import load_model, parse_model
from drinknet.report.latex import symbol
from tests.drinknet.awkward import EVERYTHING, INTERVENED

FUNCTIONS = {"frac": np.divide, "ln": np.log}
FUNCTIONS |= {name: getattr(np, name) for name in ("exp", "sin", "cos", "sqrt")}
GRAPH = networkx.barabasi_albert_graph(12, 2, seed=1)
TIES = networkx.to_numpy_array(GRAPH)
# In print, beta and β would be one letter.
MODEL = parse_model(EVERYTHING.replace("β", "ω"))
STATES = [symbol(state) for state in MODEL.states]
TOTAL, MEAN_DEGREE = r"\mathrm{total}", r"\langle j \rangle"


def right_sides(closure):
    """Of each state, and then of the field."""
    text = drinknet.show(MODEL, latex=True, closure=closure).replace("\\\\\n    &\\quad", "")
    return re.findall(r"&= (.*?) \\\\", text)[: len(MODEL.variables)]


def evaluate(text, known):
    known = {symbol(name): value for name, value in MODEL.parameters.items()} | known
    keys = sorted(known, key=len, reverse=True)
    text = text.replace(r"\left|", r"\abs(").replace(r"\right|", ")")
    text = re.sub(r"\\left|\\right", "", text).replace(r"\cdot", r"\,")
    pattern = "|".join([*map(re.escape, keys), r"\\[a-z]+"])
    text = re.sub(pattern, lambda m: f"v[{keys.index(m[0])}]" if m[0] in known else m[0], text)
    for old, new in ((r"\,", "*"), ("}{", ","), ("{", "("), ("}", ")"), ("^", "**"), ("\\", "")):
        text = text.replace(old, new)
    return eval(text, {**FUNCTIONS, "v": [known[key] for key in keys]})


def homogeneous(y):
    return y, {MEAN_DEGREE: TIES.sum() / len(TIES)}


DEGREES, COUNTS = np.unique(TIES.sum(axis=1), return_counts=True)
SHARES = COUNTS / len(TIES)
START = MODEL.initial_total


def degree(y):
    ends = y @ DEGREES
    known = {"j": DEGREES, "P(j)": SHARES, MEAN_DEGREE: ends.sum() / y.sum()}
    for name, state, row, met in zip(MODEL.states, STATES, y, ends / ends.sum(), strict=True):
        known |= {symbol(name, "j"): row, rf"\Theta_{{{state}}}": met}
    return y.sum(axis=1), known


def quenched(y):
    known = {r"\emptyset_{i}": 1 - y.sum(axis=0), MEAN_DEGREE: DEGREES @ SHARES}
    for name, state, row in zip(MODEL.states, STATES, y, strict=True):
        known |= {symbol(name, "i"): row, rf"\Theta_{{{state},i}}": TIES @ row}
    return START * y.mean(axis=1), known


def pair(y):
    """Over the first end's state, the other's, and their two degrees."""
    member = TIES.sum(axis=1)[:, None] == DEGREES
    links = member.T @ TIES @ member
    joint = (y * links / links.sum(axis=1, keepdims=True)).sum(axis=3)
    own = joint.sum(axis=1)
    known = {r"[\emptyset\,Y]_{jl}": y[-1], MEAN_DEGREE: DEGREES @ SHARES}
    for x, first in enumerate(STATES):
        known[rf"[{first}\,Y]_{{jl}}"] = y[x]
        for z, met in enumerate(STATES):
            others = (DEGREES - 1) * joint[x, z] / own[x]
            known[rf"\Theta^{{{first}\,Y}}_{{{met},j}}"] = (np.eye(4)[z, :, None] + others)[
                ..., None
            ]
    return START * own[:-1] @ SHARES, known


AT_FIRST = np.array([MODEL.initial[state] for state in MODEL.states])
CHANCES = np.append(AT_FIRST / START, 0)
STARTS = {
    homogeneous: AT_FIRST,
    degree: np.outer(AT_FIRST, SHARES),
    quenched: np.outer(CHANCES[:-1], np.ones(len(TIES))),
    pair: np.multiply.outer(np.outer(CHANCES, CHANCES), np.ones((len(DEGREES),) * 2)),
}


@pytest.mark.parametrize("closure", STARTS, ids=lambda each: each.__name__)
def test_the_printed_equations_are_those_that_are_solved(closure, monkeypatch):
    # The solver smooths births while few nodes are vacant, as the printed comment says.
    monkeypatch.setattr("drinknet.meanfield._static._cells._FEW_VACANCIES", 1e-6)
    sides, start = right_sides(closure.__name__), STARTS[closure]

    def change(_, flat):
        amounts, known = closure(flat[:-1].reshape(start.shape))
        known |= dict(zip(STATES, amounts, strict=True))
        known |= {"F": flat[-1], TOTAL: amounts.sum(), f"{TOTAL}(0)": START}
        *people, field = (evaluate(side, known) for side in sides)
        if closure is pair:
            one_end = np.array([*people, -sum(people)])
            people = one_end + one_end.transpose(1, 0, 3, 2)
        return np.append(people, field)

    # On a full graph births are singular, so it starts with a trace of vacancies.
    first = np.append(start * (1 - 1e-9), MODEL.initial["F"])
    if closure is pair:
        chances = CHANCES * (1 - 1e-9) + [0, 0, 0, 1e-9]
        first[:-1] = np.multiply.outer(np.outer(chances, chances), np.ones(start.shape[2:])).ravel()
    end = solve_ivp(change, (0, 3), first, rtol=1e-7, atol=1e-13).y[:, -1]
    solved = drinknet.ode(MODEL, network=GRAPH, closure=closure.__name__, until=3).isel(t=-1)
    found = [*closure(end[:-1].reshape(start.shape))[0], end[-1]]
    assert found == pytest.approx([float(solved[name]) for name in MODEL.variables], rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("closure", ["homogeneous", "degree", "quenched", "pair"])
def test_every_line_can_be_typeset(closure):
    from matplotlib.mathtext import MathTextParser

    for name in ("sxi", "mayengo2021_fuzzy", "huo2014_delayed"):
        body = drinknet.show(name, latex=True, closure=closure).partition(r"\begin{align*}")[2]
        for line in body.strip().splitlines()[:-1]:
            formula = line.replace("&", "").removesuffix(r"\\")
            assert MathTextParser("path").parse(f"${formula}$").width > 0


def test_delays_schedules_and_the_models_own_closure():
    assert r"\left[\beta\,S\,A\right]_{t - \tau}" in drinknet.show("ma2015", latex=True)
    delayed = load_model("ma2015").with_values(parameters={"tau": 5})
    with pytest.raises(drinknet.InputError, match="S -> A is delayed"):
        drinknet.show(delayed, latex=True, closure="pair")
    assert "the degree closure" in drinknet.show("huo2016", latex=True)
    text = drinknet.show(parse_model(INTERVENED), latex=True)
    assert r"\mu(t)\,I" in text
    assert "% at t = 3.3, 50% of R move to I" in text


@pytest.mark.parametrize(
    "text",
    [EVERYTHING, INTERVENED, 'states = ["A"]\ntransitions = [{ from = "A", rate = 1 }]'],
    ids=["odd", "intervened", "lone"],
)
def test_a_diagram_has_every_variable(text):
    model = parse_model(text)
    picture = ElementTree.fromstring(drinknet.show(model, diagram=True))
    assert set(model.variables) <= set(picture.itertext())
    assert not list(Path().iterdir())


def test_the_command_writes_a_picture_or_text(cli):
    assert cli("show sis --diagram").out == "Wrote drinknet-diagram.png\n"
    assert Path("drinknet-diagram.png").read_bytes().startswith(b"\x89PNG")
    assert cli("show sis --latex --out s.tex --json").json["latex"] == Path("s.tex").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sis --latex --closure par", "did you mean 'pair'"),
        ("sis --closure pair", "for --latex"),
        ("sis --diagram --latex", "one at a time"),
        ("sis --diagram --out x.gif", "must end in .png or .svg"),
        ("sis --out x.png", "use --diagram"),
    ],
)
def test_bad_input_is_refused(cli, line, message):
    result = cli(f"show {line}")
    assert (result.code, result.out) == (2, "")
    assert message in result.err
    assert not list(Path().iterdir())

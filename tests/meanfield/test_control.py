"""Optimal control against reference values, closed forms and independent solvers."""

import json
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import simpson
from scipy.optimize import linprog, minimize_scalar

from drinknet import networks
from drinknet.meanfield import EquationError, optimise, solve
from drinknet.meanfield._control import _search
from drinknet.meanfield._control._passes import backward, forward, totals_of
from drinknet.meanfield._control._system import ControlledSystem, ControlPlan, classes_of
from drinknet.model import ModelError, load_model, parse_model
from meanfield import icer, points_of, standings
from tests.meanfield.thesis_control import by_collocation, directly
from tests.validation.papers.support import number, reproduced

THESIS = load_model("mayengo2021_control")
REFERENCE = json.loads(
    (Path(__file__).parent / "reference" / "mayengo2021_control.json").read_text(encoding="utf-8")
)["cases"]
VERDICTS = {"agrees": True, "erratum": False, "not printed": None}
CURE = """
states = ["I", "R"]
drinking = ["I"]
transitions = [{ from = "I", to = "R", rate = "u" }]
[parameters]
u = 0
top = 1
[initial]
I = 1
[control]
burden = "I"
cost = "u^2"
bounds = { u = [0, "top"] }
"""
# A birth, a death, a field, every function, time, a schedule, a pulse and a final charge.
EVERYTHING = """
states = ["S", "X", "I"]
drinking = ["I"]
transitions = [
  { from = "S", to = "I", rate = "beta * exp(-u)", by = { I = 1, X = "0.1 * v" } },
  { from = "X", to = "I", rate = "0.2 * (2 + sin(t))", by = "I", incidence = "frequency" },
  { from = "S", to = "X", rate = "media / (1 + sqrt(I))" },
  { from = "I", to = "S", rate = "0.3 + min(v, 5) * log(1 + total) + abs(cos(t)) / 9" },
  { to = "S", rate = "0.05 * total" },
  { from = "I", rate = "max(0.1, -u)" },
]
[parameters]
beta = 0.1
u = 0
v = 0
[fields.media]
inflow = "(1 + v) * I"
decay = "0.5 + u / 4"
[initial]
S = 0.8
I = 0.2
[schedules.beta]
steps = [{ from = 0, value = 0.1 }, { from = 1, value = 0.2 }]
[[pulses]]
time = 1.5
share = 0.3
from = "S"
to = "I"
[control]
burden = "I^2 + media / 9"
cost = "(u^2 + v^2 * (1 + I)) / 5"
final = "2 * I"
cases = { to = "I" }
bounds = { u = [0, inf], v = [0, 1] }
strategies = { both = ["u", "v"] }
"""


TIPPING = """
states = ["S", "I"]
drinking = ["I"]
transitions = [
  { from = "S", to = "I", rate = "(1 - v) * (5 + season * sin(t)) * I^2" },
  { from = "I", to = "S", rate = "1 + u" },
]
[parameters]
u = 0
v = 0
c = 2.5
season = 0
[initial]
S = 0.3
I = 0.7
[control]
burden = "I"
cost = "c * u^2 + 400 * v^2"
bounds = { u = [0, 2] }
"""


def least_by_dynamic_programming(c, season, until):
    """Bellman's equation for TIPPING on a grid, which has no local optima to fall into."""
    share, u = np.linspace(0, 1, 2001), np.linspace(0, 1.5, 61)[:, None]
    times, step = np.linspace(0, until, 25 * until, endpoint=False, retstep=True)

    def change(share, t):
        return (5 + season * math.sin(t)) * share**2 * (1 - share) - (1 + u) * share

    value = np.zeros(len(share))
    for t in times[::-1] + step / 2:
        middle = share + step / 2 * change(share, t)
        later = np.interp(share + step * change(middle, t), share, value)
        value = (step * (middle + c * u**2) + later).min(axis=0)
    return np.interp(0.7, share, value)


def cure(*changes, until=4):
    text = CURE
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return optimise(parse_model(text), np.linspace(0, until, 41))


def in_the_reproduction(case, quantity):
    values, _, strategy = case.partition("_")
    for pattern, name in (
        (r"^J$", "objective(@)"),
        (r"^risk_years$", "cases(@)"),
        (r"^(cost|averted)$", r"\1(@)"),
        (r"^ICER", "icer"),
        (r"^(\w+)\((\d)\)$", r"\1[@](t=\2)"),
        (r"^u1_leaves_bound$", "leaves_bound(u1,@)"),
    ):
        quantity = re.sub(pattern, name.replace("@", strategy), quantity)
    return "control" if values == "appendix" else "control_table3", quantity


@pytest.mark.parametrize("case", REFERENCE)
def test_the_reference_values_match(case):
    for entry in REFERENCE[case]["values"]:
        name, quantity = in_the_reproduction(case, entry["quantity"])
        found = number("mayengo2021", name, quantity)
        tolerance = {"rel": 1e-3 if "icer" in quantity else 1e-5, "abs": 0}
        if quantity.startswith(("u", "leaves")):
            tolerance = {"abs": 2e-4 if quantity.startswith("u") else 5e-3}
        assert found.value == pytest.approx(entry["value"], **tolerance), quantity
        assert (found.printed and float(found.printed)) == entry["printed"]
        assert found.stands is VERDICTS[entry["verdict"]]
    (model,) = (each.model for each in reproduced("mayengo2021").cases if each.name == name)
    assert model.parameters == REFERENCE[case]["parameters"] | {"u1": 0, "u2": 0}
    assert model.initial == REFERENCE[case]["initial"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "until"),
    [
        ({"B1": 3, "B2": 20, "B3": 40, "C1": 4, "C2": 0.5}, 5),
        ({"C1": 100, "C2": 5}, 5),
        ({"beta": 0.08, "xi": 0.2, "omega": 0.1, "theta2": 2, "C2": 2}, 8),
    ],
)
def test_other_weights_and_parameters_against_the_thesis_own_conditions(values, until):
    model = THESIS.with_values(parameters=values)
    optima, wanted = optimise(model, np.linspace(0, until, 201)), {}
    for name, optimum in optima.items():
        solution = by_collocation(model, optimum.schedules, optimum)
        burden, cost, cases = solution(until)[6:9]
        assert optimum.objective == pytest.approx(burden + cost, rel=1e-7)
        assert optimum.adjoints == pytest.approx(solution(optimum.times)[9:].T, rel=1e-3, abs=1e-3)
        wanted[name] = -cases, cost
    points = points_of(optima)
    for one, other in (("A", "none"), ("B", "none"), ("C", "A"), ("C", "B")):
        ratio = icer(wanted[one], wanted[other])
        assert icer(points[one], points[other]) == pytest.approx(ratio, rel=1e-2)


@pytest.mark.slow
def test_direct_optimisation_finds_the_same_optimum():
    objective, controls = directly(THESIS, 5)
    optimum = optimise(THESIS, [0, 5])["C"]
    assert optimum.objective == pytest.approx(objective, rel=1e-5)
    for schedule, values in zip(optimum.schedules.values(), controls, strict=True):
        assert schedule.at(np.linspace(0, 5, 41)) == pytest.approx(values, abs=0.02)


def test_the_linear_quadratic_regulator():
    optimum = cure(
        ('rate = "u"', 'rate = "0"'),
        ("[initial]", '[fields.x]\ninflow = "u"\n[initial]\nx = 1'),
        ('burden = "I"', 'burden = "x^2"'),
        ('[0, "top"]', "[-3, 3]"),
        until=2,
    )["u"]
    left = 2 - optimum.times
    assert optimum.objective == pytest.approx(math.tanh(2), rel=1e-8)
    control = -np.sinh(left) / math.cosh(2)
    assert optimum.schedules["u"].at(optimum.times) == pytest.approx(control, abs=2e-4)
    assert optimum.adjoints[:, -1] == pytest.approx(-2 * control, abs=1e-4)


@pytest.mark.parametrize(
    ("c", "season", "until", "top"),
    [
        (2.5, 0, 12, "2"),
        (9, 0, 12, "inf"),
        pytest.param(7, 0, 12, "1000", marks=pytest.mark.slow),
        pytest.param(60, 0, 60, "2", marks=pytest.mark.slow),
        pytest.param(20, 2, 12, "2", marks=pytest.mark.slow),
    ],
)
def test_the_lowest_of_several_local_optima_is_found(c, season, until, top):
    model = parse_model(TIPPING.replace("[0, 2]", f"[0, {top}]"))
    optimum = optimise(model.with_values(parameters={"c": c, "season": season}), [0, until])["u"]
    least = least_by_dynamic_programming(c, season, until)
    assert optimum.objective == pytest.approx(least, rel=5e-3)
    found = optimum.convergence
    assert not found.starts_agree
    assert found.objectives[0] == optimum.objective < min(found.objectives[1:])


def test_the_starts_agree_where_there_is_one_optimum():
    found = cure()["u"].convergence
    assert found.starts > 1
    assert (found.starts_agree, len(found.objectives)) == (True, 1)


@pytest.mark.slow
def test_more_controls_never_do_worse_even_if_their_own_starts_fail(monkeypatch):
    others = _search.PlanSearch._other_starts
    monkeypatch.setattr(
        _search.PlanSearch,
        "_other_starts",
        lambda self, subsets: others(self, subsets) if len(self.system.controls) == 1 else [],
    )
    bounds = '[0, 2], v = [0, 1] }\nstrategies = { both = ["u", "v"], one = ["u"] }'
    optima = optimise(parse_model(TIPPING.replace("[0, 2] }", bounds)), [0, 12])
    assert list(optima) == ["none", "both", "one"]
    assert optima["both"].objective <= optima["one"].objective < 3.67


def test_screening_many_plans_at_once_gives_each_its_totals():
    model = parse_model(EVERYTHING)
    classes = classes_of(model, "degree", networks.build("degrees:gamma=3,kmin=2,kmax=9"))
    system, steps = ControlledSystem(model, model.control, classes, "uv"), np.linspace(0, 2, 17)
    plans = [
        ControlPlan(np.arange(3.0), each) for each in np.random.default_rng(1).random((4, 3, 2))
    ]
    wanted = [forward(system, plan, steps).sums[:2] for plan in plans]
    assert totals_of(system, plans, steps) == pytest.approx(np.array(wanted), rel=1e-12)


def test_a_linear_cost_gives_one_switch_at_the_right_time():
    best = minimize_scalar(lambda s: 1 + math.exp(-s) * (3 - s) + s / 2, bounds=(0, 4))
    optimum = cure(("u^2", "u / 2"))["u"]
    assert optimum.objective == pytest.approx(best.fun, rel=1e-7)
    assert optimum.schedules["u"].at([best.x - 0.02, best.x + 0.02]).tolist() == [1, 0]


@pytest.mark.parametrize("closure", ["homogeneous", "degree"])
def test_the_adjoint_gives_the_gradient_of_any_model(closure):
    model = parse_model(EVERYTHING)
    classes = classes_of(model, closure, networks.build("degrees:gamma=3,kmin=2,kmax=9"))
    system, steps = ControlledSystem(model, model.control, classes, "uv"), np.linspace(0, 2, 17)
    values = np.random.default_rng(1).uniform(0.1, 0.9, (3, 2))

    def run(values):
        return forward(system, ControlPlan(np.arange(3.0), values), steps)

    nudges = 1e-5 * np.eye(6).reshape(6, 3, 2)
    slopes = [(run(values + h).objective - run(values - h).objective) / 2e-5 for h in nudges]
    assert backward(run(values)).gradient.ravel() == pytest.approx(slopes, rel=1e-6)


@pytest.mark.slow
def test_the_ordinary_solver_agrees_under_the_schedules_with_many_degrees():
    model, times = parse_model(EVERYTHING), np.linspace(0, 2, 21)
    closure = {"closure": "degree", "contacts": networks.build("degrees:gamma=3,kmin=2,kmax=200")}
    optimum = optimise(model, times, **closure)["both"]
    solution = solve(optimum.applied_to(model), times, **closure)
    assert optimum.values == pytest.approx(solution.values, rel=1e-6, abs=1e-9)


def test_moves_as_cases_count_the_pulses_too():
    pulse = '[[pulses]]\ntime = 1\nshare = 0.5\nfrom = "I"\nto = "R"\n[control]'
    for optimum in cure(("[control]", pulse + '\ncases = { to = "R" }')).values():
        assert optimum.cases == pytest.approx(optimum.values[-1, 1], rel=1e-9)
        assert optimum.cases >= 0.5


@pytest.mark.slow
def test_no_nearby_control_of_community_does_better():
    model, times = load_model("community"), np.linspace(0, 20, 401)
    model = replace(
        model,
        control=replace(
            model.control, strategies={"none": (), "all": ("campaign", "outreach", "treatment")}
        ),
    )
    closure = {"closure": "degree", "contacts": networks.build(model.defaults["network"])}
    optimum = optimise(model, times, **closure)["all"]

    def objective(control="campaign", factor=1):
        schedule, high = optimum.schedules[control], model.control.limits(control, {})[1]
        moved = replace(schedule, values=np.minimum(factor * np.array(schedule.values), high))
        steered = replace(model, schedules={**optimum.schedules, control: moved})
        columns = solve(steered, times, **closure).values.T
        values = steered.parameters_at(times) | dict(zip(model.variables, columns, strict=True))
        terms = model.control.burden, model.control.cost
        return simpson(sum(each.evaluate(values) for each in terms), x=times)

    least = objective()
    assert least == pytest.approx(optimum.objective, rel=1e-5)
    assert all(objective(c, f) > least for c in optimum.schedules for f in (0.97, 1.03))


def test_the_controls_of_community_change_nothing_at_rest():
    model = load_model("community")
    text = re.sub(r" \* \(1 \+ (campaign|outreach|treatment)\)", "", model.text)
    plain, contacts = parse_model(text), networks.build("regular:n=10,k=6")
    assert plain.transitions != model.transitions
    one, other = (solve(each, [0, 9], contacts=contacts).values for each in (model, plain))
    assert np.array_equal(one, other)


def test_an_unconverged_search_gives_no_answer(monkeypatch):
    monkeypatch.setattr(_search.PlanSearch, "_descend", lambda self, plan, *_: plan)
    monkeypatch.setattr(_search.PlanSearch, "_other_starts", lambda self, subsets: [])
    monkeypatch.setattr(_search.PlanSearch, "_leap", lambda self, plan, verdict: plan)
    with pytest.raises(EquationError, match="strategy u: the search did not converge"):
        cure()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([('[0, "top"]', "[1, 0]")], "bounds of u are in the wrong order: the lower, 1,"),
        ([("top = 1", "top = -1")], "bounds of u are in the wrong order"),
        ([('[0, "top"]', '[0, "I"]')], "unknown fixed parameter 'I'"),
        ([('[0, "top"]', "[-1, 1]")], "narrow the bounds of u, since the rate 'u'"),
        ([('[0, "top"]', "1")], r"expected \[lower, upper\]"),
        ([("{ u =", "{ w =")], "a control is a parameter, and 'w' is not one"),
        ([("u^2", "-u^2")], "has no minimum"),
        ([("u^2", "log(u)")], "has no minimum: it is -inf at u = 0"),
        ([("u^2", "0"), ('"top"]', "inf]")], "has no minimum to find: u has no upper bound"),
        ([("u^2", "uu^2")], "did you mean 'u'"),
        ([('cost = "u^2"', "")], "it has no 'cost'"),
        (
            [('rate = "u"', 'rate = "u", delay = 1')],
            "no adjoints for delayed transitions; set the delay to 0",
        ),
        ([('rate = "u"', 'rate = "u - I / 9"')], "is negative"),
        ([("[control]", '[control]\nfinal = "u"')], "cannot name the control u"),
        ([("[control]", '[control]\nstrategies = { A = "v" }')], "unknown control 'v'"),
        ([("[control]", '[control]\nstrategies = { none = "u" }')], "strategy with no control"),
        ([("[control]", "[schedules.u]\ntimes = [0]\nvalues = [1]\n[control]")], "a schedule"),
        ([('burden = "I"', 'burden = "1 / R"')], "not finite past t = 0"),
    ],
)
def test_a_faulty_problem_is_refused_with_its_cause(changes, message):
    with pytest.raises((ModelError, EquationError), match=message):
        cure(*changes)


def test_a_useless_control_ties_and_gets_no_ratio_of_rounding_errors():
    changes = ("top = 1", "top = 1\nv = 0"), ("u^2", "u^2 + v^2"), ("] }", "], v = [0, 1] }")
    found = standings(points_of(cure(*changes)))
    assert {name: each.against for name, each in found.items() if each.status == "dominated"} == {
        "v": "none",
        "all": "u",
    }


def test_both_kinds_of_dominance():
    points = {"none": (0, 0), "a": (1, 3), "b": (2, 4), "c": (2, 5), "d": (3, 9), "e": (-1, 1)}
    assert {k: (v.status, v.against, v.icer) for k, v in standings(points).items()} == {
        "e": ("dominated", "none", None),
        "none": ("frontier", None, None),
        "a": ("extendedly dominated", "none", 3),
        "b": ("frontier", "none", 2),
        "c": ("dominated", "b", None),
        "d": ("frontier", "b", 5),
    }


@given(st.lists(st.tuples(st.integers(-3, 9), st.integers(0, 9)), min_size=1, unique=True))
def test_the_frontier_is_what_no_mixture_of_strategies_beats(points):
    averted, cost = np.transpose(points)
    for name, standing in standings({str(i): each for i, each in enumerate(points)}).items():
        mine = points[int(name)]
        beaten = any(p != mine and p[0] >= mine[0] and p[1] <= mine[1] for p in points)
        assert (standing.status == "dominated") == beaten
        if not beaten:
            mixture = linprog(cost, [-averted], [-mine[0]], [np.ones(len(points))], [1])
            assert (standing.status == "frontier") == (mixture.fun > mine[1] - 1e-9)

"""Continuation, against thresholds known in closed form and the reference values."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from drinknet.meanfield import EquationError, analyse, bifurcation_diagram
from drinknet.model import ModelError
from tests.meanfield.models import (
    BY_DEGREE,
    POWER_LAW,
    WITH_LONERS,
    move,
    paper,
    regular,
    shaken,
    sis,
)
from tests.meanfield.test_equilibria import BISTABLE


def summary(diagram):
    return [
        (point.kind, point.direction, pytest.approx(point.value, 1e-7)) for point in diagram.points
    ]


def test_the_branches_of_sis():
    diagram = analyse(paper("sis"), contacts=regular(4), vary=("beta", 0, 0.2)).diagram
    free, drinking = diagram.branches
    assert summary(diagram) == [("transcritical", "forward", 0.1)]
    assert (free.drink_free, drinking.drink_free) == (True, False)
    assert (free.stable == (free.values < 0.1 + 1e-9)).all()
    assert drinking.stable.all()
    assert_allclose(drinking.values[[0, -1]], [0.1, 0.2])
    assert_allclose(drinking.states[:, 1], 1 - 0.1 / drinking.values, atol=1e-10)
    assert diagram.notes == ()


def test_a_backward_bifurcation_and_its_fold():
    diagram = bifurcation_diagram(paper("sharma2013", **BISTABLE), ("beta1", 0, 1))
    assert summary(diagram) == [("fold", None, 0.1170102105), ("transcritical", "backward", 0.16)]
    assert diagram.points[0].state["D"] == pytest.approx(4.272714783, rel=1e-8)
    branch = diagram.branches[1]
    assert (branch.stable == (branch.states[:, 1] > 4.2727147)).all()


@pytest.mark.parametrize(("factor", "direction"), [(0.995, "forward"), (1.005, "backward")])
def test_the_direction_turns_at_the_critical_relapse(factor, direction):
    model = shaken("sharma2013", 4, **BISTABLE)
    v = SimpleNamespace(**model.parameters)
    exits = v.mu + v.delta1 + v.phi
    critical = exits * (1 + (v.mu + v.delta2 + v.sigma) / v.phi + v.sigma / (v.mu + v.beta3))
    model = model.with_values(parameters={"beta2": factor * critical})
    points = summary(bifurcation_diagram(model, ("beta1", 0.05, 0.4)))
    assert points[-1] == ("transcritical", direction, exits)
    assert len(points) == (2 if direction == "backward" else 1)


def test_a_fold_that_meets_no_drink_free_branch():
    diagram = bifurcation_diagram(sis(move("S>I", "b * I ^ 2"), beta=0, b=1), ("b", 0, 10))
    assert summary(diagram) == [("fold", None, 4)]
    assert len(diagram.branches) == 2


def test_a_closed_loop_of_equilibria():
    model = sis(move("S>I", "(5 - (b - 3) ^ 2) * I ^ 2"), beta=0, b=3)
    diagram = bifurcation_diagram(model, ("b", 1, 5))
    assert summary(diagram) == [("fold", None, 2), ("fold", None, 4)]
    assert diagram.notes == ()


def test_one_drink_displaces_another():
    model = sis(move("S>J", 3, by="J"), move("J>S", 1), move("J>I", 0.5), drinking="I J")
    # J invades the I-only state, where S = 1 / beta, while 3 S > 1.5.
    diagram = bifurcation_diagram(model, ("beta", 1.2, 3))
    assert summary(diagram) == [("transcritical", None, 2)]


def test_a_hopf_point_without_delay():
    (point,) = bifurcation_diagram(paper("ma2015"), ("lam", 0, 0.06)).points
    assert (point.kind, point.value) == ("hopf", pytest.approx(0.02995026875, rel=1e-8))


def test_varying_a_delay():
    diagram = bifurcation_diagram(paper("ma2015"), ("tau", 0, 30))
    assert summary(diagram) == [("hopf", None, 5.137564713), ("hopf", None, 21.04218623)]
    assert_allclose([p.frequency for p in diagram.points], [0.02881325852, 0.01824346501], 1e-8)


def test_a_hopf_point_among_a_thousand_classes():
    model, options = paper("huo2016", omega=0.05), {"closure": "degree", "contacts": POWER_LAW}
    (point,) = bifurcation_diagram(model, ("sigma", 0.01, 0.2), **options).points
    assert (point.kind, round(point.value, 6)) == ("hopf", 0.045816)


def test_shares_bifurcate_at_their_own_threshold():
    diagram = bifurcation_diagram(paper("mayengo2021"), ("beta", 0, 0.01))
    assert diagram.shares
    assert summary(diagram) == [("transcritical", "forward", 0.002557339443)]
    assert_allclose(np.concatenate([b.states.sum(axis=1) for b in diagram.branches]), 1)


def test_sir_has_a_threshold_but_no_drinking_branch():
    diagram = bifurcation_diagram(paper("sir"), ("beta", 0, 0.3), **BY_DEGREE)
    assert summary(diagram) == [("transcritical", None, 0.4 / WITH_LONERS.k2_over_k)]
    assert len(diagram.branches) == 1


def test_a_model_without_a_drink_free_state():
    (branch,) = bifurcation_diagram(sis(move("S>I", 0.5), beta=0), ("mu", 0.1, 3)).branches
    assert_allclose(branch.states[:, 1], 0.5 / (0.5 + branch.values))


@pytest.mark.parametrize(
    ("vary", "error", "message"),
    [
        (("bta", 0, 1), ModelError, "beta"),
        (("beta", -1, 1), ModelError, "negative"),
        (("beta", 1, 1), EquationError, "smaller first"),
        (("beta", 0, np.inf), EquationError, "finite"),
        (("beta", 0), EquationError, "vary must be"),
    ],
)
def test_bad_ranges(vary, error, message):
    with pytest.raises(error, match=message):
        analyse(sis(), vary=vary)

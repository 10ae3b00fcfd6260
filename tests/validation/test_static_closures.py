"""The quenched and pair closures against simulation on a static graph."""

import numpy as np
import pytest

from drinknet import networks
from drinknet.model import load_model
from drinknet.validation import _study, study
from tests.meanfield.models import move, write
from validation import choose_pairs

STATIC = choose_pairs(["static"])


def static(model, spec, times, *, runs, pairs=STATIC):
    graph = networks.build(spec)
    return study(model, times, pairs=pairs, contacts=graph, size=graph.nodes, runs=runs, seed=1)


def test_pairs_cut_the_flagships_error_to_under_a_third():
    pairs = [("static", "degree"), ("static", "pair")]
    found = static(
        load_model("community"), "ba:n=10000,m=3", np.array([0, 100.0]), runs=60, pairs=pairs
    )
    degree, pair = (each.gap for each in found.comparisons)
    # It must hold with the ensemble's mean three standard errors to either side.
    margin = 3 * pair.error[-1, -1]
    assert pair.distance[-1, -1] + margin <= (degree.distance[-1, -1] - margin) / 3
    assert found.best_closure == "pair"


@pytest.mark.parametrize("births", [0, 0.15])
def test_pairs_follow_deaths_and_births_into_vacancies(births):
    """Without births no node drinks twice, which makes the pair closure exact."""
    model = write(move("S>I", 3, by="I"), move("I>", 1), move("S>", 0.2), move(">S", births))
    found = static(model, "regular:n=20000,k=5", np.linspace(0, 6, 7), runs=20)
    *_, quenched, pair = found.comparisons
    assert pair.gap.distance.max() < quenched.gap.distance.max() / 5
    if births:  # A refilled node meets old friends again, so the closure is only close.
        assert pair.gap.distance.max() < 0.01
    else:
        assert pair.agrees


def test_a_closure_that_does_not_apply_is_left_out_unless_asked_for():
    model, times = load_model("ma2015").with_values(parameters={"tau": 1}), np.arange(3.0)
    found = static(model, "regular:n=200,k=4", times, runs=3)
    assert list(found.solutions) == ["homogeneous", "degree"]
    assert all("delayed transitions" in found.left_out[name] for name in ("quenched", "pair"))
    with pytest.raises(ValueError, match="delayed transitions"):
        static(model, "regular:n=200,k=4", times, runs=3, pairs=[("static", "pair")])


def test_a_large_graph_leaves_quenched_to_a_request(monkeypatch):
    monkeypatch.setattr(_study, "_MOST_NODES", 100)
    given = (load_model("sis"), "regular:n=200,k=4", np.arange(3.0))
    assert list(static(*given, runs=3).left_out) == ["quenched"]
    alone = static(*given, runs=3, pairs=choose_pairs(["static"], "quenched"))
    assert (list(alone.solutions), alone.best_closure) == (["quenched"], None)

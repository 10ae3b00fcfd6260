"""What cannot be simulated is named, and what is merely dull just works."""

import re
from dataclasses import replace

import numpy as np
import pytest

from drinknet import abm, networks
from drinknet.model import Pulse, load_model
from tests.abm.support import HOUSE, KITE, engines, model

TIMES = np.arange(11.0)
GRAPH = networks.build("ba:n=100,m=2")
SIS = load_model("sis")


def simulate(simulated, mixing="static", kernel="auto", **options):
    options = {"contacts": GRAPH, "runs": 3, "seed": 1, "times": TIMES} | options
    return abm.simulate(simulated, mixing=mixing, kernel=kernel, **options)


def flipping(rate, tables=""):
    return model(
        "SI",
        f'from = "S", to = "I", rate = "{rate}"',
        'from = "I", to = "S", rate = 0.1',
        initial={"S": 1.0},
        tables=tables,
    )


@engines()
@pytest.mark.parametrize(
    ("rate", "fault", "earliest", "latest"),
    [
        ("0.1 * (4.5 - t)", "is negative", 4.5, 4.52),
        ("1e-9 * ((t - 6.3)^2 - 0.01)", "is negative", 6.2, 6.4),
        ("sqrt(3.5 - t)", "is not finite", 3.5, 5),
        ("1 / I", "is not finite", 0, 0),
        ("0.01 / (5.5 - t)^0.5", "grows without bound|is not finite", 5.5, 5.5),
        ("0.305 - I + 0 * t", "is negative", 0, 10),
    ],
)
def test_a_rate_that_goes_bad_is_named_with_its_time(mixing, kernel, rate, fault, earliest, latest):
    pushed = flipping(rate)
    if "0.305" in rate:  # It only crosses zero if something else pushes I up.
        pushed = model(
            "SI",
            f'from = "S", to = "I", rate = "{rate}"',
            'from = "S", to = "I", rate = 0.2',
            initial={"S": 1.0},
        )
    with pytest.raises(abm.SimulationError) as raised:
        simulate(pushed, mixing, kernel)
    found = re.match(rf"the rate '(.*)' of S -> I (?:{fault}).* at t = (\S+) ", str(raised.value))
    assert found, raised.value
    assert found[1] == rate
    assert earliest <= float(found[2]) <= latest


@engines()
def test_a_field_that_drives_a_rate_negative_is_shown(mixing, kernel):
    sinking = flipping("1 + F", '[fields.F]\ninflow = "-0.25"')
    with pytest.raises(abm.SimulationError, match=r"is negative .* t = 4.*where F = -1"):
        simulate(sinking, mixing, kernel)


def test_a_weight_that_turns_negative_is_told_from_its_rate():
    fading = model(
        "SI", 'from = "S", to = "I", rate = 0.01, by = { I = "2 - t" }', initial={"S": 9, "I": 1}
    )
    with pytest.raises(abm.SimulationError, match="the weight '2 - t' of S -> I is negative"):
        simulate(fading)


@engines()
@pytest.mark.parametrize("inflow", ["1 + F^2", "1 / I", "log(3 - t)"])
def test_a_field_that_is_not_finite_is_named(mixing, kernel, inflow):
    with pytest.raises(abm.SimulationError, match="the field F is not finite"):
        simulate(flipping("0.1", f'[fields.F]\ninflow = "{inflow}"'), mixing, kernel)


def test_rates_too_high_ever_to_finish_are_refused():
    frantic = model(
        "SI",
        'from = "S", to = "I", rate = 1e30',
        'from = "I", to = "S", rate = 1e30',
        initial={"S": 1.0},
    )
    with pytest.raises(abm.SimulationError, match="too high to simulate"):
        simulate(frantic, runs=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mixing": "statik"}, "did you mean 'static'"),
        ({"kernel": "list"}, "did you mean 'lists'"),
        ({"kernel": "direct"}, "cannot simulate static mixing"),
        ({"contacts": None}, "needs a network"),
        ({"contacts": None, "mixing": "well-mixed", "size": 50}, "needs the mean degree"),
        ({"contacts": GRAPH.distribution}, "needs a graph"),
        ({"size": 99}, "network has 100 nodes"),
        ({"size": 0}, "the size must be a whole number, 1 or more"),
        ({"size": 10**12, "mixing": "well-mixed"}, "too many"),
        ({"runs": 0}, "runs must be"),
        ({"runs": 2.5}, "runs must be"),
        ({"runs": 10**13}, "not enough memory"),
        ({"runs": 10**30}, "not enough memory"),
        ({"workers": -1}, "workers must be"),
        ({"seed": -1}, "the seed must be"),
        ({"seed": float("inf")}, "the seed must be"),
        ({"times": [1, 1]}, "ascending"),
        ({"times": [0, float("nan")]}, "finite"),
    ],
)
def test_an_impossible_job_is_refused_before_it_starts(options, message):
    with pytest.raises(abm.SimulationError, match=message):
        simulate(SIS, **options)


@pytest.mark.parametrize(
    ("transition", "reason"),
    [('to = "S", rate = 1', "births"), ('from = "S", to = "I", rate = 1, delay = 1', "delayed")],
)
def test_a_kernel_refuses_a_model_that_it_cannot_simulate(transition, reason):
    described = model("SI", transition, initial={"S": 1})
    with pytest.raises(abm.SimulationError, match=f"cannot simulate {reason}"):
        simulate(described, mixing="annealed", kernel="uniformisation")


@engines()
@pytest.mark.parametrize(
    "dull",
    [
        SIS.with_values(parameters={"beta": 0, "mu": 0}),
        SIS.with_values(initial={"I": 0}),
        SIS.with_values(initial={"S": 0, "I": 0}),
        load_model("sxi").with_values(initial={"I": 0}),
        model("SI", initial={"S": 1, "I": 1}),
    ],
    ids=["zero rates", "no drinkers", "nobody", "no drinkers to feed a field", "no transitions"],
)
def test_nothing_happens_when_nothing_can(mixing, kernel, dull):
    ensemble = simulate(dull, mixing, kernel)
    assert not ensemble.events.any()
    assert (ensemble.counts == ensemble.counts[:, :1]).all()
    assert (ensemble.counts.sum(axis=2) == ensemble.size).all()


@engines()
@pytest.mark.parametrize("nodes", [1, 50])
def test_nobody_is_persuaded_in_a_graph_without_edges(mixing, kernel, nodes):
    empty = networks.from_edges([], nodes=nodes)
    ensemble = simulate(SIS, mixing, kernel, contacts=empty, times=[0, 100])
    assert (ensemble.events == ensemble.counts[:, 0, 1]).all()
    assert ensemble.died_out.all()


@pytest.mark.parametrize("mixing", ["static", "annealed"])
@pytest.mark.parametrize("kernel", ["uniformisation", "lists"])
def test_an_isolated_person_is_never_persuaded(mixing, kernel):
    fierce = model("SXI", 'from = "S", to = "X", rate = 50, by = "I"', initial={"S": 5, "I": 2})
    ensemble = simulate(fierce, mixing, kernel, contacts=KITE, runs=200, by_degree=True)
    assert ensemble.degrees[0] == 0
    assert not ensemble.final_by_degree[:, 0, 1].any()
    assert ensemble.final_by_degree[:, 1:, 1].any()
    np.testing.assert_array_equal(ensemble.final_by_degree.sum(axis=1), ensemble.counts[:, -1])


@engines()
def test_a_run_that_dies_out_covers_the_grid_and_its_field_keeps_fading(mixing, kernel):
    brief = load_model("sxi").with_values(parameters={"beta": 0, "mu": 50})
    ensemble = simulate(brief, mixing, kernel, contacts=HOUSE)
    assert ensemble.died_out.all()
    assert (ensemble.counts.sum(axis=2) == 5).all()
    media = ensemble.fields[:, 1:, 0]
    np.testing.assert_allclose(media[:, 1:] / media[:, :-1], np.exp(-0.5), rtol=1e-12)


def test_drinking_has_not_died_out_while_someone_can_relapse():
    recovering = load_model("community").with_values(initial={"L": 0, "M": 0, "A": 0, "R": 0.1})
    assert not simulate(recovering, times=[0]).died_out.any()


@engines()
def test_a_rate_whose_total_would_overflow_is_named(mixing, kernel):
    vast = model("SI", 'from = "S", to = "I", rate = 1e308', initial={"S": 1})
    with pytest.raises(abm.SimulationError, match="is too high to simulate"):
        simulate(vast, mixing=mixing, kernel=kernel)


@engines()
@pytest.mark.parametrize("rate", ["total / total", "1 / total"])
def test_a_population_that_stays_empty_needs_no_rates(rate, mixing, kernel):
    empty = model("SI", f'from = "S", to = "I", rate = "{rate}"', initial={})
    assert not simulate(empty, mixing=mixing, kernel=kernel).counts.any()


def test_a_quasi_stationary_run_refuses_pulses():
    emptied = replace(SIS, pulses=(Pulse(0, 1, ("I",), "S"),))
    with pytest.raises(abm.SimulationError, match="cannot have pulses"):
        simulate(emptied, quasi_stationary=True)


def test_moves_that_would_land_after_the_end_take_no_memory(monkeypatch):
    monkeypatch.setattr("drinknet.abm._worker.check_memory", lambda *_: pytest.fail("a queue grew"))
    late = model("SI", 'from = "S", to = "I", rate = 1, delay = 1e4', initial={"S": 1})
    assert simulate(late, times=[1]).counts[0, -1, 1] > 0


def test_a_run_number_past_the_engine_s_integers_is_refused():
    with pytest.raises(abm.SimulationError, match="must stay below"):
        simulate(SIS, first_run=2**63)

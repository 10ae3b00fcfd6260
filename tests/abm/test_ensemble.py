"""Units, progress, interruption, memory and the automatic choice of kernel."""

import threading
import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abm import largest_remainder
from compartments import MAX_STATES
from drinknet import abm, networks
from drinknet.model import load_model
from drinknet.model._reader import MAX_FIELDS
from tests.abm.support import HOUSE, TOLERANCE, engines, mean_gap, model

GRAPH = networks.build("ba:n=2000,m=3")
SIS = load_model("sis")


@given(st.lists(st.floats(0, 1e6), min_size=1, max_size=9).filter(any), st.integers(0, 10**9))
def test_rounded_counts_sum_to_the_size_and_are_within_one_of_their_quota(amounts, size):
    counts = largest_remainder(amounts, size)
    assert sum(counts) == size
    if min(amount for amount in amounts if amount) > 1e-300:
        assert np.abs(counts - np.divide(amounts, sum(amounts)) * size).max() < 1


def test_the_largest_remainders_are_rounded_up():
    assert largest_remainder([0.6, 0.3, 0.06, 0.03, 0.01], 40) == (24, 12, 3, 1, 0)


@pytest.mark.parametrize(("size", "people", "scale"), [(None, 40, 1), (1000, 1000, 25)])
def test_parameters_do_not_change_with_the_size(size, people, scale):
    # In model units, 30 of S leave at 0.02 * 10 each, and 4 newcomers arrive per unit of time.
    heads = model(
        "SXIB",
        'from = "S", to = "X", rate = 0.01, by = "I", incidence = "density"',
        'from = "S", to = "X", rate = "0.01 * I"',
        'to = "B", rate = 4',
        initial={"S": 30, "I": 10},
    )
    ensemble = abm.simulate(heads, [2], mixing="well-mixed", size=size, runs=5000, seed=1)
    assert (ensemble.size, ensemble.scale) == (people, scale)
    final = ensemble.counts[:, 0, [0, 3]] / scale
    assert mean_gap(final, [30 * np.exp(-0.4), 8]) < TOLERANCE
    assert mean_gap(final, [30 * np.exp(-0.42), 8]) > TOLERANCE


@engines()
def test_events_are_real_changes_of_state(mixing, kernel):
    ensemble = abm.simulate(
        load_model("sir"), [0, 5], mixing=mixing, contacts=GRAPH, kernel=kernel, runs=4, seed=1
    )
    change = ensemble.counts[:, 1] - ensemble.counts[:, 0]
    np.testing.assert_array_equal(ensemble.events, change[:, 2] - change[:, 0])


@engines()
def test_rates_a_million_apart_are_both_met(mixing, kernel):
    apart = model(
        "SXIR",
        'from = "S", to = "X", rate = 1e-6',
        'from = "I", to = "R", rate = 1',
        initial={"S": 0.999, "I": 0.001},
    )
    ensemble = abm.simulate(
        apart, [100], mixing=mixing, contacts=GRAPH, kernel=kernel, runs=1000, seed=1
    )
    moved = ensemble.counts[:, 0, 1]
    assert mean_gap(moved, 1998 * -np.expm1(-1e-4)) < TOLERANCE
    assert mean_gap(moved, 2 * 1998 * -np.expm1(-1e-4)) > TOLERANCE


@engines()
def test_a_model_with_the_most_states_and_fields_that_a_file_may_have(mixing, kernel):
    states = [f"s{i}" for i in range(MAX_STATES)]
    chain = model(
        states,
        *(f'from = "{a}", to = "{b}", rate = "f{MAX_FIELDS - 1}"' for a, b in pairwise(states)),
        initial={states[0]: 5, f"f{MAX_FIELDS - 1}": 1},
        tables="".join(f"[fields.f{i}]\ndelay = {i + 1}\n" for i in range(MAX_FIELDS)),
    )
    ensemble = abm.simulate(chain, [300], mixing=mixing, contacts=HOUSE, kernel=kernel, seed=1)
    assert ensemble.counts[0, 0, -1] == 5
    assert ensemble.events[0] == 5 * (MAX_STATES - 1)


def test_an_outbreak_moves_to_uniformisation_at_its_height_and_back():
    outbreak = load_model("sir").with_values(initial={"S": 0.995, "I": 0.005})
    ensemble = abm.simulate(outbreak, [100], mixing="static", contacts=GRAPH, runs=20, seed=1)
    assert np.median(ensemble.switches) == 2


def test_progress_goes_from_0_to_1_in_the_calling_thread():
    calls = []
    abm.simulate(
        SIS,
        [100],
        mixing="static",
        contacts=GRAPH,
        runs=200,
        seed=1,
        progress=lambda share: calls.append((share, threading.current_thread())),
    )
    shares, threads = zip(*calls, strict=True)
    assert (shares[0], shares[-1]) == (0, 1)
    assert set(threads) == {threading.current_thread()}


@engines()
def test_an_interrupt_stops_a_run_that_would_take_days(mixing, kernel):
    def interrupt(share):
        if share > 0:
            raise KeyboardInterrupt

    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        abm.simulate(
            SIS, [1e9], mixing=mixing, contacts=GRAPH, kernel=kernel, seed=1, progress=interrupt
        )
    assert threading.active_count() == before


@engines()
def test_memory_does_not_grow_with_simulated_time(mixing, kernel):
    def peak(until):
        tracemalloc.start()
        abm.simulate(
            load_model("sxi"), [until], mixing=mixing, contacts=GRAPH, kernel=kernel, seed=1
        )
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    peak(1)
    assert peak(1000) < 1.02 * peak(10)

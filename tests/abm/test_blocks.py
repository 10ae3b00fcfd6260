"""Populations large enough for whole blocks of candidates, which the master equation's are not."""

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import binom, poisson

from drinknet import abm, networks
from tests.abm.support import TOLERANCE, by_count, misfit, model

GRAPH = networks.build("ba:n=2000,m=3")
SPREAD = 'from = "S", to = "I", rate = "beta", by = "I"'
RECOVER = 'from = "I", to = "S", rate = 0.4'
START = {"S": 0.8, "I": 0.2}


def two_sample_gap(one, other):
    error = np.sqrt(one.var(axis=0) / len(one) + other.var(axis=0) / len(other))
    return np.max(np.abs(one.mean(axis=0) - other.mean(axis=0)) / error)


def media(inflow, delay=0):
    return model(
        "SXI",
        SPREAD,
        RECOVER,
        'from = "S", to = "X", rate = "0.5 * F"',
        'from = "X", to = "S", rate = 0.3',
        initial=START,
        tables=f'[fields.F]\ninflow = "{inflow}"\ndecay = 0.7\ndelay = {delay}',
        beta=0.2,
    )


@pytest.mark.parametrize("delay", [0, 0.6])
def test_a_linear_field_is_exactly_what_the_logged_events_make_it(delay):
    described = media("0.1 + 2 * I - (X + I) / 2", delay)
    ensemble = abm.simulate(described, [3], mixing="static", contacts=GRAPH, seed=1, log=True)
    log, gains = ensemble.log, np.array([0, -0.5, 1.5]) / GRAPH.nodes
    steps = np.append(0.1 + 1.5 * 0.2, gains[log["target"]] - gains[log["source"]])
    felt_for = np.maximum(3 - np.append(0, log["time"] + delay), 0)
    assert len(log) > 2000
    assert ensemble.fields[0, 0, 0] == pytest.approx(
        steps @ -np.expm1(-0.7 * felt_for) / 0.7, 1e-12
    )


@pytest.mark.parametrize("mixing", ["static", "annealed", "well-mixed"])
def test_a_field_that_is_not_seen_to_be_linear_gives_the_same_run(mixing):
    linear, general = (
        abm.simulate(media(inflow), range(6), mixing=mixing, contacts=GRAPH, seed=1)
        for inflow in ("I", "max(I, 0)")
    )
    np.testing.assert_array_equal(linear.counts, general.counts)
    np.testing.assert_allclose(linear.fields, general.fields, rtol=1e-12)


def drinkers_law(beta, size, time):
    """Well-mixed SIS is a chain of births and deaths in the number who drink."""
    count = np.arange(size + 1)
    up, down = beta * count * (size - count) / size, 0.4 * count
    generator = np.diag(up[:-1], 1) + np.diag(down[1:], -1) - np.diag(up + down)
    return by_count(np.maximum(expm(time * generator)[size // 5], 0))


@pytest.mark.parametrize("kernel", ["rejection", "auto"])
def test_hundreds_of_well_mixed_people_follow_their_master_equation(kernel):
    sis = model("SI", SPREAD + ', incidence = "frequency"', RECOVER, initial=START, beta=1.2)
    ensemble = abm.simulate(
        sis, [2], mixing="well-mixed", size=400, kernel=kernel, runs=60_000, seed=1
    )
    assert misfit(ensemble.counts[:, 0, 1], drinkers_law(1.2, 400, 2)) < TOLERANCE
    assert misfit(ensemble.counts[:, 0, 1], drinkers_law(1.206, 400, 2)) > TOLERANCE


@pytest.mark.parametrize(
    ("mixing", "kernel"), [("static", "uniformisation"), ("well-mixed", "rejection")]
)
def test_a_population_that_doubles_has_its_survivors_and_its_newcomers(mixing, kernel):
    queue = model("SB", 'to = "B", rate = 1.5', 'from = ["S", "B"], rate = 0.3', initial={"S": 1})
    graph = networks.build("ba:n=200,m=3")
    counts = abm.simulate(
        queue, [1.5], mixing=mixing, contacts=graph, kernel=kernel, runs=4000, seed=1
    ).counts[:, 0]
    stay, heads = np.exp(-0.45), np.arange(700)
    assert misfit(counts[:, 0], by_count(binom.pmf(heads, 200, stay))) < TOLERANCE
    assert misfit(counts[:, 1], by_count(poisson.pmf(heads, 1000 * (1 - stay)))) < TOLERANCE
    assert misfit(counts[:, 1], by_count(poisson.pmf(heads, 1010 * (1 - stay)))) > TOLERANCE


FREQUENCY = 'from = "S", to = "I", rate = "6 * beta", by = "I", incidence = "frequency"'
CASES = {
    "growing": (FREQUENCY, 'to = "S", rate = 0.5', 'from = "I", rate = 0.2'),
    "shrinking": (FREQUENCY, 'to = "S", rate = 0.05', 'from = ["S", "I"], rate = 0.4'),
    "delayed": (SPREAD + ", delay = 0.5", 'from = "S", to = "I", rate = "0.2 * I"'),
}


@pytest.mark.parametrize(
    ("case", "mixing", "kernels", "nodes"),
    [
        *((case, "static", ("uniformisation", "lists"), 300) for case in CASES),
        ("growing", "well-mixed", ("rejection", "direct"), 300),
        ("shrinking", "well-mixed", ("rejection", "direct"), 300),
        # Past the sizes at which links, and then states, are fetched ahead.
        ("delayed", "static", ("uniformisation", "lists"), 15_000),
        pytest.param(
            "delayed", "static", ("uniformisation", "lists"), 300_000, marks=pytest.mark.slow
        ),
    ],
)
def test_the_kernels_agree_and_would_not_with_a_rate_3_percent_off(case, mixing, kernels, nodes):
    graph = networks.build(f"ba:n={nodes},m=3")

    def counts(kernel, beta, seed):
        described = model("SI", RECOVER, *CASES[case], initial=START, beta=beta)
        runs = max(600_000 // nodes, 20)
        options = {"mixing": mixing, "contacts": graph, "kernel": kernel, "runs": runs}
        return abm.simulate(described, [1, 2], seed=seed, **options).counts

    in_blocks = counts(kernels[0], 0.2, 1)
    assert two_sample_gap(in_blocks, counts(kernels[1], 0.2, 2)) < TOLERANCE
    assert two_sample_gap(counts(kernels[0], 0.206, 2), in_blocks) > TOLERANCE


@pytest.mark.parametrize("mixing", ["static", "annealed"])
def test_a_run_from_a_few_drinkers_inherits_nothing_from_the_run_before(mixing):
    # Some die out, some leave a few drinking, and some take over.
    sis = model("SI", SPREAD, RECOVER, initial={"S": 0.999, "I": 0.001}, beta=0.12)
    options = {"mixing": mixing, "contacts": GRAPH, "seed": 1, "workers": 1}
    together = abm.simulate(sis, range(9), runs=40, **options)
    apart = [abm.simulate(sis, range(9), first_run=run, **options) for run in range(40)]
    np.testing.assert_array_equal(together.counts, abm.Ensemble.joined(apart).counts)
    assert together.died_out.any()
    assert together.switches.any()
    assert (~together.died_out & (together.switches == 0)).any()


def test_a_log_that_outgrows_its_room_loses_and_repeats_nothing():
    sis = model("SI", SPREAD, RECOVER, initial=START, beta=0.2)
    ensemble = abm.simulate(sis, [70], mixing="static", contacts=GRAPH, runs=12, seed=1, log=True)
    assert ensemble.events.max() > 2**16
    np.testing.assert_array_equal(np.bincount(ensemble.log["run"]), ensemble.events)

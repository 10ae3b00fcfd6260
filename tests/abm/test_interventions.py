"""Every kernel, and the twin, under schedules and pulses."""

from dataclasses import replace
from functools import cache

import networkx as nx
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import poisson

from drinknet import abm
from drinknet.model import Pulse, Schedule
from drinknet.validation._checks._exact import GRAPH, chosen_sets, count_distributions
from drinknet.validation._checks._result import two_sample_gap
from tests.abm.support import (
    KITE,
    ON_A_GRAPH,
    PAW,
    TOLERANCE,
    by_count,
    engines,
    mean_gap,
    misfit,
    model,
)
from tests.abm.twin.support import by_twin, mixings

TIMES = (0, 0.5, 1.0, 1.7, 3.0)
STEPS = Schedule((0, 0.3, 1.0, 2.2), (0.4, 1.5, 0, 0.8))
RAMP = Schedule((0, 0.8, 2.0), (0, 1.4, 0.3), linear=True)
CONTACT = 'from = "S", to = "I", rate = "beta", by = { I = "theta" }'
QUITTING = 'from = "I", to = "S", rate = "mu"'

schedules = pytest.mark.parametrize("schedule", [STEPS, RAMP], ids=["steps", "linear"])
ways = pytest.mark.parametrize("choose", ["random", "degree", "friends"])


def contagion(*more, initial, pulses=(), states="SI", tables="", **schedules):
    plain = model(
        states, CONTACT, QUITTING, *more, initial=initial, tables=tables, beta=1, theta=1, mu=0.6
    )
    return replace(plain, schedules=schedules, pulses=pulses)


def aimed(choose):
    pulses = (Pulse(0, 0.3, ("S",), "I", choose), Pulse(1.0, 0.6, ("I",), "S", choose))
    return contagion(initial={"S": 7}, pulses=pulses)


CASES = {
    "steps": (GRAPH, contagion(initial={"S": 3, "I": 2}, beta=STEPS)),
    "ramps": (GRAPH, contagion(initial={"S": 3, "I": 2}, theta=RAMP, mu=STEPS)),
    "pulses that share a time, or follow extinction": (
        PAW,
        contagion(
            states="SIR",
            initial={"S": 3, "I": 1},
            mu=RAMP,
            pulses=(
                Pulse(1.2, 0.4, ("R", "S"), "I"),
                Pulse(0.5, 0.5, ("S",), "I"),
                Pulse(0.5, 1, ("I",), "R"),
                Pulse(3.0, 0.3, ("I",), "S"),
            ),
        ),
    ),
    "by degree": (KITE, aimed("degree")),
    "friends": (KITE, aimed("friends")),
    "aimed among vacancies": (
        GRAPH,
        contagion(
            'from = ["S", "I"], rate = 0.4',
            initial={"S": 5},
            pulses=(
                Pulse(0.8, 0.4, ("S",), "I", "friends"),
                Pulse(1.4, 0.4, ("I",), "S", "degree"),
            ),
        ),
    ),
}
WITH_DEATHS = "aimed among vacancies"
QUICK = ("steps", "by degree", "friends")
SLOW = pytest.mark.slow


def simulate(model, times, mixing, kernel, *, runs, contacts=GRAPH, **more):
    return abm.simulate(
        model, times, mixing=mixing, kernel=kernel, contacts=contacts, runs=runs, seed=1, **more
    )


@cache
def laws(case, mixing):
    graph, small = CASES[case]
    return count_distributions(small, graph, mixing, TIMES)


def worst_misfit(counts, laws):
    """Where only one outcome is possible, it must be that one."""
    worst = 0.0
    for sample, law in zip(counts.swapaxes(0, 1), laws, strict=True):
        possible = {outcome: p for outcome, p in law.items() if p > 0}
        if len(possible) > 1:
            worst = max(worst, misfit(sample, possible))
        elif (sample != next(iter(possible))).any():
            return np.inf
    return worst


def kernel_misfit(case, mixing, kernel, runs, small=None):
    graph, right = CASES[case]
    counts = simulate(small or right, TIMES, mixing, kernel, runs=runs, contacts=graph).counts
    return worst_misfit(counts, laws(case, mixing))


@engines()
@pytest.mark.parametrize(
    "case", [pytest.param(c, marks=[SLOW] * (c not in QUICK)) for c in CASES if c != WITH_DEATHS]
)
def test_kernels_follow_the_master_equation(case, mixing, kernel):
    assert kernel_misfit(case, mixing, kernel, 20_000) < TOLERANCE


@pytest.mark.slow
@engines(births_and_deaths=True)
def test_kernels_aim_among_vacancies(mixing, kernel):
    assert kernel_misfit(WITH_DEATHS, mixing, kernel, 40_000) < TOLERANCE


@pytest.mark.slow
@engines()
def test_kernels_would_be_caught_with_a_schedule_3_percent_off(mixing, kernel):
    case, name = "steps", "beta"
    right = CASES[case][1]
    schedule = right.schedules[name]
    higher = replace(schedule, values=1.03 * np.array(schedule.values))
    wrong = replace(right, schedules={**right.schedules, name: higher})
    misfits = [kernel_misfit(case, mixing, kernel, 200_000, each) for each in (right, wrong)]
    assert misfits[0] < TOLERANCE < misfits[1]


@pytest.mark.parametrize(
    ("case", "mixing"),
    [
        ("friends", "static"),
        *(pytest.param(case, "static", marks=SLOW) for case in CASES if case != "friends"),
        *(pytest.param(WITH_DEATHS, mixing, marks=SLOW) for mixing in ("annealed", "well-mixed")),
    ],
)
def test_the_twin_follows_the_master_equation(case, mixing):
    graph, small = CASES[case]
    counts = by_twin(small, TIMES, mixing, runs=600, contacts=graph).counts
    assert worst_misfit(counts, laws(case, mixing)) < TOLERANCE


@pytest.mark.parametrize("kernel", ON_A_GRAPH)
@ways
def test_kernels_choose_the_right_people(choose, kernel):
    pulse = Pulse(1, 0.4, ("S",), "I", choose)
    still = model("SI", 'from = "I", to = "S", rate = 0', initial={"S": 6, "I": 1})
    links = nx.to_numpy_array(KITE.to_networkx(), range(7))
    sets = chosen_sets(pulse, [0, 2, 3, 4, 5, 6], np.ones(7), links, "static")
    law = {tuple(int(node in {1, *who}) for node in range(7)): p for who, p in sets.items()}
    options = {"contacts": KITE, "start": np.array([0, 1, 0, 0, 0, 0, 0]), "by_person": True}
    found = simulate(replace(still, pulses=(pulse,)), [1], "static", kernel, runs=20_000, **options)
    assert misfit(found.people[:, 0], law) < TOLERANCE
    assert (found.events == found.counts[:, 0, 1] - 1).all()


def integral(function, end, corners):
    return quad(function, 0, end, points=corners, limit=200)[0]


@engines(births_and_deaths=True, delayed_moves=True)
@schedules
@pytest.mark.parametrize("delay", [0, 0.7])
def test_births_read_the_schedule_at_their_cause(delay, schedule, mixing, kernel):
    births = model("SI", f'to = "I", rate = "b", delay = {delay}', initial={"S": 5}, b=9)
    births = replace(births, schedules={"b": schedule})
    counts = simulate(births, [1.5, 3], mixing, kernel, runs=20_000).counts[..., 1]
    for born, end in zip(counts.T, [1.5, 3], strict=True):
        mean = integral(lambda t: schedule.at(t - delay), end, np.add(schedule.times, delay))
        assert misfit(born, by_count(poisson(mean).pmf(range(30)))) < TOLERANCE


@cache
def listener(schedule, delay):
    """Four drinkers feed the media; a pulse stops two at t = 0 and one more at 1.3.

    Returns the model, the media at t = 3, and the chance that the listener is unaware then.
    """
    media = f'fields.media = {{ inflow = "omega * I", decay = 1.5, delay = {delay} }}'
    hearing = 'from = "S", to = "X", rate = "alpha * media"'
    small = replace(
        model("SXIR", hearing, initial={"S": 1, "I": 4}, tables=media, omega=9, alpha=9),
        schedules={"omega": schedule, "alpha": STEPS},
        pulses=(Pulse(0, 0.5, ("I",), "R", "degree"), Pulse(1.3, 0.5, ("I",), "R", "friends")),
    )
    corners = np.add([*schedule.times, 1.3], delay)

    def level(t):
        def left_from(s):
            drinkers = 4 / 2 ** (int(s > delay) + int(s > 1.3 + delay))
            return schedule.at(s - delay) * drinkers * np.exp(1.5 * (s - t))

        return integral(left_from, t, corners)

    hazard = integral(lambda t: STEPS.at(t) * level(t), 3, [*corners, *STEPS.times])
    return small, level(3), np.exp(-hazard)


@engines()
@pytest.mark.parametrize("schedule", [STEPS, pytest.param(RAMP, marks=SLOW)], ids=["steps", "ramp"])
@pytest.mark.parametrize("delay", [0, 0.7])
def test_a_field_follows_schedules_and_pulses(delay, schedule, mixing, kernel):
    small, level, unaware = listener(schedule, delay)
    found = simulate(small, [3], mixing, kernel, runs=4000)
    assert found.fields == pytest.approx(np.full_like(found.fields, level), rel=1e-7)
    assert mean_gap(found.counts[:, 0, 0], unaware) < TOLERANCE


@schedules
@pytest.mark.parametrize("delay", [0, 0.7])
def test_the_twin_s_field_follows_schedules_and_pulses(delay, schedule):
    small, level, _ = listener(schedule, delay)
    assert by_twin(small, [3], "static").fields.item() == pytest.approx(level, rel=1e-7)


@pytest.mark.slow
@mixings
def test_kernels_match_the_twin_with_delays_a_field_and_turnover_at_once(mixing):
    everything = contagion(
        'from = "I", to = "R", rate = "mu", delay = 0.4',
        'from = "R", to = "I", rate = "beta", by = "I", delay = 0.6',
        'to = "S", rate = "3 * beta"',
        'from = ["I", "R"], rate = 0.3',
        states="SIR",
        tables='fields.media = { inflow = "mu * I", decay = 1, delay = 0.5 }',
        initial={"S": 4, "I": 3},
        pulses=(
            Pulse(0, 0.4, ("I",), "R", "degree"),
            Pulse(0.9, 0.5, ("S", "R"), "I", "friends"),
            Pulse(2.0, 0.5, ("I",), "S", "degree"),
        ),
        beta=STEPS,
        mu=Schedule((0, 1.1), (1.2, 0.3)),
    )
    both = (
        by_twin(everything, TIMES, mixing, runs=1500, contacts=KITE),
        simulate(everything, TIMES, mixing, "auto", runs=16_000, contacts=KITE),
    )
    columns = (
        np.column_stack(
            [*each.counts.swapaxes(0, 1), each.fields[..., 0], each.events, each.dropped]
        )
        for each in both
    )
    assert two_sample_gap(*columns) < TOLERANCE


@engines()
def test_a_run_depends_only_on_the_seed_and_its_number(mixing, kernel):
    small = replace(aimed("friends"), schedules={"beta": RAMP})
    one = simulate(small, TIMES, mixing, kernel, runs=9, contacts=KITE, workers=1)
    rest = simulate(small, TIMES, mixing, kernel, runs=6, contacts=KITE, workers=2, first_run=3)
    assert np.array_equal(one.counts[3:], rest.counts)

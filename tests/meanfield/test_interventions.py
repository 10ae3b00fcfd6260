"""Schedules and pulses in every closure, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from drinknet import meanfield, networks
from drinknet.model import Pulse, Schedule
from tests.meanfield.models import WITH_LONERS, move, sis, write

GRAPH = networks.build("ba:n=60,m=2")
TIMES = np.arange(41) / 10
STEPS = Schedule((0, 0.3, 2), (1, 0, 0.25))
RAMP = Schedule((0, 1, 2.5), (0.2, 1, 0), linear=True)

closures = pytest.mark.parametrize("closure", meanfield.CLOSURES)
schedules = pytest.mark.parametrize("schedule", [STEPS, RAMP], ids=["steps", "linear"])


def solved(model, closure, times=TIMES, contacts=GRAPH):
    return meanfield.solve(model, times, closure=closure, contacts=contacts)


def integrals(function, corners):
    return np.array([quad(function, 0, end, points=corners, limit=99)[0] for end in TIMES])


@closures
@schedules
def test_quitting_follows_the_schedule_and_the_pulses(closure, schedule):
    pulses = tuple(Pulse(time, 0.2, ("I",), "S") for time in (4, 0.3, 0, 0.3, 1.234, 9))
    model = replace(sis(beta=0), schedules={"mu": schedule}, pulses=pulses)
    passed = sum(pulse.time <= TIMES for pulse in pulses)
    exact = 0.1 * np.exp(-integrals(schedule.at, schedule.times)) * 0.8**passed
    assert solved(model, closure).values[:, 1] == pytest.approx(exact, rel=1e-6)


@closures
def test_a_step_in_persuasion_only_changes_the_pace(closure):
    plain = sis(mu=0)
    paced = solved(replace(plain, schedules={"beta": STEPS}), closure)
    same = solved(plain, closure, np.maximum.accumulate(integrals(STEPS.at, STEPS.times)) / 2)
    assert paced.values == pytest.approx(same.values, rel=1e-5)


@closures
@schedules
def test_a_delayed_inflow_reads_the_schedule_and_the_people_of_its_cause(closure, schedule):
    fields = {"media": {"inflow": "omega * I", "delay": 0.7}}
    model = replace(
        sis(beta=0, mu=0, omega=9, fields=fields),
        schedules={"omega": schedule},
        pulses=(Pulse(0, 0.5, ("I",), "S"), Pulse(1.5, 0.5, ("I",), "S")),
    )

    def inflow(t):
        return schedule.at(t - 0.7) * 0.1 * 0.5 ** (int(t > 0.7) + int(t > 2.2))

    exact = integrals(inflow, np.add([*schedule.times, 1.5], 0.7))
    assert solved(model, closure).values[:, 2] == pytest.approx(exact, rel=1e-5)


@schedules
def test_a_delayed_birth_reads_the_schedule_at_its_cause(schedule):
    model = write(move(">S", "b", delay=0.7), move("I>S", 0), b=9)
    model = replace(model, schedules={"b": schedule})
    exact = 0.9 + integrals(lambda t: schedule.at(t - 0.7), np.add(schedule.times, 0.7))
    assert solved(model, "homogeneous").values[:, 0] == pytest.approx(exact, rel=1e-8)


@closures
def test_a_pulse_brings_drinking_to_where_there_was_none(closure):
    later = replace(sis(initial={"S": 1}), pulses=(Pulse(2, 0.1, ("S",), "I"),))
    values = solved(later, closure).values
    assert not values[:20, 1].any()
    assert values[20:] == pytest.approx(solved(sis(), closure, TIMES[:21]).values, rel=1e-5)


def chances(choose, share, closure="degree", contacts=WITH_LONERS):
    model = replace(sis(initial={"S": 1}), pulses=(Pulse(0, share, ("S",), "I", choose),))
    return solved(model, closure, [0], contacts).by_degree[0, :, 1]


@pytest.mark.parametrize("closure", ["degree", "pair"])
def test_by_degree_fills_the_classes_from_the_top(closure):
    assert chances("degree", 0.2, closure) == pytest.approx([0, 0, 0.5, 1])
    assert chances("degree", 0.9, closure) == pytest.approx([0.5, 1, 1, 1])


def test_friends_are_named_in_proportion_to_degree_and_loners_last():
    def named(effort):
        return -np.expm1(-effort * WITH_LONERS.degrees)

    effort = brentq(lambda x: named(x) @ WITH_LONERS.probabilities - 0.3, 0, 9, xtol=1e-14)
    assert chances("friends", 0.3) == pytest.approx(named(effort))
    for closure in ("degree", "pair"):
        assert chances("friends", 0.9, closure) == pytest.approx([0.5, 1, 1, 1])


def test_the_hub_of_a_star_is_named_by_everyone():
    star = networks.from_edges([(0, leaf) for leaf in range(1, 5)])
    for closure in ("quenched", "pair"):
        leaf, hub = chances("friends", 0.2, closure, star)
        assert 4 * leaf + hub == pytest.approx(1)
        assert 1 - hub == pytest.approx((1 - leaf) ** 16)


@closures
@pytest.mark.parametrize(
    ("choose", "share"), [("degree", 0.3), ("friends", 0), ("friends", 0.3), ("friends", 1)]
)
def test_every_way_to_choose_moves_the_share(closure, choose, share):
    plain = sis(move("I>R", 0.5), move("R>", 0.4))
    pulsed = replace(plain, pulses=(Pulse(0.5, share, ("S", "R"), "I", choose),))
    before, after = (solved(each, closure, [0.5]).values[0] for each in (plain, pulsed))
    assert after[[0, 2]].sum() == pytest.approx((1 - share) * before[[0, 2]].sum(), abs=1e-6)
    assert after.sum() == pytest.approx(before.sum())


def test_analysis_is_of_the_model_without_them_and_says_so():
    model = replace(sis(), schedules={"beta": STEPS}, pulses=(Pulse(1, 0.5, ("I",), "S"),))
    found = meanfield.analyse(model)
    assert found.r0 == pytest.approx(2)
    assert "without its interventions: no pulses, and beta = 2 at all times" in found.notes[0]
    with pytest.raises(meanfield.NoThreshold, match="schedules and pulses"):
        meanfield.r0(model)

"""Delay equations: their solutions, characteristic roots and crossings."""

import math
from fractions import Fraction

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from scipy.special import lambertw

from drinknet.meanfield import EquationError, EquationWarning, analyse, equilibria, solve
from tests.meanfield.models import BY_DEGREE, WITH_LONERS, move, paper, shaken, write


def lagged_decay(tau, rate=1, *more):
    """I' = -rate I(t - tau)."""
    return write(move("I>S", rate, delay="tau"), *more, initial={"I": 1}, tau=tau)


def exact_lagged_decay(time, tau):
    time, tau = Fraction(time), Fraction(tau)
    terms = range(min(int(time / tau) + 2, 80))
    return float(sum((-(time - (n - 1) * tau)) ** n / math.factorial(n) for n in terms))


@pytest.mark.parametrize("closure", ["homogeneous", "degree"])
@pytest.mark.parametrize("tau", [0.35, 0.05, 1e-3, 1e-7])
def test_lagged_decay_matches_its_series(closure, tau):
    times = [0.2, 1, 2.5, 6]
    values = solve(lagged_decay(tau), times, closure=closure, contacts=WITH_LONERS).values
    assert_allclose(values[:, 0], [exact_lagged_decay(t, tau) for t in times], rtol=1e-8)


def test_a_delay_beside_stiff_rates():
    model = lagged_decay(0.3, 1, move("S>X", 1e7), move("X>S", 1e7))
    assert solve(model, [5]).values[0, 0] == pytest.approx(exact_lagged_decay(5, 0.3), rel=1e-7)


def test_no_delay_is_the_plain_equation():
    delayed = solve(paper("huo2014_delayed", tau=0), [5, 50], **BY_DEGREE)
    assert_allclose(delayed.values, solve(paper("huo2014"), [5, 50], **BY_DEGREE).values)


def test_two_delays_and_time_before_the_start_reads_as_0():
    model = write(
        move(">S", "1 + t", delay=2),
        move("I>", 0),
        fields={"W": {"inflow": "S", "delay": 0.7}},
        initial={"S": 1},
    )
    # S = 1 + t + (t - 2)₊² / 2, and W is its integral, 0.7 late.
    assert_allclose(solve(model, [5]).values[0], [10.5, 0, 5 + 4.3**2 / 2 + 2.3**3 / 6], rtol=1e-10)


def test_a_delayed_field_gives_the_reference_cycle():
    model = paper("huo2014_delayed", beta=1, tau=10, **{"lambda": 10})
    expected = [0.3015522239, 0.001972988438, 0.364047051]
    assert_allclose(solve(model, [10, 50, 100]).values[:, 2], expected, rtol=1e-8)


def test_a_negative_state_and_the_breakdown_are_reported():
    model = paper("ma2015", tau=1.5).with_values(initial={"S": 124990, "A": 10, "X": 0, "M": 0})
    with pytest.warns(EquationWarning, match=r"S falls below zero at t = 13\.2494"):
        solution = solve(model, [14])
    assert solution.negative.state == "S"
    assert solution.negative.time == pytest.approx(13.24940359, rel=1e-8)
    assert solution.values[0, 0] == pytest.approx(-39673.53578, rel=1e-8)
    with pytest.raises(EquationError, match=r"S falls below zero .* breaks down at t = 19\.09"):
        solve(model, [30])


@pytest.mark.parametrize("tau", [1e-6, 0.2, 1.0, 40.0])
def test_roots_are_lamberts(tau):
    model = write(move(">I", 1), move("I>", 1, delay="tau"), initial={"I": 1}, tau=tau)
    (found,) = equilibria(model)
    exact = np.array([lambertw(-tau, branch) / tau for branch in range(-12, 12)])
    exact = exact[np.lexsort((-exact.imag, -exact.real.round(9)))]
    assert_allclose(found.eigenvalues, exact[: len(found.eigenvalues)], rtol=1e-9)
    assert len(found.eigenvalues) >= max(1, (exact.real > 0).sum())
    assert found.stable == (tau < np.pi / 2)
    assert_allclose([c.delay for c in found.crossings[:2]], [np.pi / 2, 5 * np.pi / 2])


def test_ma2015_loses_and_regains_stability():
    result = analyse(paper("ma2015", tau=2.5))
    assert result.hopf.frequency == pytest.approx(0.02881325852, rel=1e-8)
    first = result.crossings[:3]
    assert_allclose([c.delay for c in first], [5.137564713, 21.04218623, 223.2033313], rtol=1e-8)
    assert [c.direction for c in first] == ["destabilising", "stabilising", "destabilising"]
    pair = next(root for root in result.equilibria[1].eigenvalues if root.imag)
    assert_allclose([pair.real, pair.imag], [-0.0002766900705, 0.03321795197], rtol=1e-8)


def test_a_delay_can_stabilise():
    hopf = analyse(paper("ma2015", lam=0.04)).hopf
    assert (round(hopf.delay, 4), hopf.direction) == (16.1666, "stabilising")


def test_the_papers_own_values_have_no_critical_delay():
    result = analyse(paper("huo2014_delayed"))
    assert result.hopf is None
    assert any("no critical delay" in note for note in result.notes)


@pytest.mark.parametrize("seed", range(4))
def test_huo2014_crossings_solve_its_quasi_polynomial(seed):
    model = shaken("huo2014_delayed", seed, beta=1.2, **{"lambda": 20})
    mu, beta, lam, sigma, p, q, m, gamma, tau = model.parameters.values()
    endemic = equilibria(model)[1]
    s, _, a, _, media = endemic.state.values()
    z = Polynomial([0, 1])
    undelayed = (z + gamma) * (
        z * (z + q + mu + p * q / (q + mu)) * (z + sigma + mu + lam * media)
        + beta * a * (z + sigma + mu) * (z + p + q + mu)
    )
    delayed = beta * lam * m * s * a * (z + q + mu)
    roots = (undelayed * undelayed(-z) - delayed * delayed(-z)).roots()
    (frequency,) = roots[(abs(roots.real) < 1e-9) & (roots.imag > 0)].imag
    phase = np.angle(-delayed(1j * frequency) / undelayed(1j * frequency)) % (2 * np.pi)
    first = endemic.crossings[0]
    assert_allclose([first.delay, first.frequency], [phase / frequency, frequency], rtol=1e-8)
    root = endemic.eigenvalues[0]
    assert undelayed(root) == pytest.approx(-delayed(root) * np.exp(-root * tau), rel=1e-8)


def test_the_degree_closure_changes_stability_at_its_critical_delay():
    model = paper("huo2014_delayed", beta=1, **{"lambda": 40})
    hopf = analyse(model, **BY_DEGREE).hopf
    at_onset = model.with_values(parameters={"tau": hopf.delay})
    steady = equilibria(at_onset, **BY_DEGREE)[1]
    assert steady.eigenvalues[0] == pytest.approx(1j * hopf.frequency, abs=1e-9)

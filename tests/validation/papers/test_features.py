import numpy as np
import pytest

from drinknet.validation._papers._quantities import final_cycle, first_crossing, turning_points

TIMES = np.linspace(0, 40, 801)


def test_the_turns_and_crossings_of_a_sine():
    peaks = turning_points(TIMES, np.sin(TIMES), peaks=True)
    troughs = turning_points(TIMES, np.sin(TIMES), peaks=False)
    assert peaks[0] == pytest.approx((np.pi / 2, 1), rel=1e-5)
    assert troughs[1] == pytest.approx((3.5 * np.pi, -1), rel=1e-5)
    assert first_crossing(TIMES, np.sin(TIMES), 0.5) == pytest.approx(np.pi / 6, rel=1e-6)


def test_a_cycle_with_deep_troughs():
    cycle = final_cycle(TIMES, np.exp(9 * np.sin(TIMES) + 3 * np.exp(-TIMES)))
    assert (cycle.period, cycle.low, cycle.high) == pytest.approx(
        (2 * np.pi, np.exp(-9), np.exp(9)), rel=1e-5, abs=0
    )


@pytest.mark.parametrize(
    "values",
    [
        np.exp(-TIMES),
        2 + np.exp(-TIMES / 50) * np.sin(TIMES),
        2 + np.exp(-TIMES / 3) * np.sin(TIMES),
    ],
    ids=["no swings", "fading slowly", "all but gone"],
)
def test_a_curve_that_has_not_settled_is_no_cycle(values):
    with pytest.raises(ArithmeticError):
        final_cycle(TIMES, values)

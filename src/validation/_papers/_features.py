"""Features of any sampled curve: turning points, crossings, and the cycle that it ends on."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._noise import Floats

# How far a curve's last two rounds may differ, and still count as one cycle.
_SETTLED = 2e-3


@dataclass(frozen=True)
class Cycle:
    period: float
    low: float
    high: float


def turning_points(times: Floats, values: Floats, *, peaks: bool) -> list[tuple[float, float]]:
    """The time and the value of each peak, or of each trough."""
    curve = _spline(times, values)
    flat = curve.derivative().roots(extrapolate=False)
    return [(float(t), float(curve(t))) for t in flat if (curve(t, 2) < 0) == peaks]


def first_crossing(times: Floats, values: Floats, level: float) -> float:
    return float(_spline(times, values).solve(level, extrapolate=False)[0])


def final_cycle(times: Floats, values: Floats) -> Cycle:
    """Of a positive curve with one peak to a round. Logarithms keep deep troughs accurate."""
    peaks, troughs = (
        np.array(turning_points(times, np.log(values), peaks=kind)[-2:]) for kind in (True, False)
    )
    if min(len(peaks), len(troughs)) < 2:
        raise ArithmeticError("the curve does not oscillate")
    swing = peaks[1, 1] - troughs[1, 1]
    if max(np.ptp(peaks[:, 1]), np.ptp(troughs[:, 1])) > _SETTLED * min(swing, 1):
        raise ArithmeticError("the curve has not settled on a cycle; follow it for longer")
    return Cycle(*map(float, (np.ptp(peaks[:, 0]), np.exp(troughs[1, 1]), np.exp(peaks[1, 1]))))


def _spline(times: Floats, values: Floats) -> Any:
    from scipy.interpolate import CubicSpline

    return CubicSpline(times, values)

"""The values of a delay at which a pair of roots crosses the imaginary axis.

z = iω is a root exactly when the loop gain through the delay has an eigenvalue g with
g·exp(-iωτ) = 1. So |g| = 1 fixes ω whatever τ is, and the phase of g then gives τ.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from ._arrays import Complexes, Floats
from ._results import Crossing
from ._spectrum import Linearisation

_LISTED = 10


def crossings(linear: Linearisation, through: int, name: str) -> list[Crossing]:
    """The first crossings as the delay of `matrices[through]` grows from 0, the others fixed."""
    if not len(linear.lagged_rows):
        return []
    found = sorted(
        ((phase + 2 * np.pi * turn) / frequency, frequency, rightwards)
        for frequency, phase, rightwards in _unit_gains(linear, through)
        for turn in range(_LISTED)
    )
    start = replace(
        linear, delays=np.where(np.arange(len(linear.delays)) == through, 0, linear.delays)
    )
    unstable = int((start.roots(2).real > linear.noise).sum())
    listed = []
    for delay, frequency, rightwards in found[:_LISTED]:
        before, unstable = unstable, unstable + (2 if rightwards else -2)
        listed.append(
            Crossing(
                name,
                delay,
                frequency,
                "destabilising" if rightwards else "stabilising",
                switches=0 in (before, unstable),
            )
        )
    return listed


def _unit_gains(linear: Linearisation, through: int) -> Iterator[tuple[float, float, bool]]:
    """Each ω with |g| = 1, the phase of g, and whether the roots there move to the right."""
    from scipy.optimize import brentq

    def gains(frequencies: Floats) -> Complexes:
        values = np.linalg.eigvals(linear.loop_gains(frequencies, through))
        return np.take_along_axis(values, np.argsort(-np.abs(values)), axis=1).astype(complex)

    def excess(rank: int, frequency: float) -> float:
        return float(abs(gains(np.array([frequency]))[0, rank]) - 1)

    grid = _frequencies(linear)
    for rank, column in enumerate(np.abs(gains(grid)).T - 1):
        samples = _with_near_misses(partial(excess, rank), grid, column)
        # A gain that only tends to 1 as ω → 0 must not cross it by rounding.
        clear = [(frequency, value) for frequency, value in samples if abs(value) > 1e-9]
        for (low, before), (high, after) in pairwise(clear):
            if before * after < 0:
                frequency = brentq(partial(excess, rank), low, high, xtol=1e-14 * low)
                phase = np.angle(gains(np.array([frequency]))[0, rank]) % (2 * np.pi)
                yield float(frequency), float(phase), bool(after < 0)


def _frequencies(linear: Linearisation) -> Floats:
    """A logarithmic grid, finer around each resonance with and without the delayed terms."""
    own = np.linalg.eigvals([linear.matrices[0], linear.matrices.sum(axis=0)]).ravel()
    slowest = np.abs(own)[np.abs(own) > linear.noise].min(initial=linear.size)
    ringing = own[own.imag > np.abs(own.real)]
    widths = np.maximum(np.abs(ringing.real), 1e-6 * ringing.imag)
    near = (ringing.imag + np.linspace(-0.99, 0.99, 8)[:, None] * widths).ravel()
    return np.unique(np.append(np.geomspace(1e-3 * slowest, 1.1 * linear.size, 400), near))


def _with_near_misses(
    function: Callable[[float], float], grid: Floats, values: Floats
) -> list[tuple[float, float]]:
    """The samples, and each turning point that might reach 0 between them."""
    from scipy.optimize import minimize_scalar

    samples = list(zip(grid, values, strict=True))
    sizes = np.abs(values)
    sides = np.array([sizes[:-2], sizes[2:]])
    turning = (sizes[1:-1] < sides.min(axis=0)) & (sizes[1:-1] < 0.8 * sides.max(axis=0))
    for place in np.flatnonzero(turning) + 1:
        sign = np.sign(values[place])
        best = minimize_scalar(
            lambda frequency, sign=sign: sign * function(frequency),
            bounds=(grid[place - 1], grid[place + 1]),
            options={"xatol": 1e-8 * grid[place]},
        )
        samples.append((best.x, sign * best.fun))
    return sorted(samples)

"""A peak or a zero of a smooth curve through noisy levels, with an interval."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyvander

from .._noise import MISS, Floats

_DRAWS = 4000
_GRID = np.linspace(-1, 1, 801)
_SIGNIFICANT = 2.0
# Errors that were pooled over a few runs are about this well known, as degrees of freedom.
_FREEDOM = 15


@dataclass(frozen=True)
class Fit:
    """`inside` is false if the interval reaches an end of the data, and so could lie beyond it."""

    place: float
    low: float
    high: float
    inside: bool
    places: Floats
    curve: Floats


def fit_peak(places: Floats, levels: Floats, errors: Floats) -> Fit:
    # A peak is lopsided, and a parabola would put it on the wrong side.
    return _fit(places, levels, errors, (3, 5), lambda curves: curves.argmax(axis=0))


def fit_zero(places: Floats, levels: Floats, errors: Floats, *, straight: bool) -> Fit:
    """For levels that fall through 0. `straight` ones are given a bend only if they show one."""

    def zero(curves: Floats) -> Floats:
        falls = (curves[:-1] > 0) & (curves[1:] <= 0)
        beyond = np.where(curves[-1] > 0, len(curves) - 1, 0)
        return np.where(falls.any(axis=0), falls.argmax(axis=0), beyond)

    return _fit(places, levels, errors, (1 if straight else 2, 3), zero)


def _fit(
    places: Floats,
    levels: Floats,
    errors: Floats,
    degrees: tuple[int, int],
    locate: Callable[[Floats], Floats],
) -> Fit:
    """A polynomial of the lowest degree that the data allow; the interval is by bootstrap."""
    middle, reach = (places.max() + places.min()) / 2, np.ptp(places) / 2
    scaled = (places - middle) / reach

    def solver(degree: int) -> Floats:
        return np.asarray(np.linalg.pinv(polyvander(scaled, degree) / errors[:, None]), float)

    def is_needed(degree: int) -> bool:
        last = solver(degree)[-1]
        return bool(abs(last @ (levels / errors)) > _SIGNIFICANT * np.linalg.norm(last))

    higher = range(degrees[0] + 1, min(degrees[1], len(places) - 2) + 1)
    degree = max(filter(is_needed, higher), default=degrees[0])
    coefficients = solver(degree) @ (levels / errors)
    misfit = (((polyvander(scaled, degree) @ coefficients - levels) / errors) ** 2).sum()
    widening = np.sqrt(max(misfit / max(len(places) - degree - 1, 1), 1))

    random = np.random.default_rng(0)
    noise = random.standard_normal((len(places), _DRAWS)) * widening
    noise /= np.sqrt(random.chisquare(_FREEDOM, _DRAWS) / _FREEDOM)
    basis, grid = polyvander(_GRID, degree), middle + reach * _GRID
    curve = basis @ coefficients
    found = grid[locate(curve[:, None] + basis @ solver(degree) @ noise).astype(int)]
    low, high = np.quantile(found, [MISS / 2, 1 - MISS / 2])
    place = grid[int(locate(curve[:, None])[0])]
    half_step = (grid[1] - grid[0]) / 2
    inside = bool(grid[0] < low and high < grid[-1])
    low, high = min(low, place) - half_step, max(high, place) + half_step
    return Fit(float(place), float(low), float(high), inside, grid[::20], curve[::20])

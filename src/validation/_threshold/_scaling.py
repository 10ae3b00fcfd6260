"""Finite-size scaling: where thresholds measured at several sizes are heading."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri

from .._noise import NORMAL_95
from ._results import Estimate, Scaling

# The known exponents of the shift run from 1/3, for outbreaks on random graphs, to 0.91 on a ring.
_EXPONENTS = (0.25, 1.25)
# Hubs that grow with the graph move its threshold more slowly, down to 1 / log N.
_EXPONENTS_WITH_GROWING_HUBS = (0.02, 1.25)


def extrapolate(
    sizes: Sequence[int], estimates: Sequence[Estimate], *, raises_drinking: bool, hubs_grow: bool
) -> Scaling:
    """Fit limit + a N^-exponent, with a limit of 0 or more, by profile likelihood.

    A parameter that lowers drinking is fitted by its reciprocal, so its limit may be infinite.
    """
    sign = 1 if raises_drinking else -1
    people = np.array(sizes, float)
    values = np.array([each.value for each in estimates]) ** sign
    relative = np.array([math.log(e.interval[1] / e.interval[0]) for e in estimates]) / (
        2 * NORMAL_95
    )
    errors = values * relative
    allowed = _EXPONENTS_WITH_GROWING_HUBS if hubs_grow else _EXPONENTS
    exponents = np.linspace(*allowed, 500)

    # For each exponent the fit is linear, and the misfit is a parabola in the limit.
    shapes = people ** -exponents[:, None] / errors
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    level, data = (
        each - shapes * (shapes @ each)[:, None] for each in (1 / errors, values / errors)
    )
    curvature = (level**2).sum(axis=1)
    free = (level * data).sum(axis=1) / curvature
    least = ((data - free[:, None] * level) ** 2).sum(axis=1)
    limits = np.maximum(free, 0)
    misfits = least + curvature * (limits - free) ** 2
    best = int(misfits.argmin())
    freedom = max(len(sizes) - 3, 1)
    ceiling = misfits[best] + NORMAL_95**2 * max(misfits[best] / freedom, 1)
    near = misfits <= ceiling
    reach = np.sqrt((ceiling - least[near]) / curvature[near])
    ends = max((free[near] - reach).min(), 0), (free[near] + reach).max()

    size_of_shift = shapes[best] @ ((values - limits[best]) / errors) * shapes[best, 0] * errors[0]
    shown = np.geomspace(people.min(), 10 * people.max(), 50)
    curve = limits[best] + size_of_shift * (shown / people[0]) ** -exponents[best]

    logs = np.log(people), sign * np.log(values)
    (drift, _), covariance = np.polyfit(*logs, 1, w=1 / relative, cov="unscaled")
    margin = NORMAL_95 * math.sqrt(covariance[0, 0])

    def in_units(value: float) -> float:
        return float(value) if raises_drinking else 1 / float(value) if value else math.inf

    low, high = sorted(map(in_units, ends))
    return Scaling(
        limit=in_units(limits[best]),
        interval=(low, high),
        exponent=float(exponents[best]),
        exponents=allowed,
        drift=float(drift),
        drift_interval=(float(drift - margin), float(drift + margin)),
        fits=bool(misfits[best] <= chdtri(freedom, 0.01)),
        fitted=tuple(zip(shown.tolist(), map(in_units, curve), strict=True)),
    )

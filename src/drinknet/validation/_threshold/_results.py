"""A measured threshold, and where those measured at several sizes are heading."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.special import chdtri

from .._noise import NORMAL_95

Method = Literal["susceptibility", "decay", "variability", "crossing", "invasion", "persistence"]
# The known exponents of the shift run from 1/3, for outbreaks on random graphs, to 0.91 on a ring.
_EXPONENTS = (0.25, 1.25)
# Hubs that grow with the graph move its threshold more slowly, down to 1 / log N.
_EXPONENTS_WITH_GROWING_HUBS = (0.02, 1.25)


@dataclass(frozen=True)
class Level:
    """The natural logarithm of a method's measure at one `value` of the parameter.

    `error` is its standard error. `mean` is the mean number of drinkers, or of people in an
    outbreak. `spans` says how many correlation times a quasi-stationary run lasted, and `died`
    is the share of decaying runs that died out.
    """

    value: float
    level: float
    error: float
    mean: float
    runs: int
    spans: float | None = None
    died: float | None = None


@dataclass(frozen=True)
class Estimate:
    """A place on the parameter's axis, with its 95% interval.

    The estimate rests on `readings`, through which `fitted` runs as (value, level); `scouting`
    only found the place. An estimate that is not `resolved` has the whole bracket as its interval.
    """

    method: Method
    value: float
    interval: tuple[float, float]
    resolved: bool
    readings: tuple[Level, ...] = field(repr=False)
    scouting: tuple[Level, ...] = field(repr=False)
    fitted: tuple[tuple[float, float], ...] = field(repr=False)
    other_peaks: tuple[float, ...] = ()


@dataclass(frozen=True, kw_only=True)
class MeasuredThreshold:
    """A threshold in one population.

    `peak` is kept where the `threshold` is a decay's, or a crossing with `smaller` people.
    `persistence` lasts until `horizon`, and `folds` are the closures' predictions of it.
    """

    size: int
    raises_drinking: bool
    threshold: Estimate
    predictions: Mapping[str, float]
    no_prediction: Mapping[str, str]
    events: int
    peak: Estimate | None = None
    smaller: int | None = None
    persistence: Estimate | None = None
    horizon: float | None = None
    folds: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Scaling:
    """The fit of limit + a N^-exponent to the thresholds at several sizes.

    The interval holds every limit that some exponent within `exponents` can fit. `drift` is the
    slope of log threshold against log N, with its interval. `fits` is false if no curve of this
    form passes within the errors.
    """

    limit: float
    interval: tuple[float, float]
    exponent: float
    exponents: tuple[float, float]
    drift: float
    drift_interval: tuple[float, float]
    fits: bool
    fitted: tuple[tuple[float, float], ...] = field(repr=False)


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

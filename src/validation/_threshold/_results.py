"""What a measurement of a threshold returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Method = Literal["susceptibility", "decay", "variability", "crossing", "invasion", "persistence"]


@dataclass(frozen=True)
class Reading:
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
    readings: tuple[Reading, ...] = field(repr=False)
    scouting: tuple[Reading, ...] = field(repr=False)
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

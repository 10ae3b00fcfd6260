"""The quantities to fit, and how far the model lies from the observations at their values.

Under either method the misfit is a sum of squared residuals, so one optimiser serves both.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.special import chdtrc, chdtri, fdtri, xlogy

from drinknet._arrays import Floats
from drinknet._errors import InputError, unknown_name
from drinknet._text import exact
from drinknet.experiments.settings import Contacts
from drinknet.experiments.values import read_range
from drinknet.meanfield._questions import solve_variants
from drinknet.model import Model, ModelError
from .observations import Observations, is_in_shares

INITIAL = "initial."
# With no range, a quantity is sought within this factor of its value, and starts lie nearer.
_FURTHEST, _FURTHEST_START = 1000, 30
# A range that includes 0 gets about as long in coordinates as a logarithmic one.
_LINEAR_LENGTH = 10
_VAGUE_FACTOR = 3
# In units of the largest observation: the solver cannot vouch for less noise than this.
_LEAST_NOISE = 1e-6
_RAREST = 1e-12
_SURPRISE = 0.01
_NUDGE = 1e-5
_MOST_STEPS = 60


@dataclass(frozen=True)
class Free:
    """A parameter, or `initial.` and a variable. `value` is the model's own."""

    name: str
    value: float
    low: float
    high: float
    has_given_range: bool

    @property
    def is_logarithmic(self) -> bool:
        return self.low > 0

    @property
    def limits(self) -> tuple[float, float]:
        return self.coordinate(self.low), self.coordinate(self.high)

    @property
    def start_limits(self) -> tuple[float, float]:
        if self.has_given_range or not self.is_logarithmic:
            return self.limits
        near = self.value / _FURTHEST_START, self.value * _FURTHEST_START
        return self.coordinate(near[0]), self.coordinate(near[1])

    def coordinate(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        if self.is_logarithmic:
            return math.log(value)
        return _LINEAR_LENGTH * (value - self.low) / (self.high - self.low)

    def at(self, coordinate: float) -> float:
        if not self.limits[0] < coordinate < self.limits[1]:
            return self.low if coordinate <= self.limits[0] else self.high
        if self.is_logarithmic:
            return math.exp(coordinate)
        return float(self.low + coordinate * (self.high - self.low) / _LINEAR_LENGTH)

    def __str__(self) -> str:
        ends = f"={exact(self.low)}:{exact(self.high)}"
        return self.name + ends * self.has_given_range


def is_vague(low: float, high: float) -> bool:
    """Whether an interval leaves even the rough size of a quantity open."""
    near, far = sorted(map(abs, (low, high)))
    return low <= 0 <= high or far > _VAGUE_FACTOR * near


def read_free(given: Any, model: Model) -> tuple[Free, ...]:
    wanted = _wanted(given)
    names = [name for name, _ in wanted]
    for name in names:
        _check_name(name, model)
        if names.count(name) > 1:
            raise InputError(f"--free names {name} twice; keep one")
    giver = _giver(model, names)
    free = []
    for name, ends in wanted:
        variable = name.removeprefix(INITIAL)
        value = model.parameters[name] if variable == name else model.initial[variable]
        most = value + model.initial[giver] if giver and variable in model.states else math.inf
        low, high = ends or _usual_range(name, value, most)
        if not (math.isfinite(high - low) and low < high):
            raise InputError(f"--free {name}: a range runs from a number to a larger one")
        free.append(Free(name, value, low, high, ends is not None))
    return tuple(free)


def with_free(model: Model, free: Sequence[Free], values: Iterable[float]) -> Model:
    """Raises ModelError for values that the model cannot take."""
    chosen = {each.name: value for each, value in zip(free, values, strict=True)}
    initial = {k.removeprefix(INITIAL): v for k, v in chosen.items() if k.startswith(INITIAL)}
    if giver := _giver(model, list(chosen)):
        taken = sum(initial[s] - model.initial[s] for s in model.states if s in initial)
        initial[giver] = round(model.initial[giver] - taken, 15)
    parameters = {k: v for k, v in chosen.items() if not k.startswith(INITIAL)}
    return model.with_values(parameters=parameters, initial=initial)


def _giver(model: Model, names: Sequence[str]) -> str | None:
    """The state that makes room for free starting values, so that shares still add up to 1."""
    others = [state for state in model.states if INITIAL + state not in names]
    if len(others) == len(model.states) or not is_in_shares(model):
        return None
    if not others:
        raise InputError(
            "the starting shares add up to 1, so they cannot all be free; leave out the largest"
        )
    return max(others, key=model.initial.__getitem__)


def _wanted(given: Any) -> list[tuple[str, tuple[float, float] | None]]:
    try:
        if isinstance(given, Mapping):
            entries = [name if ends is None else (name, *ends) for name, ends in given.items()]
        else:
            texts = [given] if isinstance(given, str) else given or ()
            entries = [each.strip() for text in texts for each in text.split(",") if each.strip()]
        wanted: list[tuple[str, tuple[float, float] | None]] = []
        for entry in entries:
            if isinstance(entry, str) and "=" not in entry:
                wanted.append((entry, None))
            else:
                name, low, high = read_range(entry)
                wanted.append((name, (low, high)))
    except (InputError, TypeError, AttributeError):
        wanted = []
    if not wanted:
        raise InputError(
            "--free takes the names to fit, each perhaps with a range, as in beta,mu=0.1:2"
            + (f", not {given!r}" if given else "")
        )
    return wanted


def _check_name(name: str, model: Model) -> None:
    if name in model.variables:
        raise InputError(f"{name} is no parameter; for its starting value, free {INITIAL}{name}")
    known = [*model.parameters, *(INITIAL + each for each in model.variables)]
    if name in model.parameters:
        model.with_values(parameters={name: model.parameters[name]})  # refuses a scheduled one
    elif name not in known:
        raise InputError(f"--free: {unknown_name('parameter', name, known)}")


def _usual_range(name: str, value: float, most: float) -> tuple[float, float]:
    if value > 0:
        return value / _FURTHEST, min(value * _FURTHEST, most)
    if value == 0 and 0 < most < math.inf:
        return 0.0, most
    raise InputError(
        f"{name} is {value:g}, which gives no hint of its size; give a range, as in "
        f"--free {name}={2 * value:g}:1"
    )


class Misfit(Protocol):
    @property
    def method(self) -> str: ...

    @property
    def count(self) -> int:
        """Of observations that do not follow from the others."""

    @property
    def unit(self) -> float:
        """What a residual of 1 stands for."""

    def residuals(self, seen: Floats) -> Floats:
        """By model and residual, from predictions by model, row and series."""

    def allowance(self, least: float, spare: int, level: float) -> float:
        """How far above the `least` misfit an interval ends, with `spare` degrees of freedom."""

    def overdispersion(self, least: float, spare: int) -> float | None:
        """The factor by which the scatter exceeds what the sample sizes explain, if it does."""


def misfit_of(observations: Observations, model: Model) -> Misfit:
    return (Squares if observations.sizes is None else Deviance)(observations, model)


class Squares:
    """Independent normal errors of one unknown size."""

    method = "least squares"

    def __init__(self, observations: Observations, model: Model) -> None:
        self._values = values = observations.values
        self._observed = np.isfinite(values)
        self.unit = float(np.nanmax(np.abs(values))) or 1.0
        # Where a row's states add up to everyone, the last of them says nothing new.
        series = observations.series
        people = [s.variables[0] in model.states for s in series]
        are_shares = all(s.is_share for s in series if s.variables[0] in model.states)
        sums = values[_has_everyone(observations, model)][:, people]
        everyone = 1 if are_shares else model.initial_total
        repeated = np.isclose(np.nansum(sums, axis=1), everyone, rtol=1e-6).sum()
        self.count = observations.count - int(repeated)

    def residuals(self, seen: Floats) -> Floats:
        return (seen - self._values)[:, self._observed] / self.unit

    def allowance(self, least: float, spare: int, level: float) -> float:
        return float(max(least / spare, _LEAST_NOISE**2) * fdtri(1, spare, level))

    def overdispersion(self, least: float, spare: int) -> None:
        return None


class Deviance:
    """Each row is a sample, split among its series and everyone else."""

    unit = 1.0

    def __init__(self, observations: Observations, model: Model) -> None:
        assert observations.sizes is not None
        self._observed = observed = np.isfinite(observations.values)
        has_rest = observed.any(axis=1) & ~_has_everyone(observations, model)
        self._cells = np.column_stack([observed, has_rest])
        counts = self._split(observations.values) * np.nan_to_num(observations.sizes)[:, None]
        # Rounded shares may not add up, so each sample is taken to be as large as its parts.
        self._sizes = counts.sum(axis=1, keepdims=True)
        self._counts = counts[self._cells]
        self.count = int(self._cells.sum() - observed.any(axis=1).sum())
        is_binomial = self._cells.sum(axis=1).max() <= 2
        self.method = f"{'binomial' if is_binomial else 'multinomial'} likelihood"

    def residuals(self, seen: Floats) -> Floats:
        expected = (np.maximum(self._split(seen), _RAREST) * self._sizes)[:, self._cells]
        counts, expected = self._counts, np.maximum(expected, _RAREST)
        excess = counts / expected - 1
        # Near a perfect match the exact form would be all rounding error.
        exact = 2 * (xlogy(1 + excess, 1 + excess) - excess)
        each = np.where(np.abs(excess) < 1e-3, excess**2 * (1 - excess / 3), exact)
        residuals: Floats = -np.sign(excess) * np.sqrt(expected * each)
        return residuals

    def allowance(self, least: float, spare: int, level: float) -> float:
        if factor := self.overdispersion(least, spare):
            return float(factor * fdtri(1, spare, level))
        return float(chdtri(1, 1 - level))

    def overdispersion(self, least: float, spare: int) -> float | None:
        return least / spare if chdtrc(spare, least) < _SURPRISE else None

    def _split(self, shares: Floats) -> Floats:
        parts = np.where(self._observed, shares, 0)
        rest = np.maximum(1 - parts.sum(axis=-1, keepdims=True), 0)
        return np.where(self._cells, np.concatenate([parts, rest], axis=-1), 0.0)


def _has_everyone(observations: Observations, model: Model) -> NDArray[np.bool_]:
    """The rows whose series hold each state once."""
    holds = np.array([[s in each.variables for s in model.states] for each in observations.series])
    return np.asarray((np.isfinite(observations.values) @ holds.astype(int) == 1).all(axis=1))


@dataclass(frozen=True)
class Candidate:
    """The misfit is infinite where the model cannot be solved."""

    coordinates: Floats
    misfit: float


class Problem:
    def __init__(
        self,
        model: Model,
        closure: str,
        contacts: Contacts | None,
        observations: Observations,
        free: tuple[Free, ...],
    ) -> None:
        self.model, self.closure, self.contacts = model, closure, contacts
        self.observations, self.free = observations, free
        self.misfit = misfit_of(observations, model)
        self.spare = self.misfit.count - len(free)
        self.lows, self.highs = np.transpose([each.limits for each in free])
        self._times, self._rows = np.unique(observations.times, return_inverse=True)

    def model_at(self, coordinates: Floats) -> Model:
        return with_free(self.model, self.free, map(Free.at, self.free, coordinates.tolist()))

    def seen(self, places: Floats, times: Floats) -> Floats:
        """Predictions by place, time and series; NaN where the model cannot be solved."""
        models = {}
        for index, coordinates in enumerate(places):
            try:
                models[index] = self.model_at(coordinates)
            except ModelError:
                continue
        totals = np.full((len(places), len(times), len(self.model.variables)), np.nan)
        if models:
            totals[list(models)] = solve_variants(
                list(models.values()), times, closure=self.closure, contacts=self.contacts
            )
        return self.observations.seen_in(totals, self.model)

    def residuals(self, places: Floats) -> Floats:
        return self.misfit.residuals(self.seen(places, self._times)[:, self._rows])

    def point(self, coordinates: Floats) -> Candidate:
        return _point(coordinates, self.residuals(coordinates[None])[0])

    def linearised(self, coordinates: Floats, moving: list[int]) -> tuple[Floats, Floats]:
        """The residuals, and their derivatives by residual and `moving` coordinate."""
        nudges = np.where(coordinates + _NUDGE < self.highs, _NUDGE, -_NUDGE)
        moves = np.diag(nudges)[moving]
        residuals, *nudged = self.residuals(np.vstack([coordinates, coordinates + moves]))
        slopes = (np.array(nudged) - residuals) / nudges[moving, None]
        blocked = ~np.isfinite(slopes).all(axis=1)
        if blocked.any() and np.isfinite(residuals).all():  # at the edge of what the model allows
            behind = self.residuals(coordinates - moves[blocked])
            slopes[blocked] = (residuals - behind) / nudges[moving, None][blocked]
        return residuals, np.nan_to_num(slopes.T)

    def descend(self, start: Floats, held: int | None = None) -> Candidate:
        """The local minimum below `start`, perhaps with one coordinate held."""
        start = np.clip(start, self.lows, self.highs)
        moving = [index for index in range(len(start)) if index != held]
        if not moving:
            return self.point(start)
        start[moving] = np.clip(start, self.lows + _NUDGE, self.highs - _NUDGE)[moving]
        basis = np.eye(len(start))[moving]
        known: dict[bytes, tuple[Floats, Floats]] = {}

        def after(shift: Floats) -> tuple[Floats, Floats]:
            if (key := shift.tobytes()) not in known:
                known.clear()
                known[key] = self.linearised(start + shift @ basis, moving)
            return known[key]

        # In shifts from the start, since scipy takes its first step's length from their size.
        residuals, slopes = after(nothing := np.zeros(len(moving)))
        if not np.isfinite(residuals).all() or not (residuals @ slopes).any():
            return _point(start, residuals)
        with np.errstate(all="ignore"):
            found = least_squares(
                lambda shift: after(shift)[0],
                nothing,
                lambda shift: after(shift)[1],
                bounds=((self.lows - start)[moving], (self.highs - start)[moving]),
                ftol=1e-3 / max(self.spare, 100),
                xtol=1e-6,
                gtol=1e-15,
                max_nfev=_MOST_STEPS,
            )
        return _point(start + found.x @ basis, found.fun)


def _point(coordinates: Floats, residuals: Floats) -> Candidate:
    misfit = float(residuals @ residuals)
    return Candidate(coordinates, misfit if np.isfinite(misfit) else np.inf)

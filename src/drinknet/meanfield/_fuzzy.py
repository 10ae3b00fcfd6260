"""What follows from an uncertain parameter: the fuzzy R0, critical values and bands."""

import math
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from drinknet._arrays import Floats
from drinknet._errors import EquationError
from drinknet.model import Expression, Model, Uncertainty
from ._classes import Contacts
from ._questions import r0
from ._timing import rate_expressions

_PIECES = 16
# As a share of the whole span. Between points any closer, a slope is mostly rounding.
_NARROWEST = 1e-9
# As a share of the largest R0.
_TOLERANCE = 1e-8
_MOST_ADDED = 200
# A scale that was copied from a printed result must still be allowed.
_ROUNDING = 1e-5
# A range may be open, as the values below some limit are, so its very ends are not tried.
_INSET = 1e-9
# As a share of each variable's largest value.
_BAND_TOLERANCE = 2e-4
_STANDARD_ERRORS = 2
_MOST_EXACT, _MOST_NOISY = 150, 50


def uncertainty_of(model: Model) -> Uncertainty:
    if model.fuzzy is None:
        name, value = next(iter(model.parameters.items()), ("beta", 1.0))
        corners = ", ".join(f"{factor * value:g}" for factor in (0.5, 1, 1.5))
        raise EquationError(
            f"{model.name} has no uncertain parameter. Try mayengo2021_fuzzy, or add a table like "
            f'this to a model file:\n[fuzzy]\nparameter = "{name}"\nmembership = [{corners}]'
        )
    if model.fuzzy.parameter not in model.settable:
        raise EquationError(
            f"{model.fuzzy.parameter} follows a schedule, so its own value is never used and "
            "cannot be uncertain; multiply it by another parameter, and make that the uncertain one"
        )
    return model.fuzzy.resolved(model.parameters)


@contextmanager
def crisp(model: Model, values: Mapping[str, float]) -> Iterator[Model]:
    """The model at these values. A refusal inside the block says which they were."""
    try:
        yield replace(model, fuzzy=None).with_values(parameters=values)
    except ValueError as error:
        where = " and ".join(f"{name} = {value:.6g}" for name, value in values.items())
        error.args = (f"at {where}, {error}",)
        raise


def dynamics(model: Model) -> Hashable:
    """Equal for two sets of parameters that give the same equations, as where links are level."""

    def apply(operation: str, *operands: Hashable) -> Hashable:
        constant = all(isinstance(each, float) for each in operands)
        return float(Expression.operate(operation, *operands)) if constant else operands

    delays = [part.delay for part in model.transitions + model.fields if part.delay]
    expressions = [*rate_expressions(model), *delays]
    constants = model.constants
    rates = tuple(
        each.interpret(float, lambda name: constants.get(name, name), apply) for each in expressions
    )
    return rates, repr(model.schedules), model.pulses


Interval = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Samples:
    """`values` has an entry, a number or an array, for each of the ascending `points`.

    They are not `settled` if the search for extremes ran out of points.
    """

    points: Floats
    values: Floats
    settled: bool

    def extremes(self, interval: Interval) -> tuple[Floats, Floats]:
        inside = self.values[(interval[0] <= self.points) & (self.points <= interval[1])]
        return inside.min(axis=0), inside.max(axis=0)


def grid(span: Interval, knots: Collection[float] = ()) -> list[float]:
    """Even steps across the span, with its ends, the knots, and a point between any two."""
    low, high = span
    edges = sorted({low, high, *(knot for knot in knots if low < knot < high)})
    points = {low}
    for start, end in pairwise(edges):
        pieces = max(math.ceil(_PIECES * (end - start) / (high - low) - 1e-6), 2)
        points.update(np.linspace(start, end, pieces + 1).tolist())
    return sorted(points)


def sample(
    function: Callable[[float], Floats | float],
    points: Sequence[float],
    *,
    tolerance: Callable[[Floats], Floats | float],
    most: int,
    zones: Sequence[Interval] = (),
    kinks: Collection[float] = (),
) -> Samples:
    """Start from `points`, and halve each gap that may hide an extreme of its zone.

    A gap's zone is the first of `zones` that holds it; by default, the starting gap. `tolerance`
    turns the values so far into how much of an extreme may be missed. At `kinks` the function is
    known to bend sharply, so no curve is fitted across them.
    """
    known = {point: function(point) for point in points}
    zones = zones or list(pairwise(points))
    while True:
        order = sorted(known)
        found = Samples(np.array(order), np.array([known[point] for point in order]), True)
        wanted = _unsettled_gaps(found, zones, kinks, tolerance(found.values))
        if not wanted or len(known) >= most:
            return Samples(found.points, found.values, settled=not wanted)
        for gap in wanted[: most - len(known)]:
            middle = (order[gap] + order[gap + 1]) / 2
            known[middle] = function(middle)


def _unsettled_gaps(
    found: Samples, zones: Sequence[Interval], kinks: Collection[float], tolerance: Floats | float
) -> list[int]:
    """Those where a parabola through three neighbours passes the zone's extremes; worst first."""
    x, y = found.points, found.values
    narrowest = max(_NARROWEST * (x[-1] - x[0]), 4 * np.spacing(np.abs(x).max()))
    excess: dict[int, float] = {}
    for i in range(1, len(x) - 1):
        before, after = x[i] - x[i - 1], x[i + 1] - x[i]
        if x[i] in kinks or min(before, after) < narrowest:
            continue
        rising = (y[i] - y[i - 1]) / before
        bend = ((y[i + 1] - y[i]) / after - rising) / (before + after)
        slope = rising + bend * before
        with np.errstate(all="ignore"):
            turn = -slope / (2 * bend)
            height = y[i] + slope * turn / 2
            for gap, start, end in ((i - 1, -before, 0), (i, 0, after)):
                zone = next(z for z in zones if z[0] <= x[gap] and x[gap + 1] <= z[1])
                low, high = found.extremes(zone)
                beyond = np.maximum(height - high, low - height)
                counts = (start < turn) & (turn < end) & (beyond > tolerance)
                if counts.any():
                    worst = float(np.max(beyond / tolerance, where=counts, initial=0))
                    excess[gap] = max(worst, excess.get(gap, 0))
    return sorted(excess, key=excess.__getitem__, reverse=True)


@dataclass(frozen=True, eq=False)
class FuzzyThreshold:
    """Each answer is computed when it is first asked for. None assumes that R0 is monotone.

    Schedules and pulses are left out. Asking raises NoThreshold if R0 is undefined anywhere in
    the range.
    """

    model: Model
    closure: str = "homogeneous"
    contacts: Contacts = None
    levels: Sequence[float] = ()
    _known: dict[Hashable, float] = field(default_factory=dict, repr=False)

    def with_parameters(self, values: Mapping[str, float]) -> "FuzzyThreshold":
        """It shares every R0 that the change leaves as it was."""
        return replace(self, model=self.model.with_values(parameters=values))

    @cached_property
    def uncertainty(self) -> Uncertainty:
        return uncertainty_of(self.model)

    @cached_property
    def _plain(self) -> Model:
        return self.model.without_interventions()

    def r0_at(self, point: float, others: Mapping[str, float] | None = None) -> float:
        with crisp(self._plain, {self.uncertainty.parameter: point, **(others or {})}) as model:
            key = dynamics(model)
            if key not in self._known:
                self._known[key] = r0(model, closure=self.closure, contacts=self.contacts)
        return self._known[key]

    @cached_property
    def curve(self) -> Samples:
        """R0 across the range. Its turning points are among the samples."""
        each = self.uncertainty
        support = each.cut(0)
        ends = (end for level in self.levels for end in each.cut(level))
        inside = grid(support, {*each.breakpoints, *each.membership.points, *ends})
        across = grid(each.range, each.breakpoints)
        points = {*inside, *(x for x in across if not support[0] <= x <= support[1])}
        return _sampled(self.r0_at, sorted(points), each.breakpoints)

    @cached_property
    def cuts(self) -> dict[float, Interval]:
        """The least and the greatest R0 at each of `levels`."""
        found = {each: self.curve.extremes(self.uncertainty.cut(each)) for each in self.levels}
        return {level: (float(low), float(high)) for level, (low, high) in found.items()}

    @cached_property
    def epsilon0(self) -> float:
        """The scale that keeps R0 within [0, 1]: as given, or else the largest that does."""
        given, top = self.uncertainty.epsilon0, float(self.curve.values.max())
        if given is not None and given * top > 1 + _ROUNDING:
            raise EquationError(
                f"epsilon0 = {given:g} is too large: it must scale R0 into [0, 1], and R0 reaches "
                f"{top:.6g}; give at most {1 / top:.6g}, or 0 for just that"
            )
        return given or 1 / (top or 1)

    @property
    def fuzzy_r0(self) -> float:
        return self._best[0]

    @property
    def attained_at(self) -> float:
        """A value of the parameter that gives the fuzzy expected value."""
        return self._best[1]

    @property
    def expected_value(self) -> float:
        """The Sugeno integral of epsilon0 R0: the greatest min(epsilon0 R0, membership)."""
        return self.epsilon0 * self.fuzzy_r0

    @cached_property
    def _best(self) -> tuple[float, float]:
        scale, grade = self.epsilon0, self.uncertainty.membership.grade
        low, high = self.uncertainty.cut(0)
        inside = (low <= self.curve.points) & (self.curve.points <= high)
        points, numbers = self.curve.points[inside], self.curve.values[inside]
        grades = np.array([grade(point) for point in points])
        caps = grades / scale
        lesser = np.minimum(numbers, caps)
        first = np.lexsort((grades, lesser))[-1]
        best = float(lesser[first]), float(points[first])
        # Between two samples both are monotone, so only a crossing can do better than the ends.
        for i in np.flatnonzero(np.diff(numbers > caps)):
            if min(numbers[i : i + 2].max(), caps[i : i + 2].max()) > best[0]:
                root = _root(lambda x: scale * self.r0_at(x) - grade(x), points[i], points[i + 1])
                best = max(best, (self.r0_at(root), root))
        return best

    @cached_property
    def _crossings(self) -> tuple[float, ...]:
        return _where_one(self.r0_at, self.curve)

    def critical(self, name: str) -> tuple[float, ...]:
        """The values of the uncertain parameter, or of one in `critical`, at which R0 crosses 1."""
        if name == self.uncertainty.parameter:
            return self._crossings
        (low, high), point = self.uncertainty.critical[name]
        inset = _INSET * (high - low)

        def varied(value: float) -> float:
            return self.r0_at(point, {name: value})

        return _where_one(varied, _sampled(varied, grid((low + inset, high - inset))))

    def possibility(self, *, spreads: bool) -> float:
        """The highest grade among the values at which R0 is above 1, or else is not."""
        points = self.curve.points[(self.curve.values > 1) == spreads]
        return max(map(self.uncertainty.membership.grade, [*points, *self._crossings]), default=0.0)


def _sampled(
    function: Callable[[float], float], points: Sequence[float], kinks: Collection[float] = ()
) -> Samples:
    return sample(
        function,
        points,
        tolerance=lambda values: _TOLERANCE * values.max(),
        most=len(points) + _MOST_ADDED,
        kinks=kinks,
    )


def _where_one(function: Callable[[float], float], curve: Samples) -> tuple[float, ...]:
    gaps = np.flatnonzero(np.diff(curve.values > 1))
    return tuple(_root(lambda x: function(x) - 1, *curve.points[i : i + 2]) for i in gaps)


def _root(function: Callable[[float], float], start: float, end: float) -> float:
    from scipy.optimize import brentq

    if function(start) * function(end) >= 0:  # an end is the root, to within rounding
        return float(min(start, end, key=lambda point: abs(function(point))))
    return float(brentq(function, start, end, xtol=1e-12 * (end - start), maxiter=200))


@dataclass(frozen=True, eq=False)
class Bands:
    """`low` and `high` are `levels` × times × variables, and each bound is some point's course.

    `points` are the values of the uncertain parameter that were tried, and `error` is each
    variable's largest standard error among them. The bands may be too narrow if not `settled`.
    """

    levels: tuple[float, ...]
    low: Floats
    high: Floats
    points: Floats
    error: Floats
    settled: bool


def alpha_bands(
    model: Model,
    levels: Sequence[float],
    course: Callable[[Model], tuple[Floats, Floats | None]],
    *,
    progress: Callable[[float], None] | None = None,
) -> Bands:
    """`course` gives a crisp model's values, times × variables, and their standard errors if any.

    The inside of each cut is searched, since a course need not be monotone in the parameter.
    """
    uncertainty = uncertainty_of(model)
    levels = tuple(sorted(levels))
    cuts = [uncertainty.cut(level) for level in levels]
    start = grid(cuts[0], {*uncertainty.breakpoints, *(end for cut in cuts for end in cut)})
    courses: dict[Hashable, Floats] = {}
    errors: list[Floats] = []

    def at(point: float) -> Floats:
        with crisp(model, {uncertainty.parameter: point}) as fixed:
            key = dynamics(fixed)
            if key not in courses:
                if progress:
                    progress(len(courses) / max(len(start), len(courses) + 1))
                courses[key], error = course(fixed)
                if error is not None:
                    errors.append(error.max(axis=0))
        return courses[key]

    first = at(start[0])

    def noise() -> Floats:
        largest: Floats = np.max([np.zeros(first.shape[1]), *errors], axis=0)
        return largest

    def tolerance(values: Floats) -> Floats:
        largest: Floats = np.abs(values).max(axis=(0, 1))
        return np.maximum(_BAND_TOLERANCE * largest, _STANDARD_ERRORS * noise())

    found = sample(
        at,
        start,
        tolerance=tolerance,
        most=len(start) + (_MOST_NOISY if errors else _MOST_EXACT),
        zones=cuts[::-1],
        kinks=uncertainty.breakpoints,
    )
    low, high = map(np.array, zip(*map(found.extremes, cuts), strict=True))
    return Bands(levels, low, high, found.points, noise(), found.settled)

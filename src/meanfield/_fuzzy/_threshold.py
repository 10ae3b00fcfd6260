"""R0 along an uncertain parameter, its fuzzy expected value, and where it crosses 1."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from compartments import Model, Uncertainty

from .._analyse import r0
from .._closures import Contacts
from .._errors import EquationError
from ._crisp import crisp, dynamics, uncertainty_of
from ._sampling import Interval, Samples, grid, sample

# As a share of the largest R0.
_TOLERANCE = 1e-8
_MOST_ADDED = 200
# A scale that was copied from a printed result must still be allowed.
_ROUNDING = 1e-5
# A range may be open, as the values below some limit are, so its very ends are not tried.
_INSET = 1e-9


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

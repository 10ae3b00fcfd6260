"""Find a peak or a zero of a noisy measure: scout widely, close in, then measure afresh.

A place is the logarithm of the parameter, with the sign that makes drinking grow to the right.
The last readings are all new and chosen beforehand, so the search does not bias the interval.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial.polynomial import polyvander

from drinknet._arrays import Floats
from drinknet.meanfield import NoThreshold
from .._noise import MISS
from ._results import Estimate, Level, Method

# Shares of the work: for a reading while scouting, for one while closing in, and for all the last.
_SCOUT, _CLOSE, _FINAL = 0.004, 0.016, 0.7
_ZOOMS = (0.007, 0.014, 0.028)
_STRIDE = 0.2
_MOST_STRIDES = 20
_MOST_ZOOMS = 4
_STEEP = 3  # A level that changes by more than this is worth a closer look.
# A peak is fitted where its level is within this of the top.
_DROP = 0.35
_WIDER = 1.5  # for a second try, where the interval reached an end of the readings
_CLEARLY = 1.5  # standard errors
# A run shorter than this many correlation times still remembers its start.
_SETTLED = 12
FAR_FROM_SETTLED = 6

Line = dict[float, Level]
_DRAWS = 4000
_GRID = np.linspace(-1, 1, 801)
_SIGNIFICANT = 2.0
# Errors that were pooled over a few runs are about this well known, as degrees of freedom.
_FREEDOM = 15


@dataclass(frozen=True)
class LocalFit:
    """`inside` is false if the interval reaches an end of the data, and so could lie beyond it."""

    place: float
    low: float
    high: float
    inside: bool
    places: Floats
    curve: Floats


@dataclass
class NoisySearch:
    """`read` takes a value and an amount of work. `allows` says which values may be read."""

    method: Method
    read: Callable[[float, float], Level]
    allows: Callable[[float], bool]
    sign: int
    work: float
    parameter: str
    _scouting: list[Level] = field(default_factory=list)

    def peak(self, guesses: Iterable[float]) -> Estimate:
        """The tallest peak. Scouting covers all the `guesses`, so as not to stop at a lower one."""
        starts = [self._place(value) for value in guesses]
        low, high = min(starts) - _STRIDE, max(starts) + _STRIDE
        count = int(np.clip(math.ceil((high - low) / _STRIDE) + 1, 5, _MOST_STRIDES))
        line = self._around_peak(low, high, count, _SCOUT, 2 * _DROP, _MOST_STRIDES)
        _, levels, _ = _arrays(line)
        if levels.argmax() in (0, len(line) - 1) and np.ptp(levels) > 4 * _DROP:
            raise self._nothing(line, "has no peak")
        scouted, others, bracket = line, _lower_peaks(line), _window(line)
        left = 1 - len(line) * _SCOUT
        for share in _ZOOMS:
            self._scouting += line.values()
            line = self._around_peak(*_window(line), 7, share, _DROP / 2, 4)
            left -= len(line) * share
            low, high = _window(line)
            is_sharp = _arrays(line)[2].max() < _DROP / 3
            if (is_sharp or share != _ZOOMS[0]) and sum(
                low <= place <= high for place in line
            ) >= 4:
                break
        places, levels, _ = _arrays(line)
        # Runs that are this far from settled would not settle with the rest of the work either.
        if np.median(_spans_near(line, places[levels.argmax()])) < FAR_FROM_SETTLED:
            return self._estimate(line, fit_peak(*_arrays(line)), bracket, others)

        def measure(low: float, high: float, effort: float) -> tuple[Line, LocalFit]:
            line = self._around_peak(low, high, 9, effort * max(left, 0.6) / 9, _DROP / 2, 2)
            return line, fit_peak(*_arrays(line))

        self._scouting += line.values()
        line, fit = self._finish(measure, *_window(line))
        step = (max(line) - min(line)) / (len(line) - 1)
        if not all(self.allows(self._value(fit.place + each)) for each in (-step, step)):
            raise self._nothing(scouted, "has no peak")
        return self._estimate(line, fit, bracket, others)

    def zero(self, guess: float, stride: float, *, depth: float = 0) -> Estimate:
        """Where the level falls through 0. `stride` is a relative step in the parameter.

        A level that hovers about 0 on the left is known to have fallen only once it is `depth`
        below 0, so that noise there cannot pass for the zero.
        """
        centre = self._place(guess)
        line = self._around_zero(centre - stride, centre + stride, 3, _SCOUT, 8, depth)
        if (bracket := _bracket(line, depth)) is None:
            raise self._nothing(line, "does not change sign")
        for _ in range(_MOST_ZOOMS):
            low, high = _bracket(line, depth) or (min(line), max(line))
            if not depth and sum(low < place < high for place in line) >= 2:
                break
            self._scouting += line.values()
            line = self._around_zero(low, high, 5, _CLOSE, 2, depth)
            if np.ptp(_arrays(line)[1]) < _STEEP:
                break
        # The logarithm of odds is close to a straight line, as in logistic regression.
        straight = self.method in ("invasion", "persistence")

        def measure(low: float, high: float, effort: float) -> tuple[Line, LocalFit]:
            line = self._around_zero(low, high, 6, effort * _FINAL / 6, 2, 0)
            return line, fit_zero(*_arrays(line), straight=straight)

        self._scouting += line.values()
        line, fit = self._finish(measure, *_about_the_zero(line, depth))
        return self._estimate(line, fit, bracket, ())

    def _finish(
        self,
        measure: Callable[[float, float, float], tuple[Line, LocalFit]],
        low: float,
        high: float,
    ) -> tuple[Line, LocalFit]:
        """The last readings. They are taken once more, with more work, if that may resolve them."""
        line, fit = measure(low, high, 1)
        if _is_resolved(line, fit) or min(_spans_near(line, fit.place)) < FAR_FROM_SETTLED:
            return line, fit
        self._scouting += line.values()
        reach = (max(line) - min(line)) / 2 * (1 if fit.inside else _WIDER)
        return measure(fit.place - reach, fit.place + reach, _SETTLED / FAR_FROM_SETTLED)

    def _around_peak(
        self, low: float, high: float, count: int, share: float, drop: float, most: int
    ) -> Line:
        def is_open(line: Line, end: int) -> bool:
            _, levels, errors = _arrays(line)
            return bool(levels[end] > (levels - errors).max() - drop)

        return self._line(low, high, count, share, is_open, most)

    def _around_zero(
        self, low: float, high: float, count: int, share: float, most: int, depth: float
    ) -> Line:
        def is_open(line: Line, end: int) -> bool:
            return not len(_sides(line, depth)[end])

        return self._line(low, high, count, share, is_open, most)

    def _line(
        self,
        low: float,
        high: float,
        count: int,
        share: float,
        is_open: Callable[[Line, int], bool],
        most: int,
    ) -> Line:
        """Even readings, and up to `most` more at each end for as long as that end `is_open`."""
        allowed = [x for x in np.linspace(low, high, 101) if self.allows(self._value(x))]
        if len(allowed) < 2:
            raise NoThreshold(f"the range of {self.parameter} is too narrow to search; widen it")
        low, high = float(allowed[0]), float(allowed[-1])
        step = (high - low) / (count - 1)
        line: Line = {}

        def add(place: float) -> None:
            line[place] = self.read(self._value(place), share * self.work)

        for place in np.linspace(low, high, count).tolist():
            add(place)
        for _ in range(most):
            for end, place in ((-1, max(line) + step), (0, min(line) - step)):
                if is_open(line, end) and self.allows(self._value(place)):
                    add(place)
        return line

    def _estimate(
        self, line: Line, fit: LocalFit, bracket: tuple[float, float], others: Iterable[float]
    ) -> Estimate:
        resolved = _is_resolved(line, fit)
        ends = (fit.low, fit.high) if resolved else (min(*line, *bracket), max(*line, *bracket))
        low, high = sorted(map(self._value, ends))
        return Estimate(
            method=self.method,
            value=self._value(fit.place),
            interval=(low, high),
            resolved=resolved,
            readings=tuple(line[place] for place in sorted(line)),
            scouting=tuple(self._scouting),
            fitted=tuple(zip(map(self._value, fit.places), fit.curve.tolist(), strict=True)),
            other_peaks=tuple(map(self._value, others)),
        )

    def _nothing(self, line: Line, finding: str) -> NoThreshold:
        low, high = sorted(map(self._value, (min(line), max(line))))
        return NoThreshold(
            f"the simulation shows no threshold for {self.parameter} from {low:.4g} to "
            f"{high:.4g}: the measure of {self.method} {finding} there; try another range, as in "
            f"--vary {self.parameter}=LOW:HIGH, more people or more --effort"
        )

    def _place(self, value: float) -> float:
        return self.sign * math.log(value)

    def _value(self, place: float) -> float:
        return math.exp(self.sign * place)


def _arrays(line: Line) -> tuple[Floats, Floats, Floats]:
    """Places, levels and errors. An error from a few long runs is pooled with its neighbours'."""
    places = sorted(line)
    levels, errors = np.array([(line[place].level, line[place].error) for place in places]).T
    if line[places[0]].spans is not None:
        nearby = np.abs(np.subtract.outer(*[np.arange(len(places))] * 2)) <= 2
        errors = np.sqrt(nearby @ errors**2 / nearby.sum(axis=1))
    return np.array(places), levels, errors


def _is_resolved(line: Line, fit: LocalFit) -> bool:
    return fit.inside and min(_spans_near(line, fit.place)) >= _SETTLED


def _spans_near(line: Line, centre: float) -> list[float]:
    """How settled the three nearest readings are. Those from many short runs always are."""
    nearest = sorted(line, key=lambda place: abs(place - centre))[:3]
    return [math.inf if (spans := line[place].spans) is None else spans for place in nearest]


def _window(line: Line) -> tuple[float, float]:
    """Where the level falls `_DROP` below its top, on each side. Noise only widens this."""
    places, levels, errors = _arrays(line)
    top = int((levels - errors).argmax())
    floor = levels[top] - errors[top] - np.clip(2 * errors[top], _DROP, 3 * _DROP)
    high = np.flatnonzero(levels + errors / 2 > floor)

    def edge(step: int) -> float:
        i = top
        while i + step in high or i + 2 * step in high:
            i += step
        if not 0 <= i + step < len(places):
            return float(places[i])
        part = (levels[i] - floor) / max(levels[i] - levels[i + step], 1e-9)
        # Between two readings the curve is unknown, and beside the top it may hold the peak.
        part = np.clip(part, 0.8 if i == top else 0, 1)
        return float(places[i] + part * (places[i + step] - places[i]))

    return edge(-1), edge(1)


def _about_the_zero(line: Line, depth: float) -> tuple[float, float]:
    """Evenly about the sign change, and short of where the level flattens out on one side."""
    places, levels, errors = _arrays(line)
    low, high = _bracket(line, depth) or (places[0], places[-1])
    # The step that best parts the positive levels from the negative ones.
    i = int(np.cumsum(levels / errors).argmax())
    if i == len(line) - 1 or levels[i] <= 0:
        return low, high
    step = places[i + 1] - places[i]
    zero = places[i] + step * levels[i] / (levels[i] - levels[i + 1])
    reach = (
        max(0.8 * (high - zero), step) if depth else 1.25 * max(min(zero - low, high - zero), step)
    )
    return float(zero - reach), float(zero + reach)


def _sides(line: Line, depth: float) -> tuple[Floats, Floats]:
    """The places that are clearly above 0, and those that are clearly below it."""
    places, levels, errors = _arrays(line)
    margin = _CLEARLY * errors
    # Where the level hovers about 0 on the left, none there may ever be clearly above it.
    return places[levels > (0 if depth else margin)], places[levels < -np.maximum(margin, depth)]


def _bracket(line: Line, depth: float) -> tuple[float, float] | None:
    """The last place that is clearly above 0, before the first that is clearly below it."""
    above, below = _sides(line, depth)
    if depth:
        above = np.append(min(line), above)
    below = below[below > above.min(initial=np.inf)]
    return (float(above[above < below[0]][-1]), float(below[0])) if len(below) else None


def _lower_peaks(line: Line) -> list[float]:
    """Peaks that a clear valley parts from the tallest, as hubs can make."""
    places, levels, errors = _arrays(line)
    top = int(levels.argmax())
    found = []
    for i in range(1, len(places) - 1):
        if i != top and levels[i] > max(levels[i - 1], levels[i + 1]):
            valley = levels[min(i, top) : max(i, top)].min()
            if levels[i] - valley > max(4 * errors[i], 0.1):
                found.append(float(places[i]))
    return found


def fit_peak(places: Floats, levels: Floats, errors: Floats) -> LocalFit:
    # A peak is lopsided, and a parabola would put it on the wrong side.
    return _fit(places, levels, errors, (3, 5), lambda curves: curves.argmax(axis=0))


def fit_zero(places: Floats, levels: Floats, errors: Floats, *, straight: bool) -> LocalFit:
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
) -> LocalFit:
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
    return LocalFit(float(place), float(low), float(high), inside, grid[::20], curve[::20])

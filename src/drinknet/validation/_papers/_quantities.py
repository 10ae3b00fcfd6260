"""The names of what can be computed for any case, each with its meaning and its method."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from drinknet import meanfield
from drinknet._arrays import Floats
from drinknet.meanfield._control._optimum import icer, points_of
from ._description import Value
from ._workings import Workings

# How far a curve's last two rounds may differ, and still count as one cycle.
_SETTLED = 2e-3
_AT = r"(free|endemic|lower)\."
_COLUMN = r"(\w+(?:\[k=\d+\])?)"
_VALUES = r"((?:\w+=[\d.]+,?)+)"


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


def threshold(workings: Workings, parameter: str) -> float:
    """The value of `parameter`, within its range, at which R0 is 1."""
    from scipy.optimize import brentq

    low, high = workings.case.ranges[parameter]
    return float(brentq(lambda x: workings.varied(parameter, x).r0 - 1, low, high, xtol=1e-15))


def turns_backward(workings: Workings, parameter: str, other: str) -> float:
    """The value of `other` at which the bifurcation in `parameter` changes its direction.

    While R0 is held at 1, a backward bifurcation has an endemic state and a forward one has none
    nearby. So the answer is where that state, followed in `other`, runs out of drinkers.
    """
    critical = workings.varied(parameter, threshold(workings, parameter))
    model = critical.model
    (branch,) = (each for each in critical.diagram(other).branches if not each.drink_free)
    drinking = branch.states[:, [model.variables.index(s) for s in model.drinking]].sum(axis=1)
    nearest = [i for i in np.argsort(drinking) if drinking[i] > 0][:6]
    return float(np.polynomial.Polynomial.fit(drinking[nearest], branch.values[nearest], 5)(0))


def tipping_point(workings: Workings, state: str) -> float:
    """How much of the drink-free state must move into `state` for drinking to persist.

    From just that start the solution lingers at the lower endemic state, a saddle.
    """
    from scipy.optimize import brentq

    model, free = workings.model, workings.equilibrium("free").state
    source = max(model.states, key=free.__getitem__)
    saddle, column = workings.equilibrium("lower").state[state], model.variables.index(state)

    def beyond_saddle(moved: float) -> float:
        start = model.with_values(initial={**free, source: free[source] - moved, state: moved})
        end = meanfield.solve(start, [workings.until], **workings.closure).values[0, column]
        return float(end - saddle)

    highest = workings.equilibrium("endemic").state[state]
    return float(brentq(beyond_saddle, saddle, highest, rtol=1e-6))


Method = Callable[..., Value]

_KINDS: list[tuple[re.Pattern[str], str, Method]] = []
_WORDS = {
    "free": "drink-free state",
    "endemic": "endemic state",
    "lower": "lower endemic state",
    "re": "real part",
    "im": "imaginary part",
    "low": "lowest value",
    "high": "highest value",
}


def compute(workings: Workings, name: str) -> Value:
    parts, _, method = _look_up(name)
    value = method(workings, *parts)
    return value if isinstance(value, bool) else float(value)


def meaning(name: str) -> str:
    parts, template, _ = _look_up(name)
    text = template.format(*(_WORDS.get(part, part) for part in parts))
    text = re.sub(r"\[k=(\d+)\]", r" among people of degree \1", text)
    return re.sub(r"=([\d.]+)(,?)", r" = \1\2 ", text).rstrip()


def _look_up(name: str) -> tuple[tuple[str, ...], str, Method]:
    for pattern, template, method in _KINDS:
        if match := pattern.fullmatch(name):
            return match.groups(), template, method
    raise LookupError(f"no quantity is called {name!r}")


def _quantity(pattern: str, template: str) -> Callable[[Method], Method]:
    """The pattern's groups fill the template, and follow the workings as arguments."""

    def register(method: Method) -> Method:
        _KINDS.append((re.compile(pattern), template, method))
        return method

    return register


# Thresholds


@_quantity("r0", "R0")
def _r0(workings: Workings) -> Value:
    return workings.r0


@_quantity("r0_share", "threshold number for the drinkers' share")
def _r0_share(workings: Workings) -> Value:
    assert workings.analysis.r0_share is not None
    return workings.analysis.r0_share


@_quantity(r"sensitivity\(r0,(\w+)\)", "sensitivity index of R0 to {}")
def _sensitivity(workings: Workings, parameter: str) -> Value:
    return workings.sensitivity[parameter]


_quantity(r"threshold\((\w+)\)", "{} at which R0 = 1")(threshold)
_quantity(r"tipping\((\w+)\)", "least starting {} that persists")(tipping_point)


# An uncertain parameter


@_quantity(rf"r0\({_VALUES}\)", "R0 at {}")
def _r0_at(workings: Workings, values: str) -> Value:
    fuzzy = workings.fuzzy.with_parameters(_parameters(values))
    return fuzzy.r0_at(fuzzy.model.parameters[fuzzy.uncertainty.parameter])


@_quantity(rf"fuzzy_r0\({_VALUES}\)", "fuzzy R0 at {}")
def _fuzzy_r0(workings: Workings, values: str) -> Value:
    return workings.fuzzy.with_parameters(_parameters(values)).fuzzy_r0


@_quantity("epsilon0", "scale that keeps R0 within 0 and 1")
def _epsilon0(workings: Workings) -> Value:
    return workings.fuzzy.epsilon0


@_quantity(r"critical\((\w+)\)", "critical {}, at which R0 = 1")
def _critical(workings: Workings, parameter: str) -> Value:
    (value,) = workings.fuzzy.critical(parameter)
    return value


def _parameters(values: str) -> dict[str, float]:
    return {name: float(value) for name, value in re.findall(r"(\w+)=([\d.]+)", values)}


# Optimal control


@_quantity(r"(objective|cost|cases)\((\w+)\)", "{} under strategy {}")
def _total_under(workings: Workings, total: str, strategy: str) -> Value:
    return float(getattr(workings.optima[strategy], total))


@_quantity(r"averted\((\w+)\)", "cases averted by strategy {}")
def _averted(workings: Workings, strategy: str) -> Value:
    return points_of(workings.optima)[strategy][0]


@_quantity(r"icer\((\w+),(\w+)\)", "ICER of strategy {} against {}")
def _icer(workings: Workings, strategy: str, other: str) -> Value:
    points = points_of(workings.optima)
    ratio = icer(points[strategy], points[other])
    assert ratio is not None
    return ratio


@_quantity(r"(\w+)\[(\w+)\]\(t=([\d.]+)\)", "{0} at t = {2} under strategy {1}")
def _under_control(workings: Workings, name: str, strategy: str, time: str) -> Value:
    optimum = workings.optima[strategy]
    if name in optimum.schedules:
        return float(optimum.schedules[name].at(float(time)))
    row = optimum.times.tolist().index(float(time))
    return float(optimum.values[row, workings.model.variables.index(name)])


@_quantity(r"leaves_bound\((\w+),(\w+)\)", "last time at which {} is at its most, under {}")
def _leaves_bound(workings: Workings, control: str, strategy: str) -> Value:
    schedule = workings.optima[strategy].schedules[control]
    return schedule.times[-1 - int(np.argmax(schedule.values[::-1]))]


# Degrees


@_quantity(r"moment([12])", "mean of the degree to the power {}")
def _moment(workings: Workings, power: str) -> Value:
    degrees = workings.distribution
    return degrees.mean_degree * (degrees.k2_over_k if power == "2" else 1)


@_quantity(r"P\[k=(\d+)\]", "share of people with degree {}")
def _probability(workings: Workings, degree: str) -> Value:
    return float(workings.distribution.probabilities[workings.class_of(int(degree))])


# Equilibria


@_quantity("equilibria", "number of equilibria")
def _count(workings: Workings) -> Value:
    return len(workings.equilibria)


@_quantity(_AT + "stable", "{} is stable")
def _stable(workings: Workings, which: str) -> Value:
    return workings.equilibrium(which).stable


@_quantity(_AT + "total", "{}: population")
def _total(workings: Workings, which: str) -> Value:
    return sum(workings.equilibrium(which).state[name] for name in workings.model.states)


@_quantity(_AT + "growth", "{}: growth rate of the population")
def _growth(workings: Workings, which: str) -> Value:
    return workings.equilibrium(which).growth_rate or 0.0


@_quantity(_AT + r"eigenvalue(\d+)\.(re|im)", "{}: eigenvalue {}, {}")
def _eigenvalue(workings: Workings, which: str, rank: str, part: str) -> Value:
    return _part(workings.equilibrium(which).eigenvalues[int(rank) - 1], part)


@_quantity(_AT + r"pair\.(re|im)", "{}: rightmost complex root, {}")
def _pair(workings: Workings, which: str, part: str) -> Value:
    return _part(next(z for z in workings.equilibrium(which).eigenvalues if z.imag > 0), part)


def _part(root: complex, part: str) -> float:
    return root.real if part == "re" else root.imag


@_quantity(_AT + r"(\w+)", "{}: {}")
def _coordinate(workings: Workings, which: str, variable: str) -> Value:
    return workings.equilibrium(which).state[variable]


@_quantity(_AT + r"(\w+)\[k=(\d+)\]", "{}: {}[k={}]")
def _within_class(workings: Workings, which: str, state: str, degree: str) -> Value:
    table = workings.equilibrium(which).by_degree
    assert table is not None
    return float(table[workings.class_of(int(degree)), workings.model.states.index(state)])


@_quantity(_AT + r"(\w+)\[neighbour\]", "{}: chance that a neighbour is in {}")
def _among_neighbours(workings: Workings, which: str, state: str) -> Value:
    table, degrees = workings.equilibrium(which).by_degree, workings.distribution
    assert table is not None
    shares = table[:, workings.model.states.index(state)]
    return float(np.average(shares, weights=degrees.degrees * degrees.probabilities))


# Bifurcations


@_quantity(r"switch(\d+)\.(delay|frequency)", "critical {1} no. {0} of the endemic state")
def _switch(workings: Workings, rank: str, what: str) -> Value:
    switches = [each for each in workings.equilibrium("endemic").crossings if each.switches]
    return float(getattr(switches[int(rank) - 1], what))


@_quantity("switches", "the delay changes the endemic state's stability")
def _switches(workings: Workings) -> Value:
    return any(each.switches for each in workings.equilibrium("endemic").crossings)


@_quantity(r"(hopf|fold|transcritical)(\d+)\((\w+)\)", "{2} at {0} point {1}")
def _bifurcation(workings: Workings, kind: str, rank: str, parameter: str) -> Value:
    return workings.bifurcations(kind, parameter)[int(rank) - 1].value


@_quantity(r"fold(\d+)\((\w+)\)\.(\w+)", "{2} at fold point {0} in {1}")
def _at_fold(workings: Workings, rank: str, parameter: str, what: str) -> Value:
    fold = workings.bifurcations("fold", parameter)[int(rank) - 1]
    return workings.varied(parameter, fold.value).r0 if what == "r0" else fold.state[what]


@_quantity(r"backward\((\w+)\)", "the bifurcation in {} is backward")
def _backward(workings: Workings, parameter: str) -> Value:
    (point,) = workings.bifurcations("transcritical", parameter)
    assert point.direction is not None
    return point.direction == "backward"


_quantity(r"turns_backward\((\w+),(\w+)\)", "{1} above which the bifurcation in {0} is backward")(
    turns_backward
)


# Trajectories


@_quantity(_COLUMN + r"\(t=([\d.]+)\)", "{} at t = {}")
def _at_time(workings: Workings, column: str, time: str) -> Value:
    course = workings.course
    return float(course.columns[column][course.times.tolist().index(float(time))])


@_quantity(rf"time\({_COLUMN}=([\d.]+)\)", "time at which {} first reaches {}")
def _time_of(workings: Workings, column: str, level: str) -> Value:
    course = workings.course
    return first_crossing(course.times, course.columns[column], float(level))


@_quantity(rf"(peak|trough)\({_COLUMN}\)\.(time|value)", "{2} of the first {0} of {1}")
def _turn(workings: Workings, kind: str, column: str, what: str) -> Value:
    course = workings.course
    turns = turning_points(course.times, course.columns[column], peaks=kind == "peak")
    return turns[0][what == "value"]


@_quantity(rf"cycle\({_COLUMN}\)\.(period|low|high)", "final cycle of {}: {}")
def _cycle(workings: Workings, column: str, what: str) -> Value:
    course = workings.course
    return float(getattr(final_cycle(course.times, course.columns[column]), what))

"""The best controls for each strategy of a well-posed problem, and their cost-effectiveness."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import permutations
from math import isclose
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from drinknet._abilities import require_abilities
from drinknet._arrays import Floats
from drinknet._errors import EquationError
from drinknet.model import (
    NO_CONTROL,
    TIME,
    TOTAL,
    ControlProblem,
    Expression,
    Model,
    ModelError,
    Schedule,
)
from .._classes import Contacts
from .._closures import REGISTRY
from .._solve import checked_times
from ._passes import MOST_STEPS, ForwardPass, backward, forward, halved
from ._search import TOLERANCE, PlanSearch
from ._system import ControlledSystem, classes_of

# The error of the totals: what is sought, and the most that is accepted.
_AIM, _MOST_ERROR = 1e-8, 1e-6
# Costs and cases err by up to the root of the gap, and an ICER between two strategies that are
# close magnifies that.
_GAP, _GAP_IF_CLOSE, _CLOSE = 1e-9, 1e-11, 0.02

Point = tuple[float, float]
Status = Literal["frontier", "dominated", "extendedly dominated"]
# A run and its gap.
_End = tuple[ForwardPass, float]
_FAR = np.array([1e6, 1e12])


@dataclass(frozen=True)
class Optimality:
    """The evidence for a local optimum. It cannot show that no better one exists.

    `gap` is what a nearby control could still gain, to first order, as a share of the control's
    whole effect. `error` is the relative change in the totals when the steps are halved.
    `objectives` are the different ones that the `starts` led to, with the reported one first.
    """

    gap: float
    error: float
    iterations: int
    knots: int
    steps: int
    starts: int = 1
    starts_agree: bool = True
    objectives: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class Optimum:
    """`values` and `adjoints` are times × `model.variables`. An adjoint is what the objective
    gains for a unit more of its variable. The equations are smooth between two of `steps`."""

    schedules: Mapping[str, Schedule]
    burden: float
    cost: float
    cases: float
    times: Floats
    values: Floats
    adjoints: Floats
    steps: Floats
    convergence: Optimality

    @property
    def objective(self) -> float:
        return self.burden + self.cost

    def applied_to(self, model: Model) -> Model:
        """The model with these controls as schedules."""
        return replace(model, schedules={**model.schedules, **self.schedules})


def optimise(
    model: Model,
    times: ArrayLike,
    *,
    closure: str = "homogeneous",
    contacts: Contacts = None,
    progress: Callable[[str, float], None] | None = None,
) -> dict[str, Optimum]:
    """Optimise each of the model's strategies from t = 0 to the last of `times`.

    Each gets the best local optimum that several starts led to.
    Raises EquationError, and gives nothing, unless every strategy converges.
    """
    grid = checked_times(times)
    if not grid[-1] > 0 or len(grid) > MOST_STEPS:
        raise EquationError(
            f"controls are reported at up to {MOST_STEPS:,} times, which must end after 0; use a "
            "larger --step"
        )
    report = progress or (lambda _name, _share: None)
    optima: dict[str, Optimum] = {}
    searches: dict[str, PlanSearch] = {}
    ends: dict[str, list[_End]] = {}
    with np.errstate(all="ignore"):
        problem = posed_problem(model, closure, grid[-1])
        classes, strategies = classes_of(model, closure, contacts), problem.strategies
        for done, name in enumerate(sorted(strategies, key=lambda name: len(strategies[name]))):
            report(f"strategy {name}", done / len(strategies))
            subsets = [other for other in ends if {*strategies[other]} <= {*strategies[name]}]
            with _named(name):
                system = ControlledSystem(model, problem, classes, strategies[name])
                search = searches[name] = PlanSearch(
                    system, grid[-1], [searches[s] for s in subsets]
                )
                ends[name] = _refined_ends(search, [ends[other][0][0] for other in subsets])
                optima[name] = _optimum(search, ends[name], grid)
        for name in close_calls(_raw_points(optima), _CLOSE):
            (run, gap), *others = ends[name]
            if gap > _GAP_IF_CLOSE:
                with _named(name):
                    closer = searches[name].improve(run.plan, _GAP_IF_CLOSE)
                    optima[name] = _optimum(searches[name], [closer, *others], grid)
    return {name: optima[name] for name in strategies}


def points_of(optima: Mapping[str, Optimum]) -> dict[str, Point]:
    """Each strategy's cases averted and cost. What the method cannot tell apart is made equal."""
    return merged(_raw_points(optima), _MOST_ERROR, _AIM * abs(optima[NO_CONTROL].cases))


def _raw_points(optima: Mapping[str, Optimum]) -> dict[str, Point]:
    return {name: (optima[NO_CONTROL].cases - o.cases, o.cost) for name, o in optima.items()}


@contextmanager
def _named(strategy: str) -> Iterator[None]:
    try:
        yield
    except EquationError as error:
        raise EquationError(f"strategy {strategy}: {error}") from None


def _refined_ends(search: PlanSearch, subsets: Sequence[ForwardPass]) -> list[_End]:
    """The different local optima, the lowest first. Rough knots may have ranked them wrongly."""
    first, *others = search.ends
    ends = [search.improve(first.plan, _GAP)]
    for other in others:
        with suppress(EquationError):
            ends.append(search.improve(other.plan, TOLERANCE))
    # Whatever fewer controls achieve is open to these too, if rest lies within the bounds.
    rival = min(subsets, key=lambda run: run.objective, default=first)
    least = min(run.objective for run, _ in ends)
    if rival.system.controls and subsets and rival.objective < least - _AIM * abs(least):
        search.starts += 1
        ends.append(search.improve(search.adopted(rival), _GAP))
    refined = ends[0]
    # Of two that are alike, one that has converged stands for both.
    ends.sort(key=lambda end: (end[1] > TOLERANCE, end[0].objective))
    ends = [ends[place] for place in search.different([run for run, _ in ends])]
    ends.sort(key=lambda end: end[0].objective)
    if ends[0] is not refined:
        ends[0] = search.improve(ends[0][0].plan, _GAP)
    return ends


def _optimum(search: PlanSearch, ends: Sequence[_End], times: Floats) -> Optimum:
    (found, gap), *others = ends
    system, plan = search.system, found.plan
    if not gap <= TOLERANCE:
        raise EquationError(
            f"the search did not converge: after {search.iterations:,} iterations its gap is "
            f"{gap:.2g}, and at most {TOLERANCE:g} is accepted. The usual cause is a cost that is "
            "linear or concave in a control, whose best value then flips ever faster between the "
            "bounds; add a term in the control's square, or shorten --until"
        )
    run, error = _settled(found, times)
    rows, columns = np.searchsorted(run.steps, times), len(system.model.variables)
    burden, cost, cases = run.sums.tolist()
    return Optimum(
        schedules={
            name: Schedule(tuple(plan.knots), tuple(values), linear=True)
            for name, values in zip(system.controls, plan.values.T, strict=True)
        },
        burden=burden,
        cost=cost,
        cases=cases,
        times=times,
        values=run.totals[rows, :columns],
        adjoints=backward(run).tables[rows, :, :columns].sum(axis=1),
        steps=found.steps,
        convergence=Optimality(
            gap=gap,
            error=error,
            iterations=search.iterations,
            knots=len(plan.knots),
            steps=len(run.steps) - 1,
            starts=search.starts,
            starts_agree=not others,
            objectives=(burden + cost, *(other.objective for other, _ in others)),
        ),
    )


def _settled(run: ForwardPass, times: Floats) -> tuple[ForwardPass, float]:
    """Halves the steps until the totals hold still."""
    steps, error = run.steps, np.inf
    while error > _AIM and (len(steps) < MOST_STEPS or error == np.inf):
        steps, before = halved(steps), run.sums
        run = forward(run.system, run.plan, np.union1d(steps, times))
        sizes = np.maximum(np.abs(run.sums), np.abs(run.tables[:, 0, -4:-1]).max(axis=0))
        error = float(np.max(np.abs(run.sums - before) / np.where(sizes, sizes, 1)))
    if not error <= _MOST_ERROR:
        raise EquationError(
            f"the objective does not settle as the time steps shrink (it moves by {error:.2g} of "
            "itself); look for a term of [control] that is not finite, or shorten --until"
        )
    return run, error


"""Cases averted, and cost."""


@dataclass(frozen=True)
class Standing:
    """`against` is the last strategy on the frontier that averts less, or else the one that
    dominates. The first on the frontier has none, and only it and the dominated have no `icer`."""

    status: Status
    against: str | None
    icer: float | None


def icer(mine: Point, other: Point) -> float | None:
    """The extra cost of each extra case averted; None if both avert the same."""
    return (mine[1] - other[1]) / (mine[0] - other[0]) if mine[0] != other[0] else None


def close_calls(points: Mapping[str, Point], share: float) -> list[str]:
    """The strategies that come within this share of another's cases averted, or of its cost."""
    close = (
        name
        for (name, mine), (_, other) in permutations(points.items(), 2)
        if any(isclose(a, b, rel_tol=share) for a, b in zip(mine, other, strict=True))
    )
    return list(dict.fromkeys(close))


def merged(points: Mapping[str, Point], share: float, floor: float) -> dict[str, Point]:
    """Cases averted within this share, or floor, of an earlier strategy's become equal to them,
    and then so does a cost within that share. An ICER between the two would be mere noise."""
    found: dict[str, Point] = {}
    for name, (averted, cost) in points.items():
        alike = [p for p in found.values() if isclose(p[0], averted, rel_tol=share, abs_tol=floor)]
        equal = (p for p in alike if isclose(p[1], cost, rel_tol=share))
        found[name] = next(equal, (alike[0][0] if alike else averted, cost))
    return found


def standings(points: Mapping[str, Point]) -> dict[str, Standing]:
    """In order of cases averted. Of equals, the first wins."""
    found: dict[str, Standing] = {}
    rising: list[str] = []
    for name in sorted(points, key=lambda name: (points[name][1], -points[name][0])):
        if rising and points[name][0] <= points[rising[-1]][0]:
            found[name] = Standing("dominated", rising[-1], None)
        else:
            rising.append(name)

    def price(name: str, other: str) -> float:
        return icer(points[name], points[other]) or 0.0

    frontier: list[str] = []
    for name in rising:
        while frontier[1:] and price(frontier[-1], frontier[-2]) > price(name, frontier[-1]):
            frontier.pop()
        frontier.append(name)
    against = None
    for name in rising:
        status: Status = "frontier" if name in frontier else "extendedly dominated"
        found[name] = Standing(status, against, None if against is None else price(name, against))
        against = name if name in frontier else against
    return {name: found[name] for name in sorted(points, key=points.__getitem__)}


def posed_problem(model: Model, closure: str, until: float) -> ControlProblem:
    problem = model.control
    if problem is None:
        raise EquationError(
            f"the model {model.name} has no controls; add a [control] table, like the one that "
            "`drinknet show mayengo2021_control` prints"
        )
    if closure in REGISTRY:
        able = {name: each.can_optimise for name, each in REGISTRY.items()}
        if not able[closure]:
            raise EquationError(
                f"controls are optimised under the {' or the '.join(filter(able.get, able))} "
                f"closure, not the {closure} one; choose one of those, and replay the result on "
                "the network"
            )
        refusal = "under the {} closure there are no adjoints for {}"
        require_abilities(model.features, closure, able, refusal, EquationError)
    for control in problem.bounds:
        if control in model.schedules:
            raise EquationError(
                f"{control} is a control and also follows a schedule; remove the schedule to "
                "optimise it, or its bounds to keep the schedule"
            )
        _check_rates(model, problem, control)
        _check_cost(model, problem, control, until)
    return problem


def _check_rates(model: Model, problem: ControlProblem, control: str) -> None:
    if any(p.delay and control in p.delay.names for p in model.transitions + model.fields):
        raise EquationError(f"a delay is fixed, so it cannot depend on the control {control}")
    for bound in filter(math.isfinite, problem.limits(control, model.parameters)):
        try:
            moved = model.with_values(parameters={control: bound})
        except ModelError as error:
            raise EquationError(f"narrow the bounds of {control}, since {error}") from None
        if (moved.schedules, moved.pulses) != (model.schedules, model.pulses):
            raise EquationError(
                f"a schedule or a pulse depends on the control {control}; a control can act only "
                "through rates and fields"
            )


def _check_cost(model: Model, problem: ControlProblem, control: str, until: float) -> None:
    """Halfway through, with the people spread evenly and the other controls at rest."""
    total = model.initial_total or 1.0
    values = model.parameters_at(until / 2) | dict.fromkeys(model.states, total / len(model.states))
    values |= dict.fromkeys(model.field_names, 1.0) | {TIME: until / 2, TOTAL: total}

    def along(expression: Expression, levels: np.ndarray) -> np.ndarray:
        return np.broadcast_to(expression.evaluate(values | {control: levels}), levels.shape)

    weights = sorted(problem.cost.names & model.parameters.keys() - problem.bounds.keys())
    used = ", ".join(f"{name} = {model.parameters[name]:g}" for name in weights)
    named = f"the cost {problem.cost.text!r}{f', with {used},' if used else ''}"
    low, high = problem.limits(control, model.parameters)
    levels = np.linspace(low, high if math.isfinite(high) else low + 1, 65)
    tried = np.append(levels, model.parameters[control])
    costs = along(problem.cost, tried)
    for level, cost in zip(tried, costs, strict=True):
        if not math.isfinite(cost):
            fault = "has no minimum: it is -inf" if cost < 0 else "is not finite"
            raise EquationError(
                f"{named} {fault} at {control} = {level:g}; change it, or keep the bounds and "
                f"the resting value of {control} away from there"
            )
    if math.isfinite(high):
        if costs[-2] < min(costs[-3], 0):
            raise EquationError(
                f"{named} has no minimum: it is negative, and still falling, at the upper bound "
                f"of {control}; make its weight positive, and put any real income in 'burden'"
            )
        return
    near, far = (along(problem.cost, low + _FAR) + along(problem.burden, low + _FAR)) / _FAR
    if not (far == math.inf or far > 1.5 * abs(near)):
        raise EquationError(
            f"{named} has no minimum to find: {control} has no upper bound, and the cost does not "
            f"grow faster than {control} does; give it an upper bound, or add a term in {control}^2"
        )

"""Each strategy's best controls, with the evidence that they are that."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from compartments import NO_CONTROL, Model, Schedule

from .._arrays import Floats
from .._closures import Contacts
from .._errors import EquationError
from .._solve import checked_times
from ._frontier import Point, close_calls, merged
from ._passes import MOST_STEPS, Run, backward, forward, halved
from ._refusals import posed_problem
from ._search import TOLERANCE, Search
from ._system import Plan, System, classes_of

# The error of the totals: what is sought, and the most that is accepted.
_AIM, _MOST_ERROR = 1e-8, 1e-6
# Costs and cases err by up to the root of the gap, and an ICER between two strategies that are
# close magnifies that.
_GAP, _GAP_IF_CLOSE, _CLOSE = 1e-9, 1e-11, 0.02


@dataclass(frozen=True)
class Convergence:
    """`gap` is what a better control could still gain, to first order, as a share of the control's
    whole effect. `error` is the relative change in the totals when the steps are halved."""

    gap: float
    error: float
    iterations: int
    knots: int
    steps: int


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
    convergence: Convergence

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

    Raises EquationError, and gives nothing, unless every strategy converges.
    """
    grid = checked_times(times)
    if not grid[-1] > 0 or len(grid) > MOST_STEPS:
        raise EquationError(
            f"controls are reported at up to {MOST_STEPS:,} times, which must end after 0; use a "
            "larger --step"
        )
    report = progress or (lambda _name, _share: None)
    optima, searches, plans = {}, {}, {}
    with np.errstate(all="ignore"):
        problem = posed_problem(model, closure, grid[-1])
        classes = classes_of(model, closure, contacts)
        for done, (name, controls) in enumerate(problem.strategies.items()):
            report(f"strategy {name}", done / len(problem.strategies))
            with _named(name):
                search = searches[name] = Search(
                    System(model, problem, classes, controls), grid[-1]
                )
                optima[name], plans[name] = _optimum(search, search.rough_plan(), _GAP, grid)
        for name in close_calls(_raw_points(optima), _CLOSE):
            if optima[name].convergence.gap > _GAP_IF_CLOSE:
                with _named(name):
                    optima[name], _ = _optimum(searches[name], plans[name], _GAP_IF_CLOSE, grid)
    return optima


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


def _optimum(search: Search, start: Plan, aim: float, times: Floats) -> tuple[Optimum, Plan]:
    found, gap = search.improve(start, aim)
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
    optimum = Optimum(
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
        convergence=Convergence(gap, error, search.iterations, len(plan.knots), len(run.steps) - 1),
    )
    return optimum, plan


def _settled(run: Run, times: Floats) -> tuple[Run, float]:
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

"""A model's equations on a static graph, and their trajectories."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from drinknet._arrays import Floats
from drinknet._errors import EquationError, bad_rate
from drinknet.model import Model, Pulse
from drinknet.networks import DegreeDistribution, Network
from .._algebra import NUMBERS
from .._classes import ClassEquations, homogeneous_equations, starting_point
from .._flow import Flow
from .._timing import held, longest_step, stretches
from ._cells import GROWS, Cells, Moves, Nodes, Rates

_TOLERANCE, _ROUGH_TOLERANCE = 1e-9, 1e-5
# Up to this many unknowns, an implicit method can afford its dense Jacobian.
_FEW_UNKNOWNS = 300
# Steps × unknowns, where a step's overhead counts as _OVERHEAD unknowns.
_MOST_WORK, _MOST_ROUGH_WORK, _OVERHEAD = 2e10, 1e8, 20_000
_REVIEW_EVERY = 100
# The solver's interpolant is a polynomial in time, which this many points fix.
_POINTS_PER_STEP = 8


@dataclass(frozen=True, eq=False)
class StaticSystem:
    """`mixed` is the same model under homogeneous mixing. Its unknowns are this one's totals."""

    model: Model
    contacts: Network | DegreeDistribution
    cells: Cells
    moves: Moves
    mixed: ClassEquations

    @classmethod
    def of(
        cls,
        model: Model,
        cells: Callable[[Network | DegreeDistribution], Cells],
        contacts: Network | DegreeDistribution,
    ) -> "StaticSystem":
        mixed, moves = homogeneous_equations(model, contacts), Moves(model, contacts.mean_influence)
        return cls(model, contacts, cells(contacts), moves, mixed)

    def with_parameter(self, name: str, value: float) -> "StaticSystem":
        model = replace(self.model, parameters={**self.model.parameters, name: value})
        if "delayed transitions" in model.features:
            raise EquationError(
                f"{name} = {value:g} gives a transition a delay, which this closure cannot describe"
            )
        moves = Moves(model, self.contacts.mean_influence)
        return replace(self, model=model, moves=moves, mixed=self.mixed.with_model(model))

    @cached_property
    def flow(self) -> Flow:
        """That of `mixed`."""
        return Flow.of(self.mixed)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return self.cells.independent(np.zeros(self.moves.states)).shape

    @property
    def has_one_way_ties(self) -> bool:
        """Whether influence reaches somewhere from which none comes back."""
        return isinstance(self.cells, Nodes) and self.cells.on_cycles is not self.cells

    def at_random(self, totals: Floats) -> Floats:
        """The unknowns when these totals of `model.variables` are placed at random."""
        people, fields = np.split(totals, [len(self.model.states)])
        shares = people / self.model.initial_total
        if not self.model.is_closed:
            vacant = 1 - shares.sum()
            shares = np.append(shares, vacant if vacant > 1e-9 else 0)
        return np.append(self.cells.independent(shares), fields)

    def split(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """Views of the chances and of the fields."""
        count = len(unknowns) - len(self.model.fields)
        return unknowns[:count].reshape(self.shape), unknowns[count:]

    def pulsed(self, unknowns: Floats, pulse: Pulse) -> Floats:
        chances, fields = self.split(unknowns)
        return np.append(self.cells.pulsed(chances, pulse, self.model.states), fields)

    def amounts(self, shares: Floats) -> Floats:
        """Shares of the nodes, along the last axis, as people in model units."""
        return shares[..., : len(self.model.states)] * self.model.initial_total

    def totals(self, unknowns: Floats, *, floor: float = 0.0) -> Floats:
        """The `floor` keeps rounding from putting an empty state outside the domain of sqrt."""
        chances, fields = self.split(unknowns)
        return np.append(np.maximum(self.amounts(self.cells.shares(chances)), floor), fields)

    def by_degree(self, unknowns: Floats) -> Floats:
        return np.maximum(self.amounts(self.cells.by_degree(self.split(unknowns)[0])), 0)

    def rates(self, totals: Floats, time: float = 0.0) -> Rates:
        return self.moves.rates(self.moves.values(time, totals))

    def derivative(
        self,
        time: float,
        unknowns: Floats,
        past: Callable[[float], Floats] | None = None,
        *,
        floor: float = 0.0,
    ) -> Floats:
        """`past` gives the totals at an earlier time. Without it, delays count as 0."""
        chances, fields = self.split(unknowns)
        values = self.moves.values(time, self.totals(unknowns, floor=floor))
        rates = self.moves.rates(values)
        change = self.cells.change(chances, rates, self.cells.pressure(chances, rates))
        drift = []
        for field, level in zip(self.model.fields, fields, strict=True):
            seen = values
            if past and (delay := self.model.delay_of(field)):
                then = max(time - delay, 0)
                seen = self.moves.values(then, past(then))
            loss = NUMBERS.evaluate(field.decay, values) * level
            drift.append(NUMBERS.evaluate(field.inflow, seen) - loss)
        return np.append(change, drift)

    def fault(self, time: float, totals: Floats) -> str | None:
        """Names a rate that is negative or not finite here."""
        faults = (part.fault(time, totals) for part in self.mixed.parts.values())
        return next(filter(None, faults), None)


def course(system: StaticSystem, grid: Floats, *, rough: bool) -> tuple[Floats, Floats]:
    """The totals, and the amounts by degree, at each time."""
    unknowns = system.at_random(starting_point(system.mixed))
    totals = np.tile(system.totals(unknowns), (len(grid), 1))
    by_degree = np.tile(system.by_degree(unknowns), (len(grid), 1, 1))
    limit = longest_step(system.model, grid)
    for solver in steps(system, unknowns, grid[-1], longest=limit, rough=rough):
        first, last = np.searchsorted(grid, [solver.t_old, solver.t], side="right")
        if first == last:
            continue
        between = solver.dense_output()
        for row in range(first, last):
            unknowns = between(grid[row])
            totals[row], by_degree[row] = system.totals(unknowns), system.by_degree(unknowns)
    return totals, by_degree


def steps(
    system: StaticSystem,
    start: Floats,
    horizon: float,
    *,
    longest: float = np.inf,
    rough: bool,
    delayed: bool = True,
) -> Iterator[Any]:
    """scipy's solver after each of its steps, and a `_Jump` for each pulse."""
    from scipy.integrate import LSODA, RK23, RK45

    _check_rates(system, 0.0, start)
    model, unknowns = system.model, start
    delays = [delay for field in model.fields if delayed and (delay := model.delay_of(field))]
    past = _Past(system, start) if delays else None
    tolerance = _ROUGH_TOLERANCE if rough else _TOLERANCE
    for stretch in stretches(model, horizon, delays if model.has_interventions else ()):
        if stretch.end > stretch.start:
            solver = (LSODA if len(start) <= _FEW_UNKNOWNS else RK23 if rough else RK45)(
                lambda time, now, inside=stretch.inside: system.derivative(inside(time), now, past),
                stretch.start,
                unknowns,
                stretch.end,
                rtol=tolerance,
                atol=1e-7 * tolerance,
                max_step=min([longest, *delays]),
            )
            for _ in _within_budget(solver, rough=rough):
                _check_rates(system, stretch.inside(solver.t), solver.y)
                if solver.status == "failed" or not np.isfinite(solver.y).all():
                    raise EquationError(
                        f"the solver cannot get past t = {solver.t:.6g}; look for a rate or a "
                        "field that becomes infinite there, or stop earlier"
                    )
                if past:
                    past.add(solver)
                yield solver
            unknowns = solver.y
        for pulse in stretch.pulses:
            unknowns = system.pulsed(unknowns, pulse)
            yield _Jump(math.nextafter(pulse.time, -math.inf), stretch.end, unknowns)


class _Jump(NamedTuple):
    """The values just after a pulse, in the shape of a solver's step."""

    t_old: float
    t: float
    y: Floats

    def dense_output(self) -> Callable[[float], Floats]:
        return held(self.y)


def _within_budget(solver: Any, *, rough: bool) -> Iterator[None]:
    """Takes the solver's steps, for as long as there is hope of its reaching the end."""
    from scipy.integrate import LSODA

    affordable = (_MOST_ROUGH_WORK if rough else _MOST_WORK) / (solver.n + _OVERHEAD)
    taken, reviewed = 0, solver.t
    while solver.status == "running":
        solver.step()
        yield
        taken += 1
        if taken % _REVIEW_EVERY == 0 and np.isfinite(solver.t_bound):
            # Steps often lengthen after a fast start, so only a hopeless pace ends it early.
            ahead = _REVIEW_EVERY * (solver.t_bound - solver.t) / (solver.t - reviewed)
            hopeless = taken >= 5 * _REVIEW_EVERY and ahead > 10 * affordable
            if taken > affordable or (hopeless and not isinstance(solver, LSODA)):
                remedy = "ask for it alone with --closure" if rough else "use the degree closure"
                raise EquationError(
                    "the closure needs too many steps, as a rate is fast or a delay short beside "
                    f"the length of the run; stop earlier, or {remedy}"
                )
            reviewed = solver.t


def _check_rates(system: StaticSystem, time: float, unknowns: Floats) -> None:
    totals = system.totals(unknowns)
    if fault := system.fault(time, totals):
        raise bad_rate(fault, time)
    if not system.model.is_closed and system.rates(totals, time).overfull:
        raise EquationError(f"by t = {time:.3g}, {GROWS}")


class _Past:
    """The totals at any time so far, for delayed fields."""

    def __init__(self, system: StaticSystem, start: Floats) -> None:
        self._system, self._start = system, system.totals(start)
        self._ends = [0.0]
        self._series: list[Any] = []

    def add(self, solver: Any) -> None:
        places = np.polynomial.chebyshev.chebpts2(_POINTS_PER_STEP)
        times = np.interp(places, [-1, 1], [solver.t_old, solver.t])
        totals = [self._system.totals(each) for each in solver.dense_output()(times).T]
        self._series.append(np.polynomial.chebyshev.chebfit(places, totals, len(places) - 1))
        self._ends.append(solver.t)

    def __call__(self, time: float) -> Floats:
        step = min(bisect_left(self._ends, time), len(self._series))
        if step == 0:
            return self._start
        place = np.interp(time, self._ends[step - 1 : step + 1], [-1, 1])
        return np.asarray(np.polynomial.chebyshev.chebval(place, self._series[step - 1]))

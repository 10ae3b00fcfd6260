"""The closures, and the one protocol through which everything else reaches them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Protocol

from drinknet._abilities import CLASSIC, Features, require_abilities
from drinknet._arrays import Floats
from drinknet._errors import EquationError, NoThreshold, unknown_name
from drinknet._warnings import EquationWarning, warn
from drinknet.model import Model
from drinknet.networks import DegreeDistribution, Network

from ._bifurcations import BranchTracer
from ._classes import ClassEquations, Contacts, degree_equations, homogeneous_equations
from ._equilibria import check_steady_states_exist, find_equilibria
from ._flow import Flow
from ._notes import Notes, explain, explain_static, name_kinks
from ._results import Crossing, Diagram, Equilibrium, Formula, SteadyStateAnalysis
from ._solve import Solution, Trajectory, solve_together
from ._static._course import course
from ._static._invasion import NextGeneration
from ._static._moves import Cells
from ._static._pair import PairCells
from ._static._quenched import Nodes
from ._static._steady_states import steady_states, sweep
from ._static._system import StaticSystem
from ._steady import DrinkFree, drink_free
from ._threshold import reproduction_number, sensitivity_indices
from ._timing import depends_on_time


class Theory(Protocol):
    """One model under one closure."""

    def solve(self, times: Floats, *, rough: bool) -> Solution: ...

    def solve_together(self, models: Sequence[Model], times: Floats) -> Floats | None:
        """The totals of plain models that differ only in their values; None if it has no way."""

    def r0(self) -> float: ...

    def sensitivity(self) -> dict[str, float]: ...

    def equilibria(self) -> tuple[Equilibrium, ...]: ...

    def analyse(self, closure: str, notes: Notes) -> SteadyStateAnalysis:
        """All that applies, with a note for each piece that does not."""

    def diagram(self, parameter: str, low: float, high: float) -> Diagram: ...


@dataclass(frozen=True)
class InClasses:
    """People in a few classes, whose equations are small enough for dense algebra."""

    equations: ClassEquations

    @cached_property
    def flow(self) -> Flow:
        return Flow.of(self.equations.condensed())

    def solve(self, times: Floats, *, rough: bool) -> Solution:
        equations, trajectory = self.equations, Trajectory(self.equations, times)
        unknowns = trajectory.compute()
        for message in trajectory.warnings():
            warn(message, EquationWarning)
        totals, by_degree = unknowns @ equations.totals.T, equations.by_degree(unknowns)
        return Solution(times, totals, equations.degrees, by_degree, trajectory.negative)

    def solve_together(self, models: Sequence[Model], times: Floats) -> Floats | None:
        return solve_together(self.equations, models, times)

    def r0(self) -> float:
        return reproduction_number(drink_free(self.flow))

    def sensitivity(self) -> dict[str, float]:
        return sensitivity_indices(drink_free(self.flow))

    def equilibria(self) -> tuple[Equilibrium, ...]:
        flow, free = self.flow, None
        with suppress(NoThreshold):
            free = drink_free(flow)
        return find_equilibria(self.equations, flow, free)

    def analyse(self, closure: str, notes: Notes) -> SteadyStateAnalysis:
        equations, model, flow = self.equations, self.equations.model, self.flow
        r0 = r0_share = formula = None
        indices: dict[str, float] = {}
        if free := notes.attempt(lambda: drink_free(flow)):
            r0 = notes.attempt(lambda: reproduction_number(free))
        if free and r0 is not None:
            by_degree = equations.degrees is not None
            formula = notes.attempt(lambda: _formula(free, by_degree), "R0 has no closed form: ")
            indices = notes.attempt(lambda: sensitivity_indices(free)) or {}
            name_kinks(notes, model, r0, indices)
        found = notes.attempt(lambda: find_equilibria(equations, flow, free))
        shares = not depends_on_time(model) and flow.keeps_growing
        if free and found and shares:
            r0_share = notes.attempt(
                lambda: reproduction_number(free, of_shares=True),
                "the share of drinkers has no threshold: beside the rest of the population, ",
            )
        hopf, crossings = _critical_delay(found or ())
        if found is not None:
            explain(notes, flow, found, hopf)
        return SteadyStateAnalysis(
            closure, r0, formula, indices, found or (), shares, r0_share, hopf, crossings
        )

    def diagram(self, parameter: str, low: float, high: float) -> Diagram:
        check_steady_states_exist(self.flow)
        return BranchTracer(self.flow, parameter, low, high).diagram()


@dataclass(frozen=True)
class OnAGraph:
    """The nodes or the links of a static graph. They are many, so only derivatives are used."""

    system: StaticSystem

    def solve(self, times: Floats, *, rough: bool) -> Solution:
        totals, by_degree = course(self.system, times, rough=rough)
        return Solution(times, totals, self.system.cells.degrees, by_degree)

    def solve_together(self, models: Sequence[Model], times: Floats) -> None:
        return None

    def r0(self) -> float:
        return NextGeneration.of(self.system).r0()

    def sensitivity(self) -> dict[str, float]:
        return NextGeneration.of(self.system).sensitivity()

    def equilibria(self) -> tuple[Equilibrium, ...]:
        return steady_states(self.system)

    def analyse(self, closure: str, notes: Notes) -> SteadyStateAnalysis:
        system = self.system
        invasion = notes.attempt(lambda: NextGeneration.of(system))
        r0 = notes.attempt(invasion.r0) if invasion else None
        indices: dict[str, float] = {}
        if invasion and r0 is not None:
            notes.add(f"no formula for R0 is derived under the {closure} closure")
            indices = notes.attempt(invasion.sensitivity) or {}
            name_kinks(notes, system.model, r0, indices)
        found = notes.attempt(lambda: steady_states(system))
        if found is not None:
            explain_static(notes, system, found)
        return SteadyStateAnalysis(closure, r0, None, indices, found or ())

    def diagram(self, parameter: str, low: float, high: float) -> Diagram:
        return sweep(self.system, parameter, low, high)


@dataclass(frozen=True)
class Closure:
    """`can` is what its equations describe, and `can_optimise` what they have adjoints for."""

    build: Callable[[Model, Contacts], Theory]
    can: Features = frozenset()
    can_optimise: Features = frozenset()


def _on_a_graph(
    name: str,
    cells: Callable[[Network | DegreeDistribution], Cells],
    model: Model,
    contacts: Contacts,
) -> OnAGraph:
    if contacts is None:
        raise EquationError(f"the {name} closure needs a network; give one, such as ba:n=10000,m=3")
    return OnAGraph(StaticSystem.of(model, cells, contacts))


# On a static graph a delayed move lands only if the person has not moved on.
_ON_GRAPHS = CLASSIC - {"delayed transitions"}
_WITHOUT_DELAYS = _ON_GRAPHS - {"delayed fields"}
REGISTRY = {
    "homogeneous": Closure(
        lambda *both: InClasses(homogeneous_equations(*both)), CLASSIC, _WITHOUT_DELAYS
    ),
    "degree": Closure(
        lambda *both: InClasses(degree_equations(*both)),
        CLASSIC,
        _WITHOUT_DELAYS - {"aimed pulses"},
    ),
    "quenched": Closure(partial(_on_a_graph, "quenched", Nodes), _ON_GRAPHS),
    "pair": Closure(partial(_on_a_graph, "pair", PairCells), _ON_GRAPHS),
}
CLOSURES = tuple(REGISTRY)


def close(model: Model, closure: str, contacts: Contacts) -> Theory:
    if closure not in CLOSURES:
        raise EquationError(unknown_name("closure", str(closure), CLOSURES))
    if not isinstance(contacts, Network | DegreeDistribution | None):
        raise EquationError(
            f"contacts must be a Network or a DegreeDistribution, not {type(contacts).__name__}; "
            "make one with networks.build"
        )
    able = {name: each.can for name, each in REGISTRY.items()}
    refusal = "the {} closure cannot describe {}"
    require_abilities(model.features, closure, able, refusal, EquationError)
    return REGISTRY[closure].build(model, contacts)


def in_classes(model: Model, closure: str, contacts: Contacts) -> InClasses:
    """For what only the homogeneous and the degree closure can do."""
    theory = close(model, closure, contacts)
    if not isinstance(theory, InClasses):
        raise EquationError(
            f"this needs the homogeneous or the degree closure, not the {closure} one"
        )
    return theory


def _formula(free: DrinkFree, by_degree: bool) -> Formula:
    from ._formula import formula_for

    return formula_for(free, by_degree=by_degree)


def _critical_delay(found: tuple[Equilibrium, ...]) -> tuple[Crossing | None, tuple[Crossing, ...]]:
    for each in reversed(found):
        if switch := next((crossing for crossing in each.crossings if crossing.switches), None):
            return switch, each.crossings
    return None, ()

"""The closures, the one protocol through which all else reaches them, and their analyses' notes."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Protocol, TypeVar

from drinknet._abilities import CLASSIC, Features, require_abilities
from drinknet._arrays import Floats
from drinknet._errors import EquationError, EquationWarning, NoThreshold, unknown_name, warn
from drinknet.model import Model
from drinknet.networks import DegreeDistribution, Network
from ._bifurcations import BranchTracer
from ._classes import ClassEquations, Contacts, degree_equations, homogeneous_equations
from ._equilibria import check_steady_states_exist, find_equilibria
from ._flow import Flow
from ._results import Crossing, Diagram, Equilibrium, Formula, SteadyStateAnalysis
from ._solve import Solution, Trajectory, solve_together
from ._static._cells import Cells, Nodes, PairCells
from ._static._invasion import NextGeneration
from ._static._steady_states import steady_states, sweep
from ._static._system import StaticSystem, course
from ._steady import DrinkFree, drink_free
from ._threshold import reproduction_number, sensitivity_indices
from ._timing import depends_on_time

T = TypeVar("T")
# On a static graph a delayed move lands only if the person has not moved on.
_ON_GRAPHS = CLASSIC - {"delayed transitions"}
_WITHOUT_DELAYS = _ON_GRAPHS - {"delayed fields"}


class Notes:
    def __init__(self) -> None:
        self.sentences: list[str] = []

    def add(self, text: str) -> None:
        self.sentences.append(f"{text[0].upper()}{text[1:]}.")

    def with_those_of(self, diagram: Diagram | None) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.sentences, *(diagram.notes if diagram else ())]))

    def attempt(self, piece: Callable[[], T], preface: str = "") -> T | None:
        """The piece's result, or None and a note that says why there is none."""
        try:
            return piece()
        except EquationError as error:
            self.add(f"{preface}{error}")
            return None


def name_kinks(notes: Notes, model: Model, r0: float, indices: dict[str, float]) -> None:
    if r0 and (missing := [name for name in model.parameters if name not in indices]):
        notes.add(f"R0 has no derivative in {', '.join(missing)} at these values")


def explain(
    notes: Notes, flow: Flow, found: tuple[Equilibrium, ...], hopf: Crossing | None
) -> None:
    model = flow.equations.model
    for field in model.fields:
        if field.decay.names <= model.parameters.keys() and not field.decay.evaluate(
            model.parameters
        ):
            notes.add(
                f"the field {field.name} never decays, so only states in which it has no inflow "
                "count as equilibria"
            )
    if not found:
        notes.add(
            "no equilibrium with anyone alive was found: the population dies out, grows without "
            "limit or never settles"
        )
        return
    if flow.keeps_growing:
        notes.add(
            "the population keeps growing or shrinking, so the equilibria are steady shares of it, "
            "each with its growth rate. R0 says whether a few drinkers multiply in number, and the "
            "threshold for shares whether their share grows"
        )
    elif len(flow.laws):
        notes.add(
            "conserved totals keep their starting values, and their zero eigenvalues are left out"
        )
    _explain_stability(
        notes,
        found,
        "the delay spans too many oscillations for the characteristic roots to be resolved",
    )
    if any(each.by_degree is not None for each in found):
        notes.add("of the many eigenvalues of the degree classes, only the rightmost are listed")
    if len(flow.equations.parts) > 1 and not flow.keeps_growing:
        notes.add("the eigenvalues are the rightmost characteristic roots at the current delay")
        if hopf is None:
            notes.add("there is no critical delay: no equilibrium was found to change stability")
        elif hopf.direction == "stabilising":
            notes.add("the equilibrium is unstable without delay; the critical delay stabilises it")


def explain_static(notes: Notes, system: StaticSystem, found: tuple[Equilibrium, ...]) -> None:
    model = system.model
    notes.add(
        "equilibria are found by following the equations from a few starts, so an unstable one "
        "with drinkers can be missed. Only the rightmost eigenvalues are listed, to about three "
        "digits"
    )
    if any(model.delay_of(field) for field in model.fields):
        notes.add(
            "under this closure there are no characteristic roots with a delay, and no critical "
            "delay; set the delay to 0, or use the degree closure"
        )
    if found:
        _explain_stability(notes, found, "its rightmost eigenvalues were not found")
    if system.has_one_way_ties:
        notes.add(
            "chains of one-way ties can push computed eigenvalues to the right, so they are "
            "rough, and are left out unless they show stability"
        )


def _explain_stability(notes: Notes, found: tuple[Equilibrium, ...], or_else: str) -> None:
    if any(each.family for each in found):
        notes.add(
            "some equilibria form a continuous family, of which one member is listed: where the "
            "population ends up depends on where it starts. Zero eigenvalues point along the family"
        )
    if any(each.stability == "marginal" and not each.family for each in found):
        notes.add("an eigenvalue lies on the imaginary axis, so it does not decide stability")
    if any(each.stability == "unknown" for each in found):
        notes.add(
            f"an equilibrium's stability is unknown: a rate has no derivative there, or {or_else}"
        )
    if sum(each.stable for each in found) > 1:
        notes.add("more than one equilibrium is stable, so the outcome depends on the start")
    if all(each.stability == "unstable" and not each.family for each in found):
        notes.add("no equilibrium is stable, so expect lasting oscillations or unlimited growth")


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

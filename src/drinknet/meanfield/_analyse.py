"""The analysis of a model: as a whole, with notes on what does not apply, or piece by piece."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from drinknet._errors import EquationError, NoThreshold
from drinknet.model import Model

from ._bifurcations import bifurcation_diagram, checked_range
from ._closures import STATIC_CLOSURES, Contacts, close
from ._equilibria import find_equilibria
from ._flow import Flow
from ._interface import Equations
from ._results import Crossing, Diagram, Equilibrium, Formula, SteadyStateAnalysis
from ._static import NextGeneration, StaticSystem, steady_states
from ._steady import DrinkFree, drink_free
from ._threshold import lasting_recruits, reproduction_number, sensitivity_indices
from ._timing import depends_on_time

T = TypeVar("T")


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


def r0(model: Model, *, closure: str = "homogeneous", contacts: Contacts = None) -> float:
    """How many drinkers one drinker recruits, generation on generation, where nobody drinks.

    Raises NoThreshold where that is not defined, and EquationError where the closure does not
    apply. The pair closure's is no such count, and is comparable with 1 only.
    """
    with np.errstate(all="ignore"):
        if closure in STATIC_CLOSURES:
            return NextGeneration.of(StaticSystem.of(model, closure, contacts)).r0()
        flow = Flow.of(close(model, closure, contacts).condensed())
        return reproduction_number(drink_free(flow))


def recruits(
    model: Model, *, closure: str = "homogeneous", contacts: Contacts = None
) -> dict[str, float]:
    """The share of recruits who enter each state, in the chain of recruitment behind R0."""
    with np.errstate(all="ignore"):
        return lasting_recruits(drink_free(Flow.of(close(model, closure, contacts).condensed())))


def sensitivity(
    model: Model, *, closure: str = "homogeneous", contacts: Contacts = None
) -> dict[str, float]:
    """(p / R0) ∂R0/∂p for each parameter p in which R0 has a derivative."""
    with np.errstate(all="ignore"):
        if closure in STATIC_CLOSURES:
            return NextGeneration.of(StaticSystem.of(model, closure, contacts)).sensitivity()
        return sensitivity_indices(drink_free(Flow.of(close(model, closure, contacts).condensed())))


def equilibria(
    model: Model, *, closure: str = "homogeneous", contacts: Contacts = None
) -> tuple[Equilibrium, ...]:
    """The non-negative equilibria, each with its characteristic roots and delay crossings."""
    if closure in STATIC_CLOSURES:
        with np.errstate(all="ignore"):
            return steady_states(StaticSystem.of(model, closure, contacts))
    equations, free = close(model, closure, contacts), None
    with np.errstate(all="ignore"):
        flow = Flow.of(equations.condensed())
        with contextlib.suppress(NoThreshold):
            free = drink_free(flow)
        return find_equilibria(equations, flow, free)


def analyse(
    model: Model,
    *,
    closure: str = "homogeneous",
    contacts: Contacts = None,
    vary: tuple[str, float, float] | None = None,
) -> SteadyStateAnalysis:
    """R0, equilibria, sensitivity, critical delay and, with `vary`, a bifurcation diagram.

    A model with interventions is analysed without them, and the first note says so.
    """
    if model.has_interventions:
        plain = analyse(
            model.without_interventions(), closure=closure, contacts=contacts, vary=vary
        )
        return replace(plain, notes=(model.interventions_left_out, *plain.notes))
    if vary is not None:
        checked_range(model, vary)
    notes = Notes()
    with np.errstate(all="ignore"):
        if closure in STATIC_CLOSURES:
            analysis = _on_a_graph(StaticSystem.of(model, closure, contacts), closure, notes)
        else:
            analysis = _in_classes(close(model, closure, contacts), closure, notes)
    diagram = None
    if vary is not None:
        diagram = notes.attempt(
            lambda: bifurcation_diagram(model, vary, closure=closure, contacts=contacts)
        )
    return replace(analysis, diagram=diagram, notes=notes.with_those_of(diagram))


def _in_classes(equations: Equations, closure: str, notes: Notes) -> SteadyStateAnalysis:
    model, flow = equations.model, Flow.of(equations.condensed())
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


def _on_a_graph(system: StaticSystem, closure: str, notes: Notes) -> SteadyStateAnalysis:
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


def _formula(free: DrinkFree, by_degree: bool) -> Formula:
    from ._formula import formula_for

    return formula_for(free, by_degree=by_degree)


def _critical_delay(found: tuple[Equilibrium, ...]) -> tuple[Crossing | None, tuple[Crossing, ...]]:
    for each in reversed(found):
        if switch := next((crossing for crossing in each.crossings if crossing.switches), None):
            return switch, each.crossings
    return None, ()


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

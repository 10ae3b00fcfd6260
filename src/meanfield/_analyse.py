"""The analysis of a model: as a whole, with notes on what does not apply, or piece by piece."""

import contextlib
from dataclasses import replace

import numpy as np

from compartments import Model

from ._bifurcations import bifurcation_diagram, checked_range
from ._closures import STATIC_CLOSURES, Contacts, close
from ._drink_free import DrinkFree, drink_free
from ._equilibria import find_equilibria
from ._errors import NoThreshold
from ._flow import Flow
from ._interface import Equations
from ._notes import Notes, explain, explain_static, name_kinks
from ._results import Analysis, Crossing, Equilibrium, Formula
from ._static import Invasion, System, steady_states
from ._threshold import lasting_recruits, reproduction_number, sensitivity_indices
from ._timing import depends_on_time


def r0(model: Model, *, closure: str = "homogeneous", contacts: Contacts = None) -> float:
    """How many drinkers one drinker recruits, generation on generation, where nobody drinks.

    Raises NoThreshold where that is not defined, and EquationError where the closure does not
    apply. The pair closure's is no such count, and is comparable with 1 only.
    """
    with np.errstate(all="ignore"):
        if closure in STATIC_CLOSURES:
            return Invasion.of(System.of(model, closure, contacts)).r0()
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
            return Invasion.of(System.of(model, closure, contacts)).sensitivity()
        return sensitivity_indices(drink_free(Flow.of(close(model, closure, contacts).condensed())))


def equilibria(
    model: Model, *, closure: str = "homogeneous", contacts: Contacts = None
) -> tuple[Equilibrium, ...]:
    """The non-negative equilibria, each with its characteristic roots and delay crossings."""
    if closure in STATIC_CLOSURES:
        with np.errstate(all="ignore"):
            return steady_states(System.of(model, closure, contacts))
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
) -> Analysis:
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
            analysis = _on_a_graph(System.of(model, closure, contacts), closure, notes)
        else:
            analysis = _in_classes(close(model, closure, contacts), closure, notes)
    diagram = None
    if vary is not None:
        diagram = notes.attempt(
            lambda: bifurcation_diagram(model, vary, closure=closure, contacts=contacts)
        )
    return replace(analysis, diagram=diagram, notes=notes.with_those_of(diagram))


def _in_classes(equations: Equations, closure: str, notes: Notes) -> Analysis:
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
    return Analysis(closure, r0, formula, indices, found or (), shares, r0_share, hopf, crossings)


def _on_a_graph(system: System, closure: str, notes: Notes) -> Analysis:
    invasion = notes.attempt(lambda: Invasion.of(system))
    r0 = notes.attempt(invasion.r0) if invasion else None
    indices: dict[str, float] = {}
    if invasion and r0 is not None:
        notes.add(f"no formula for R0 is derived under the {closure} closure")
        indices = notes.attempt(invasion.sensitivity) or {}
        name_kinks(notes, system.model, r0, indices)
    found = notes.attempt(lambda: steady_states(system))
    if found is not None:
        explain_static(notes, system, found)
    return Analysis(closure, r0, None, indices, found or ())


def _formula(free: DrinkFree, by_degree: bool) -> Formula:
    from ._formula import formula_for

    return formula_for(free, by_degree=by_degree)


def _critical_delay(found: tuple[Equilibrium, ...]) -> tuple[Crossing | None, tuple[Crossing, ...]]:
    for each in reversed(found):
        if switch := next((crossing for crossing in each.crossings if crossing.switches), None):
            return switch, each.crossings
    return None, ()

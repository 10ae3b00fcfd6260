"""The library's functions. Each puts one question to a model under a closure."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from drinknet._arrays import Floats
from drinknet._errors import EquationError, collected_warnings, ignoring
from drinknet.model import Model
from ._bifurcations import SEEDS
from ._classes import Contacts
from ._closures import Notes, close, in_classes
from ._results import Diagram, Equilibrium, SteadyStateAnalysis
from ._solve import Solution, checked_times
from ._steady import drink_free
from ._threshold import lasting_recruits


def solve(
    model: Model,
    times: ArrayLike,
    *,
    closure: str = "homogeneous",
    contacts: Contacts = None,
    rough: bool = False,
) -> Solution:
    """Solve the equations from the model's initial values at t = 0, and report at `times`.

    Schedules and pulses are followed, and a row at a pulse's time shows the state after it. The
    homogeneous closure tells nobody apart, so there every pulse chooses at random.
    With `rough`, the quenched and pair closures give about four digits, and give up sooner.
    """
    grid = checked_times(times)
    with np.errstate(all="ignore"):
        return close(model, closure, contacts).solve(grid, rough=rough)


def solve_variants(
    models: Sequence[Model], times: Floats, *, closure: str, contacts: Contacts
) -> Floats:
    """Totals by model, time and variable, to about seven digits; NaN where there is no solution.

    The models differ only in parameters and starting values. Where it can, this steps them
    together, so that their differences carry no noise from the choice of steps. Unlike `solve`,
    it may then miss a rate that turns negative on the way.
    """
    failed = np.full((len(times), len(models[0].variables)), np.nan)

    def alone(model: Model) -> Floats:
        try:
            solution = solve(model, times, closure=closure, contacts=contacts)
        except EquationError:
            return failed
        return failed if solution.negative else solution.values

    with collected_warnings(), ignoring(), np.errstate(all="ignore"):
        totals = None
        if not any(model.has_delays or model.has_interventions for model in models):
            totals = close(models[0], closure, contacts).solve_together(models, times)
        return np.array([alone(model) for model in models]) if totals is None else totals


def r0(model: Model, *, closure: str = "homogeneous", contacts: Contacts = None) -> float:
    """How many drinkers one drinker recruits, generation on generation, where nobody drinks.

    Raises NoThreshold where that is not defined, and EquationError where the closure does not
    apply. The pair closure's is no such count, and is comparable with 1 only.
    """
    with np.errstate(all="ignore"):
        return close(model, closure, contacts).r0()


def recruits(
    model: Model, *, closure: str = "homogeneous", contacts: Contacts = None
) -> dict[str, float]:
    """The share of recruits who enter each state, in the chain of recruitment behind R0."""
    with np.errstate(all="ignore"):
        return lasting_recruits(drink_free(in_classes(model, closure, contacts).flow))


def sensitivity(
    model: Model, *, closure: str = "homogeneous", contacts: Contacts = None
) -> dict[str, float]:
    """(p / R0) ∂R0/∂p for each parameter p in which R0 has a derivative."""
    with np.errstate(all="ignore"):
        return close(model, closure, contacts).sensitivity()


def equilibria(
    model: Model, *, closure: str = "homogeneous", contacts: Contacts = None
) -> tuple[Equilibrium, ...]:
    """The non-negative equilibria, each with its characteristic roots and delay crossings."""
    with np.errstate(all="ignore"):
        return close(model, closure, contacts).equilibria()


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
        analysis = close(model, closure, contacts).analyse(closure, notes)
    diagram = None
    if vary is not None:
        diagram = notes.attempt(
            lambda: bifurcation_diagram(model, vary, closure=closure, contacts=contacts)
        )
    return replace(analysis, diagram=diagram, notes=notes.with_those_of(diagram))


def bifurcation_diagram(
    model: Model,
    vary: tuple[str, float, float],
    *,
    closure: str = "homogeneous",
    contacts: Contacts = None,
) -> Diagram:
    """Follow every equilibrium as the parameter in `vary` = (name, low, high) changes."""
    parameter, low, high = checked_range(model, vary)
    typical = model.with_values(parameters={parameter: low + SEEDS[0] * (high - low)})
    with np.errstate(all="ignore"):
        return close(typical, closure, contacts).diagram(parameter, low, high)


def checked_range(model: Model, vary: tuple[str, float, float]) -> tuple[str, float, float]:
    try:
        parameter, low, high = vary[0], *map(float, vary[1:])
    except (TypeError, ValueError, IndexError):
        raise EquationError(f"vary must be (parameter, low, high), not {vary!r}") from None
    if not (math.isfinite(high - low) and low < high):
        raise EquationError(
            f"{parameter} cannot run from {low:g} to {high:g}; give two finite numbers, the "
            "smaller first"
        )
    for value in (low, high):
        model.with_values(parameters={parameter: value})
    return parameter, low, high

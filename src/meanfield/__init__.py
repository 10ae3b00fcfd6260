"""Mean-field equations derived from a model's description: trajectories, R0 and analysis."""

from ._algebra import limiting_rate
from ._analyse import analyse, equilibria, r0, recruits, sensitivity
from ._bifurcations import bifurcation_diagram
from ._closures import CLOSURES
from ._control import (
    Convergence,
    Optimum,
    icer,
    optimise,
    points_of,
    posed_problem,
    standings,
)
from ._errors import EquationError, EquationWarning, NoThreshold
from ._fuzzy import Bands, FuzzyThreshold, alpha_bands, uncertainty_of
from ._results import Analysis, Bifurcation, Branch, Crossing, Diagram, Equilibrium, Formula
from ._solve import NegativeState, Solution, solve
from ._variants import solve_variants

__all__ = [
    "CLOSURES",
    "Analysis",
    "Bands",
    "Bifurcation",
    "Branch",
    "Convergence",
    "Crossing",
    "Diagram",
    "EquationError",
    "EquationWarning",
    "Equilibrium",
    "Formula",
    "FuzzyThreshold",
    "NegativeState",
    "NoThreshold",
    "Optimum",
    "Solution",
    "alpha_bands",
    "analyse",
    "bifurcation_diagram",
    "equilibria",
    "icer",
    "limiting_rate",
    "optimise",
    "points_of",
    "posed_problem",
    "r0",
    "recruits",
    "sensitivity",
    "solve",
    "solve_variants",
    "standings",
    "uncertainty_of",
]

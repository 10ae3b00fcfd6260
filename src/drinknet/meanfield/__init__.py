"""Mean-field equations derived from a model's description: trajectories, R0 and analysis."""

from drinknet._errors import EquationError, NoThreshold
from drinknet._warnings import EquationWarning

from ._algebra import limiting_rate
from ._closures import CLOSURES
from ._control import Optimality, Optimum, icer, optimise, points_of, posed_problem, standings
from ._fuzzy import Bands, FuzzyThreshold, alpha_bands, uncertainty_of
from ._questions import (
    analyse,
    bifurcation_diagram,
    equilibria,
    r0,
    recruits,
    sensitivity,
    solve,
    solve_variants,
)
from ._results import (
    Bifurcation,
    Branch,
    Crossing,
    Diagram,
    Equilibrium,
    Formula,
    SteadyStateAnalysis,
)
from ._solve import NegativeState, Solution

__all__ = [
    "CLOSURES",
    "Bands",
    "Bifurcation",
    "Branch",
    "Crossing",
    "Diagram",
    "EquationError",
    "EquationWarning",
    "Equilibrium",
    "Formula",
    "FuzzyThreshold",
    "NegativeState",
    "NoThreshold",
    "Optimality",
    "Optimum",
    "Solution",
    "SteadyStateAnalysis",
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

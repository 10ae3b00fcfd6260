"""Mean-field equations derived from a model's description: trajectories, R0 and analysis."""

from drinknet._errors import EquationError, EquationWarning, NoThreshold
from ._closures import CLOSURES
from ._control._optimum import Optimum, optimise
from ._fuzzy import Bands, FuzzyThreshold, alpha_bands
from ._questions import analyse, bifurcation_diagram, equilibria, r0, sensitivity, solve
from ._results import (
    Bifurcation,
    Branch,
    Crossing,
    Diagram,
    Equilibrium,
    Formula,
    SteadyStateAnalysis,
)
from ._solve import Solution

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
    "NoThreshold",
    "Optimum",
    "Solution",
    "SteadyStateAnalysis",
    "alpha_bands",
    "analyse",
    "bifurcation_diagram",
    "equilibria",
    "optimise",
    "r0",
    "sensitivity",
    "solve",
]

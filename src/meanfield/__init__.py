"""Mean-field equations derived from a model's description: trajectories, R0 and analysis."""

from ._analyse import analyse, equilibria, r0, sensitivity
from ._bifurcations import bifurcation_diagram
from ._closures import CLOSURES
from ._errors import EquationError, EquationWarning, NoThreshold
from ._results import Analysis, Bifurcation, Branch, Crossing, Diagram, Equilibrium, Formula
from ._solve import NegativeState, Solution, solve

__all__ = [
    "CLOSURES",
    "Analysis",
    "Bifurcation",
    "Branch",
    "Crossing",
    "Diagram",
    "EquationError",
    "EquationWarning",
    "Equilibrium",
    "Formula",
    "NegativeState",
    "NoThreshold",
    "Solution",
    "analyse",
    "bifurcation_diagram",
    "equilibria",
    "r0",
    "sensitivity",
    "solve",
]

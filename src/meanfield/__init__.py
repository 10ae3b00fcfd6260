"""Mean-field equations derived from a model's description: trajectories, R0 and analysis."""

from ._closures import CLOSURES
from ._errors import EquationError, EquationWarning, NoThreshold
from ._solve import NegativeState, Solution, solve
from ._threshold import r0

__all__ = [
    "CLOSURES",
    "EquationError",
    "EquationWarning",
    "NegativeState",
    "NoThreshold",
    "Solution",
    "r0",
    "solve",
]

"""Optimal control of a closure's equations, and the cost-effectiveness of strategies."""

from ._frontier import icer, standings
from ._optimum import Convergence, Optimum, optimise, points_of
from ._refusals import posed_problem

__all__ = [
    "Convergence",
    "Optimum",
    "icer",
    "optimise",
    "points_of",
    "posed_problem",
    "standings",
]

"""Optimal control of a closure's equations, and the cost-effectiveness of strategies."""

from ._optimum import Optimality, Optimum, icer, optimise, points_of, standings
from ._refusals import posed_problem

__all__ = [
    "Optimality",
    "Optimum",
    "icer",
    "optimise",
    "points_of",
    "posed_problem",
    "standings",
]

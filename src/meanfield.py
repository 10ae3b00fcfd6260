"""An alias of `drinknet.meanfield`, with every name that programs may have imported from here."""

from drinknet.meanfield import *
from drinknet.meanfield import SteadyStateAnalysis as Analysis
from drinknet.meanfield._control._optimum import Optimality as Convergence
from drinknet.meanfield._control._optimum import icer, points_of, posed_problem, standings
from drinknet.meanfield._fuzzy import uncertainty_of
from drinknet.meanfield._questions import solve_variants
from drinknet.meanfield._solve import NegativeState

__all__ = [name for name in dir() if not name.startswith("_")]

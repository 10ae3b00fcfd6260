"""Exact stochastic simulation of any model, person by person."""

from ._conditions import Between
from ._ensemble import Ensemble, simulate
from ._errors import SimulationError
from ._kernels import KERNELS, MIXINGS

__all__ = ["KERNELS", "MIXINGS", "Between", "Ensemble", "SimulationError", "simulate"]

"""Exact stochastic simulation of any model, person by person."""

from importlib import import_module
from typing import TYPE_CHECKING

from drinknet._errors import SimulationError
from ._conditions import Between
from ._ensemble import Simulator, simulate
from ._kernels import KERNELS, MIXINGS, usable_kernels
from ._result import Ensemble

if TYPE_CHECKING:
    from ._twin import Person, Twin, twin_ensemble

__all__ = [
    "KERNELS",
    "MIXINGS",
    "Between",
    "Ensemble",
    "Person",
    "SimulationError",
    "Simulator",
    "Twin",
    "simulate",
    "twin_ensemble",
    "usable_kernels",
]

if not TYPE_CHECKING:

    def __getattr__(name):
        """The twin is loaded on first use, since importing mesa takes seconds."""
        if name not in __all__:
            raise AttributeError(f"module 'drinknet.abm' has no attribute {name!r}")
        return getattr(import_module("drinknet.abm._twin"), name)

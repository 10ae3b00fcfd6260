"""Drinking as a social contagion: exact simulation on networks, beside mean-field equations.

Each function does what the command of the same name does, and takes its flags as keywords.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from drinknet._errors import InputError

if TYPE_CHECKING:
    from drinknet._analysis import Analysis, analyse
    from drinknet._comparison import Comparison, Findings, compare
    from drinknet._control import ControlAnalysis, control
    from drinknet._explore import explore
    from drinknet._export import export
    from drinknet._fit import Fit, fit
    from drinknet._fuzzy import FuzzyAnalysis, fuzzy
    from drinknet._mesa import MesaModel, MesaPerson
    from drinknet._models import models
    from drinknet._network import NetworkSummary, network
    from drinknet._ode import ode
    from drinknet._offspring import Offspring, offspring
    from drinknet._reproduction import PaperNumber, Reproduction, reproduce
    from drinknet._results import Rerun, load, rerun
    from drinknet._run import run
    from drinknet._show import show
    from drinknet._sweep import sweep
    from drinknet._threshold import Threshold, threshold
    from drinknet._validate import Validation, validate
    from drinknet.model import Model, Transition

__all__ = [
    "Analysis",
    "Comparison",
    "ControlAnalysis",
    "Findings",
    "Fit",
    "FuzzyAnalysis",
    "InputError",
    "MesaModel",
    "MesaPerson",
    "Model",
    "NetworkSummary",
    "Offspring",
    "PaperNumber",
    "Reproduction",
    "Rerun",
    "Threshold",
    "Transition",
    "Validation",
    "analyse",
    "compare",
    "control",
    "explore",
    "export",
    "fit",
    "fuzzy",
    "load",
    "models",
    "network",
    "ode",
    "offspring",
    "reproduce",
    "rerun",
    "run",
    "show",
    "sweep",
    "threshold",
    "validate",
]

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "Analysis": "_analysis",
    "Comparison": "_comparison",
    "ControlAnalysis": "_control",
    "Findings": "_comparison",
    "Fit": "_fit",
    "FuzzyAnalysis": "_fuzzy",
    "MesaModel": "_mesa",
    "MesaPerson": "_mesa",
    "NetworkSummary": "_network",
    "Offspring": "_offspring",
    "PaperNumber": "_reproduction",
    "Reproduction": "_reproduction",
    "Rerun": "_results",
    "Threshold": "_threshold",
    "Validation": "_validate",
    "analyse": "_analysis",
    "compare": "_comparison",
    "control": "_control",
    "explore": "_explore",
    "export": "_export",
    "fit": "_fit",
    "fuzzy": "_fuzzy",
    "load": "_results",
    "models": "_models",
    "network": "_network",
    "ode": "_ode",
    "offspring": "_offspring",
    "reproduce": "_reproduction",
    "rerun": "_results",
    "run": "_run",
    "show": "_show",
    "sweep": "_sweep",
    "threshold": "_threshold",
    "validate": "_validate",
}

__version__: str

if not TYPE_CHECKING:  # or else a type checker would accept any misspelt name

    def __getattr__(name):
        if name == "__version__":
            return import_module("importlib.metadata").version("drinknet")
        if name in ("Model", "Transition"):
            return getattr(import_module("drinknet.model"), name)
        if name not in _HOMES:
            raise AttributeError(f"module 'drinknet' has no attribute {name!r}")
        return getattr(import_module(f"drinknet.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

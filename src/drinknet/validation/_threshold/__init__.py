"""Thresholds measured by simulation, beside those that the closures predict."""

from ._locate import locate_threshold
from ._readings import DECAY_TIMES, few_drinkers
from ._results import Estimate, MeasuredThreshold, Scaling, extrapolate
from ._system import System

__all__ = [
    "DECAY_TIMES",
    "Estimate",
    "MeasuredThreshold",
    "Scaling",
    "System",
    "extrapolate",
    "few_drinkers",
    "locate_threshold",
]

"""Simulation against theory: does an ensemble follow a closure, and if not, why not?"""

from ._fate import Fate
from ._gap import DRINKING, Gap, measured_names, sampled, with_drinking
from ._noise import FALSE_ALARM
from ._study import LIMITS, Study, choose_pairs, study
from ._verdict import Comparison, judge

__all__ = [
    "DRINKING",
    "FALSE_ALARM",
    "LIMITS",
    "Comparison",
    "Fate",
    "Gap",
    "Study",
    "choose_pairs",
    "judge",
    "measured_names",
    "sampled",
    "study",
    "with_drinking",
]

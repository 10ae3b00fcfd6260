"""`control`: optimal controls, their cost-effectiveness, and what they achieve in simulation."""

from ._control import control, steer
from ._result import ControlAnalysis, summary
from ._wording import sections, setting

__all__ = ["ControlAnalysis", "control", "sections", "setting", "steer", "summary"]

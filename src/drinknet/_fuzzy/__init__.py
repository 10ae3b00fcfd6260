"""`fuzzy`: R0 and trajectories when one parameter is uncertain."""

from ._fuzzy import assess, fuzzy
from ._result import FuzzyAnalysis, summary
from ._wording import sections, setting

__all__ = ["FuzzyAnalysis", "assess", "fuzzy", "sections", "setting", "summary"]

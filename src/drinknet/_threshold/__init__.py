"""`threshold`: where drinking starts to spread, measured by simulation."""

from ._result import Threshold, summary
from ._threshold import measure, threshold
from ._wording import explanations, headline, setting, tables

__all__ = [
    "Threshold",
    "explanations",
    "headline",
    "measure",
    "setting",
    "summary",
    "tables",
    "threshold",
]

"""`sweep`: ensembles over a grid or a sample, with R0, sensitivity and a report."""

from ._result import summary
from ._sweep import survey, sweep
from ._wording import notes, setting, tables

__all__ = ["notes", "setting", "summary", "survey", "sweep", "tables"]

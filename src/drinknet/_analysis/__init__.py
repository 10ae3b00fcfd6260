"""`analyse`: what the equations say without being solved."""

from ._analyse import analyse, examine
from ._result import Analysis, summary
from ._wording import headline, sections

__all__ = ["Analysis", "analyse", "examine", "headline", "sections", "summary"]

"""`fit`: parameters from observed series."""

from ._files import MODEL_FILE
from ._fit import estimate, fit
from ._result import Fit, summary
from ._wording import headline, sections

__all__ = ["MODEL_FILE", "Fit", "estimate", "fit", "headline", "sections", "summary"]

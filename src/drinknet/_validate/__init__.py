"""`validate`: checks of this installation, or of one model."""

from ._result import Validation, headline, overview, summary
from ._validate import validate, validate_with

__all__ = ["Validation", "headline", "overview", "summary", "validate", "validate_with"]

"""`validate`: checks of this installation, or of one model."""

from ._result import Validation, headline, reading, summary
from ._validate import validate, validate_with

__all__ = ["Validation", "headline", "reading", "summary", "validate", "validate_with"]

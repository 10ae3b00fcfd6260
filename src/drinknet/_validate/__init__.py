"""`validate`: checks of this installation, or of one model."""

from ._result import Validation, summary
from ._validate import validate, validate_with
from ._wording import headline, overview

__all__ = ["Validation", "headline", "overview", "summary", "validate", "validate_with"]

"""The `reproduce` command: the papers' figures and numbers, printed beside recomputed."""

from ._reproduce import default_folder, reproduce, reproduce_with
from ._result import PaperNumber, Reproduction, summary
from ._wording import sections

__all__ = [
    "PaperNumber",
    "Reproduction",
    "default_folder",
    "reproduce",
    "reproduce_with",
    "sections",
    "summary",
]

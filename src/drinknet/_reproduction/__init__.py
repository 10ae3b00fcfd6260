"""The `reproduce` command: the papers' figures and numbers, printed beside recomputed."""

from ._reproduce import reproduce, reproduce_with
from ._result import PaperNumber, Reproduction, summary
from ._wording import fallen, printed, recomputed, tally

__all__ = [
    "PaperNumber",
    "Reproduction",
    "fallen",
    "printed",
    "recomputed",
    "reproduce",
    "reproduce_with",
    "summary",
    "tally",
]

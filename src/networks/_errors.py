"""What the package raises and how it warns."""

import sys
import warnings
from collections.abc import Sequence
from types import FrameType

_INSIDE = (__package__, "contextlib")


class NetworkError(ValueError):
    """A network cannot be made, read or written; the message names the cause and the fix."""


class NetworkWarning(UserWarning):
    """The input was changed or partly skipped; the message says how."""


def warn(subject: str, changes: Sequence[str]) -> None:
    """Report all changes in one warning, attributed to the caller outside this package."""
    if not changes:
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in _INSIDE:
        level, frame = level + 1, frame.f_back
    warnings.warn(f"{subject}: {'; '.join(changes)}", NetworkWarning, stacklevel=level)


def reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

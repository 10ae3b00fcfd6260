"""What the package raises and how it warns."""

import sys
import warnings
from collections.abc import Sequence
from types import FrameType


class NetworkError(ValueError):
    """A network cannot be made, read or written; the message names the cause and the fix."""


class NetworkWarning(UserWarning):
    """The input was changed to make a simple undirected graph; the message says how."""


def warn(subject: str, changes: Sequence[str]) -> None:
    """Report all changes in one warning, attributed to the caller outside this package."""
    if not changes:
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(f"{subject}: {'; '.join(changes)}", NetworkWarning, stacklevel=level)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

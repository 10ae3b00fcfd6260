"""How drinknet warns, without changing what any other code or thread is warned of."""

import re
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from types import FrameType
from typing import Any

_OWN_FRAMES = ("drinknet", "contextlib")
_collected: ContextVar[list[Warning] | None] = ContextVar("collected", default=None)


class NetworkWarning(UserWarning):
    """A network or a table was changed or partly skipped; the message says how."""


class EquationWarning(UserWarning):
    """The equations were solved, but the solution no longer describes people."""


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Python shows it at the line that called drinknet."""
    if (collected := _collected.get()) is not None:
        collected.append(category(message))
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in _OWN_FRAMES:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


def warn_of_changes(subject: str, changes: Sequence[str]) -> None:
    if changes:
        warn(f"{subject}: {'; '.join(changes)}", NetworkWarning)


@contextmanager
def collected_warnings() -> Iterator[list[Warning]]:
    """Keep drinknet's own warnings in a list, in place of showing them."""
    collected: list[Warning] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


class _OnThisThread:
    """Stands where a warning filter has the pattern of the message."""

    def __init__(self, pattern: str) -> None:
        self._pattern, self._thread = re.compile(pattern), threading.get_ident()

    def match(self, text: str) -> bool:
        return threading.get_ident() == self._thread and bool(self._pattern.match(text))


@contextmanager
def ignoring(message: str = "", *, on_any_thread: bool = False) -> Iterator[None]:
    """Hide a library's warnings from this thread. `catch_warnings` would act on every thread."""
    filters: Any = warnings.filters
    pattern = re.compile(message) if on_any_thread else _OnThisThread(message)
    entry = ("ignore", pattern, Warning, None, 0)
    filters.insert(0, entry)
    try:
        yield
    finally:
        with suppress(ValueError):  # other code has cleared the filters
            filters.remove(entry)

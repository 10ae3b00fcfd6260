"""How drinknet refuses and warns. It never changes what other code or threads are warned of."""

import re
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from difflib import get_close_matches
from numbers import Real
from types import FrameType
from typing import Any

_OWN_FRAMES = ("drinknet", "contextlib")


class InputError(ValueError):
    """A model, network, option or path cannot be used. The message names the cause and the fix."""

    __module__ = "drinknet"


class ModelError(InputError):
    """A model, or a value given for it, cannot be used."""


class NetworkError(InputError):
    """A network cannot be made, read or written."""


class TableError(NetworkError):
    """A table cannot be read. Most network files are tables, so this is a NetworkError too."""


class SimulationError(InputError):
    """A simulation cannot start or cannot go on."""


class EquationError(InputError):
    """The equations cannot be set up, solved or analysed."""


class NoThreshold(EquationError):
    """R0 is not defined for this model."""


@contextmanager
def input_errors() -> Iterator[None]:
    """Raise a lack of memory as InputError, since the user can ask for less."""
    try:
        yield
    except MemoryError:
        raise InputError(
            "the job does not fit in memory; lower --size or --runs, or use a larger --step"
        ) from None


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put `place` in front of any ModelError raised inside the block."""
    try:
        yield
    except ModelError as error:
        raise ModelError(f"{place}: {error}") from None


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that `name` is no known `kind`, and offer the nearest name or else the choices."""
    choices = list(known)
    same_letters = [choice for choice in choices if choice.lower() == name.lower()]
    nearest = same_letters or get_close_matches(name, choices, n=1, cutoff=0.5)
    if nearest:
        return f"unknown {kind} {name!r}; did you mean {nearest[0]!r}?"
    if not choices:
        return f"unknown {kind} {name!r}; there are none"
    return f"unknown {kind} {name!r}; choose from {', '.join(choices)}"


def reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()


def whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, Real) and not isinstance(value, bool) and value % 1 == 0:
        number = int(value)  # type: ignore[call-overload]
        if number >= least:
            return int(number)
    raise SimulationError(f"{name} must be a whole number, {least} or more, not {value!r}")


def bad_rate(fault: str, time: float) -> EquationError:
    return EquationError(
        f"{fault} at t = {time:.6g}; change the expression or its parameters, or bound it "
        "with max or min"
    )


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

"""The errors that bad input raises, and the wording that they share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from numbers import Real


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

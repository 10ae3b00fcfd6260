"""The error that a faulty model raises, and the wording shared by its messages."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from drinknet._errors import InputError


class ModelError(InputError):
    """A model, or a value given for it, cannot be used. The message says why."""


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


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put `place` in front of any ModelError raised inside the block."""
    try:
        yield
    except ModelError as error:
        raise ModelError(f"{place}: {error}") from None

"""Refusing a job that cannot fit in memory, before the system ends the process for trying."""

from ._errors import InputError
from ._text import byte_size

# Any machine has this much, and asking what it has would load the engine.
_SURELY_FITS = 100e6


def require_memory(needed: float, what: str, fix: str) -> None:
    if needed <= _SURELY_FITS:
        return
    import abm

    if needed > (available := abm.available_memory()):
        raise InputError(
            f"{what} needs about {byte_size(needed)} of memory, and this machine has "
            f"{byte_size(available)}; {fix}"
        )

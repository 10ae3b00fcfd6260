"""The one error that bad input raises."""

from collections.abc import Iterator
from contextlib import contextmanager

# Their errors are recognised by origin, since importing them to name the classes takes seconds.
_PACKAGES = ("abm", "compartments", "meanfield", "networks")


class InputError(ValueError):
    """A model, network, option or path cannot be used. The message names the cause and the fix."""

    __module__ = "drinknet"


@contextmanager
def input_errors() -> Iterator[None]:
    """Raise the lower packages' refusals as InputError. Any other exception is a bug."""
    try:
        yield
    except ValueError as error:
        if type(error).__module__.partition(".")[0] not in _PACKAGES:
            raise
        raise InputError(str(error)) from None
    except MemoryError:
        raise InputError(
            "the job does not fit in memory; lower --size or --runs, or use a larger --step"
        ) from None

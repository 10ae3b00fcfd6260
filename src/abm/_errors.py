"""The error that a simulation raises, and the check that its counted options share."""

from numbers import Real


class SimulationError(ValueError):
    """A simulation cannot start or cannot go on. The message says why."""


def whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, Real) and not isinstance(value, bool) and value % 1 == 0:
        number = int(value)  # type: ignore[call-overload]
        if number >= least:
            return int(number)
    raise SimulationError(f"{name} must be a whole number, {least} or more, not {value!r}")

"""What the equations raise and warn of."""


class EquationError(ValueError):
    """The equations cannot be set up, solved or analysed; the message says why."""


class NoThreshold(EquationError):
    """R0 is not defined for this model; the message says why."""


class EquationWarning(UserWarning):
    """The equations were solved, but the solution no longer describes people."""


def bad_rate(fault: str, time: float) -> EquationError:
    return EquationError(
        f"{fault} at t = {time:.6g}; change the expression or its parameters, or bound it "
        "with max or min"
    )

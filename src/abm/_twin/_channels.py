"""The ways in which something can happen: one for each transition and each state behind it."""

import math

from compartments import TIME, Expression, Model, Transition

from .._errors import SimulationError
from ._formula import Values, formula
from ._timetable import drifting_names

_ROUND_OFF = 1e-14


class Channel:
    """A transition, with one of its `by` states if it is a contact."""

    def __init__(self, model: Model, transition: Transition, by: str | None) -> None:
        self.transition, self.by = transition, by
        self.delay = model.delay_of(transition)
        self._parameters = constants = model.constants
        factors = {"rate": transition.rate} | ({"weight": transition.by[by]} if by else {})
        self._factors = [(role, each, formula(each, constants)) for role, each in factors.items()]
        reads = {name for each in factors.values() for name in each.names}
        self.drifts = bool(reads & drifting_names(model))
        """Whether the rate changes between events."""
        self.constant = self.rate({}) if reads <= constants.keys() else None

    def rate(self, values: Values) -> float:
        """The rate times the weight."""
        product = 1.0
        for role, expression, function in self._factors:
            value = function(values)
            if not 0 <= value < math.inf:
                if not -_ROUND_OFF < value < 0:
                    raise self._fault(role, expression, value, values)
                value = 0.0
            product *= value
        return product

    def _fault(
        self, role: str, expression: Expression, value: float, values: Values
    ) -> SimulationError:
        known = {**self._parameters, **values}
        names = sorted(expression.names - {TIME})
        where = "".join(f", {name} = {known[name]:.4g}" for name in names)
        return SimulationError(
            f"the {role} {expression.text!r} of {self.transition} is "
            f"{'negative' if math.isfinite(value) else 'not finite'} ({value:.3g}) at "
            f"t = {values[TIME]:.4g}{where}; keep it finite and 0 or more, for example with "
            "max(0, ...) or min(limit, ...)"
        )


def channels_of(model: Model) -> list[Channel]:
    return [Channel(model, each, by) for each in model.transitions for by in each.by or [None]]

"""How time enters a model: through delays, through t in a rate, or not at all."""

from dataclasses import replace

import numpy as np

from compartments import TIME, Expression, Model

from ._arrays import Floats
from ._errors import NoThreshold


def delay_value(model: Model, delay: Expression | None) -> float:
    return float(delay.evaluate(model.parameters)) if delay else 0.0


def without_zero_delays(model: Model) -> Model:
    return replace(
        model,
        transitions=tuple(
            each if model.delay_of(each) else replace(each, delay=None)
            for each in model.transitions
        ),
        fields=tuple(
            each if model.delay_of(each) else replace(each, delay=None) for each in model.fields
        ),
    )


def rate_expressions(model: Model) -> list[Expression]:
    """Every rate, weight, inflow and decay."""
    return [
        *(each for move in model.transitions for each in (move.rate, *move.by.values())),
        *(each for field in model.fields for each in (field.inflow, field.decay)),
    ]


def depends_on_time(model: Model) -> bool:
    return any(TIME in each.names for each in rate_expressions(model))


def longest_step(model: Model, grid: Floats) -> float:
    """Error control cannot see a pulse in t that falls between two steps."""
    return float(grid[-1] / (np.clip(len(grid), 500, 5000) if depends_on_time(model) else 1))


def check_autonomous(model: Model) -> None:
    if model.has_interventions:
        raise NoThreshold(
            "schedules and pulses change the model over time, so it has no one steady state or "
            "R0; `drinknet analyse` gives those of the model without them"
        )
    if depends_on_time(model):
        raise NoThreshold(
            "a rate depends on t, so the model has no steady state and no R0; replace t by a "
            "parameter to analyse one moment"
        )

"""What a measurement may ask of runs beyond following the model: to stop early, or to survive."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drinknet._arrays import Floats
from drinknet._errors import SimulationError, unknown_name
from drinknet.model import Model, carriers
from ._engine import codes
from ._engine.arrays import Memory, Remembered, layout
from ._engine.run import Plan

# A run remembers this many people, or this many whole populations if that is more.
_REMEMBERED_PEOPLE = 2**22
_REMEMBERED_POPULATIONS = 16


class Between(NamedTuple):
    """Holds while `states` together have `low` to `high` heads, both included."""

    states: Sequence[str]
    low: int = 0
    high: int = 2**62


def plan_limits(plan: Plan, model: Model, limits: Between) -> None:
    for state in limits.states:
        if state not in model.states:
            raise SimulationError(unknown_name("state", state, model.states))
        plan.limited[1 + model.states.index(state)] = 1
    plan.least_heads, plan.most_heads = limits.low, limits.high


def plan_survival(plan: Plan, model: Model, first_time: float) -> None:
    carrying = [1 + model.states.index(state) for state in carriers(model)]
    if not plan.start[carrying].any():
        raise SimulationError("a quasi-stationary run needs someone who drinks at the start")
    if plan.queue_count:
        raise SimulationError("a quasi-stationary run cannot have delays; set them to 0")
    if model.pulses:
        raise SimulationError("a quasi-stationary run cannot have pulses, as a restart undoes them")
    if first_time != 0:
        raise SimulationError("the times of a quasi-stationary run must start at 0")
    plan.carrier_count = len(carrying)
    plan.carriers[: len(carrying)] = carrying
    if model.is_closed:
        states = range(1, plan.states + 1)
        plan.background = max(states, key=lambda state: (state not in carrying, plan.start[state]))


def make_memory(plan: Plan, times: Floats) -> Memory:
    people = rows = 0
    if plan.carrier_count:
        rows = len(times) + 1
        if plan.mixing != codes.WELL_MIXED:
            wanted = max(_REMEMBERED_PEOPLE, _REMEMBERED_POPULATIONS * int(plan.start.sum()))
            people = 1 << (wanted - 1).bit_length()
    return Memory(np.zeros(people, layout(Remembered)), np.zeros(rows, np.int64))

"""Fields without a closed form between events, by the Dormand-Prince 5(4) pair."""

import math

import numpy as np

from .codes import BAD_FIELD
from .faults import halt
from .jit import compiled
from .run import Run
from .values import evaluate, larger, smaller

RELATIVE_ERROR = 1e-11
ABSOLUTE_ERROR = 1e-14
# Long steps through a calm stretch could pass over a short pulse in an inflow.
LEAST_STEPS = 200

_NODES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
_BEFORE = 7  # the row of `run.scratch` that keeps the values; rows 0 to 6 keep the slopes


@compiled
def integrate(run: Run, time: float) -> None:
    """Carry the fields to `time`, with the counts as they are."""
    plan = run.plan
    while run.field_time < time:
        left = time - run.field_time
        step = smaller(smaller(run.field_step, plan.until / LEAST_STEPS), left)
        error, worst = _try_step(run, step)
        change = smaller(0.9 * error**-0.2, 5.0) if error < 1e3 else 0.2
        if error <= 1:
            run.field_time = time if step == left else run.field_time + step
            if step < left:
                run.field_step = step * change
            continue
        for f in range(plan.field_count):
            run.registers[f] = run.scratch[_BEFORE, f]
        run.field_step = step * change
        if run.field_step < 1e-15 * plan.until:
            halt(run, BAD_FIELD, worst)
            return


@compiled
def _try_step(run: Run, step: float) -> tuple[float, int]:
    """Step the fields. Gives the largest error, as a share of what is allowed, and its field."""
    plan, values, scratch = run.plan, run.registers, run.scratch
    for f in range(plan.field_count):
        scratch[_BEFORE, f] = values[f]
    for stage in range(7):
        for f in range(plan.field_count):
            slope = 0.0
            for earlier in range(stage):
                slope += _WEIGHTS[stage, earlier] * scratch[earlier, f]
            values[f] = scratch[_BEFORE, f] + step * slope
        evaluate(run, 0, plan.field_code_end, run.field_time + _NODES[stage] * step)
        for f in range(plan.field_count):
            field = plan.fields[f]
            scratch[stage, f] = values[field.inflow] - values[field.decay] * values[f]
    largest, worst = 0.0, 0
    for f in range(plan.field_count):
        slope = 0.0
        for stage in range(7):
            slope += _ERROR[stage] * scratch[stage, f]
        size = larger(abs(values[f]), abs(scratch[_BEFORE, f]))
        error = abs(step * slope) / (ABSOLUTE_ERROR + RELATIVE_ERROR * size)
        if not math.isfinite(error + size):
            return math.inf, f
        if error > largest:
            largest, worst = error, f
    return largest, worst

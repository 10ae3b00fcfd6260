"""Fields: their exact course between events, and bounds on where they can get to.

They are brought up to date lazily: when a count that feeds them changes, or a value is needed.
"""

import math

import numpy as np

from .arrays import Queues
from .codes import BAD_FIELD, LIVING, ROW, VACANT
from .jit import compiled, inlined, uint64
from .queues import due, earliest, halt, pop
from .run import Run
from .values import enclose, evaluate, larger, product, smaller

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


@inlined
def shift_counts(run: Run, row: int, source: int, target: int) -> None:
    run.counts[uint64(row + source)] -= 1
    run.counts[uint64(row + target)] += 1
    run.counts[uint64(row + LIVING)] += (source == VACANT) - (target == VACANT)


@inlined
def refresh_inflows(run: Run, time: float) -> None:
    plan = run.plan
    if not plan.fields_are_linear:
        evaluate(run, 0, plan.field_code_end, time)
        return
    for f in range(plan.field_count):
        field = plan.fields[f]
        inflow = field.base
        for state in range(1, plan.states + 1):
            inflow += field.gains[state] * run.counts[uint64(field.row + state)]
        run.registers[field.inflow] = inflow


@inlined
def fading(decay: float, span: float) -> tuple[float, float]:
    """exp(-decay * span), and its integral over the span."""
    x = decay * span
    if abs(x) < 0.01:  # The series is exact to rounding here, and most events come this close.
        tail = 1 / 6 - x * (1 / 24 - x * (1 / 120 - x * (1 / 720)))
        integral = span * (1 - x * (1 / 2 - x * tail))
        return 1 - decay * integral, integral
    return math.exp(-x), -math.expm1(-x) / decay


@inlined
def _flow(run: Run, time: float) -> None:
    plan, values = run.plan, run.registers
    if not plan.fields_in_closed_form:
        integrate(run, time)
        return
    span = time - run.field_time
    run.field_time = time
    for f in range(plan.field_count):
        kept, gathered = fading(values[plan.fields[f].decay], span)
        values[f] = values[f] * kept + values[plan.fields[f].inflow] * gathered
        if not math.isfinite(values[f]):
            halt(run, BAD_FIELD, f)


@compiled
def settle(run: Run, queues: Queues, time: float) -> None:
    """Bring the fields up to `time`, through each delayed change on the way."""
    plan = run.plan
    while True:
        queue, due_time = earliest(run, queues, plan.move_queues, plan.queue_count)
        _flow(run, smaller(due_time, time))
        if due_time > time:
            return
        change = pop(run, queues, queue)
        shift_counts(run, ROW * (1 + queue - plan.move_queues), change.source, change.target)
        refresh_inflows(run, due_time)


@inlined
def horizon(run: Run, queues: Queues) -> float:
    """Until when the changes already queued for delayed fields stay within the radius."""
    time = math.inf
    for queue in range(run.plan.move_queues, run.plan.queue_count):
        time = smaller(time, due(run, queues, queue, run.envelope.radius))
    return time


@compiled
def enclose_fields(run: Run) -> None:
    """Bound the fields over the envelope; the bounds are infinite where none can be proved.

    Where inflow or decay reads a field, the bounds rest on themselves. A guess is proved once
    the bounds that follow from it lie inside it (Picard's argument).
    """
    plan, values = run.plan, run.registers
    for f in range(plan.field_count):
        run.lows[f] = run.highs[f] = values[f]
    for _ in range(2 + 2 * plan.field_count):
        enclose(run, 0, plan.field_code_end)
        proved = True
        for f in range(plan.field_count):
            fall, rise = run.scratch[0, f], run.scratch[1, f] = _reach(run, f)
            proved &= run.lows[f] <= values[f] + fall and values[f] + rise <= run.highs[f]
        proved |= plan.fields_in_closed_form
        widening = 1.0 if proved else 2.0
        for f in range(plan.field_count):
            run.lows[f] = values[f] + widening * run.scratch[0, f]
            run.highs[f] = values[f] + widening * run.scratch[1, f]
        if proved:
            return
    for f in range(plan.field_count):
        run.lows[f], run.highs[f] = -math.inf, math.inf


@inlined
def _reach(run: Run, f: int) -> tuple[float, float]:
    """How far field f can fall and rise: its change g obeys g' = drift - decay * g from 0."""
    field, value = run.plan.fields[f], run.registers[f]
    least_loss, most_loss = product(run.lows[field.decay], run.highs[field.decay], value, value)
    gathered = fading(run.lows[field.decay], run.envelope.expiry - run.time)[1]
    least_drift = smaller(run.lows[field.inflow] - most_loss, 0.0)
    most_drift = larger(run.highs[field.inflow] - least_loss, 0.0)
    return product(least_drift, most_drift, gathered, gathered)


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

"""Thinning: rates that vary are bounded, candidates come at the upper bound, and each is held
against the exact rate at its own moment.

A candidate under the lower bound passes without that cost. The envelope is resized so that a
handful fall between the bounds before it is renewed. Its size sets the speed, never the result.
"""

import math

from .arrays import Queues
from .codes import BAD_RATE, LIVING, MOST_RATE, RUNNING, VACANT
from .fields import enclose_fields, horizon, settle
from .jit import compiled, inlined
from .queues import halt
from .random import uniform
from .run import Run
from .values import enclose, evaluate, larger, smaller

FEW_MISSES = 8
MANY_MISSES = 32
ROUNDING = 1e-12  # A rate this far below zero is zero.
# As shares of the whole run: how closely a dip below zero, and a pole, are looked for.
DIP_SPAN = 1e-3
POLE_SPAN = 1e-14


@inlined
def holds(run: Run) -> bool:
    """Whether the next candidate may still be drawn under the envelope."""
    return run.envelope.slack >= run.envelope.radius >> 1 or _has_slack(run)


@compiled
def _has_slack(run: Run) -> bool:
    """Events mostly cancel out, so measure how far the counts have really moved."""
    envelope = run.envelope
    if run.status != RUNNING or envelope.misses > MANY_MISSES:
        return False
    moved = abs(run.counts[LIVING] - envelope.centre[LIVING]) * envelope.watched[LIVING]
    for state in range(1, run.plan.states + 1):
        distance = abs(run.counts[state] - envelope.centre[state]) * envelope.watched[state]
        moved = distance if distance > moved else moved
    envelope.slack = envelope.radius - moved
    return bool(envelope.slack >= envelope.radius >> 1)


@inlined
def count_miss(run: Run) -> None:
    run.envelope.misses += 1
    if run.envelope.misses > MANY_MISSES:
        run.envelope.slack = -1


@inlined
def passes(run: Run, queues: Queues, index: int) -> bool:
    """Whether the exact rate reaches a candidate between a move's bounds; -1 is a void one."""
    count_miss(run)
    if index < 0:
        return False
    low, high = run.envelope.low[index], run.envelope.high[index]
    return bool(low + uniform(run) * (high - low) < exact_rate(run, queues, index, run.time))


@compiled
def exact_rate(run: Run, queues: Queues, index: int, time: float) -> float:
    """The rate of a move that someone is in a position to make."""
    move = run.plan.moves[index]
    settle(run, queues, time)
    evaluate(run, move.start, move.end, time)
    rate = run.registers[move.rate]
    if not -ROUNDING <= rate < MOST_RATE:
        halt(run, BAD_RATE, index)
    return float(rate * move.factor)


@compiled
def renew(run: Run, queues: Queues) -> None:
    """Bound every rate from now on."""
    plan, envelope = run.plan, run.envelope
    _resize(run)
    for state in range(plan.states + 1):
        envelope.watched[state] = plan.watched[state]
        envelope.centre[state] = run.counts[state]
    envelope.watched[LIVING] = plan.watched[LIVING]
    envelope.centre[LIVING] = run.counts[LIVING]
    envelope.expiry = envelope.full_expiry = 0.0 if run.time < 0 else math.inf
    _set_to_exact_rates(run, queues)
    while plan.rates_vary and run.time >= 0 and run.status == RUNNING and not _widen(run, queues):
        envelope.radius >>= 1
        envelope.span /= 2
    envelope.slack = envelope.radius if run.status == RUNNING else -1
    envelope.misses = 0
    run.clock.is_set = run.is_idle = False
    _line_up(run)


@inlined
def _resize(run: Run) -> None:
    envelope = run.envelope
    if envelope.misses > MANY_MISSES:
        envelope.radius >>= 1
        envelope.span /= 2
    elif envelope.misses < FEW_MISSES and run.time >= envelope.full_expiry:
        envelope.span *= 2
    elif envelope.misses < FEW_MISSES and envelope.radius <= run.plan.most_people:
        envelope.radius = 2 * envelope.radius + 1
    envelope.span = larger(smaller(envelope.span, run.plan.until), POLE_SPAN * run.plan.until)


@inlined
def _set_to_exact_rates(run: Run, queues: Queues) -> None:
    plan, envelope = run.plan, run.envelope
    now = larger(run.time, 0.0)
    settle(run, queues, now)
    evaluate(run, plan.field_code_end, plan.code_end, now)
    for index in range(plan.move_count):
        move = plan.moves[index]
        rate = run.registers[move.rate]
        if _is_moot(run, index):
            rate = 0.0
            envelope.radius = 0
            envelope.watched[move.source] = 1
        elif not -ROUNDING <= rate < MOST_RATE:
            halt(run, BAD_RATE, index)
        if run.time < 0 and move.queue < 0:
            rate = 0.0  # History is constant: before the start, only causes pile up.
        envelope.low[index] = envelope.high[index] = larger(rate, 0.0) * move.factor


@inlined
def _is_moot(run: Run, index: int) -> bool:
    """A rate such as c / I has no value while I is empty, and nobody for it to apply to."""
    move = run.plan.moves[index]
    nobody = move.source != VACANT and run.counts[move.source] == 0
    return bool(nobody and not math.isfinite(run.registers[move.rate]))


@inlined
def _widen(run: Run, queues: Queues) -> bool:
    """Widen the rates into bounds. False if a smaller envelope is needed to trust them."""
    plan, envelope = run.plan, run.envelope
    span = envelope.span if plan.timed else 0.0
    if plan.timed:
        envelope.full_expiry = smaller(run.time + span, plan.until)
        envelope.expiry = smaller(envelope.full_expiry, horizon(run, queues))
        enclose_fields(run)
    enclose(run, plan.field_code_end, plan.code_end)
    for index in range(plan.move_count):
        move = plan.moves[index]
        if not move.varies or _is_moot(run, index):
            continue
        low, high = run.lows[move.rate], run.highs[move.rate]
        if not high < MOST_RATE:
            if envelope.radius == 0 and span <= POLE_SPAN * plan.until:
                halt(run, BAD_RATE, index)
            return False
        if low < -ROUNDING and (envelope.radius > 0 or span > DIP_SPAN * plan.until):
            return False
        envelope.low[index] = larger(low, 0.0) * move.factor
        envelope.high[index] = larger(high, 0.0) * move.factor
    return True


@inlined
def _line_up(run: Run) -> None:
    envelope = run.envelope
    for g in range(run.plan.group_count):
        group = run.plan.groups[g]
        reached = 0.0
        for index in range(group.first, group.last + 1):
            envelope.floor[index] = reached
            envelope.sure[index] = reached + envelope.low[index]
            reached += envelope.high[index]
            envelope.ceiling[index] = reached
        envelope.group_high[g] = reached

"""Candidates of the clock, a block at a time: their times, and the tally of what they changed.

The waits between candidates are logarithms of uniform numbers, so a running product of those
numbers orders them against any moment. A logarithm is taken only where the time itself matters.
"""

import math

from .arrays import Queues
from .codes import BLOCK, LIVING, MOVE_BIT, SIDE_BIT, SLOW_PATH, VACANT
from .events import tally
from .fields import fading, refresh_inflows, settle
from .jit import compiled, inlined, int64, uint64
from .lanes import fill
from .queues import push
from .run import Run

_CANDIDATE = (1 << SIDE_BIT) - 1


@inlined
def open_block(run: Run, stop: float, steps: int, words_each: int) -> int:
    """Draw the bits for about as many candidates as can be used, and give their number."""
    expected = run.clock.rate * (stop - run.time)
    size = min(max(steps, 1), BLOCK, 2 * run.envelope.slack + 8)
    if expected < BLOCK:
        size = min(size, int(expected + math.sqrt(expected)) + 2) if expected > 0 else 0
    run.block.start = run.time
    run.work += size + 8
    fill(run.lanes, run.block.words, words_each * size)
    return size


@inlined
def close_block(run: Run, size: int, stop: float) -> int:
    """Once the candidates have their survival: set the end, and give how many come before it."""
    block = run.block
    block.end = stop
    if size > 0:
        last = time_of(run, size - 1)
        if last < stop:
            block.end = last
            return size
        # The last is past the stop, whatever rounding makes of the comparison below.
        size -= 1
        limit = survival_at(run, stop)
        while size > 0 and block.survival[size - 1] <= limit:
            size -= 1
    return size


@inlined
def survival_at(run: Run, time: float) -> float:
    return math.exp(run.clock.rate * (run.block.start - time))


@inlined
def time_of(run: Run, i: int) -> float:
    time = run.block.start - math.log(run.block.survival[uint64(i)]) / run.clock.rate
    return float(time if time < run.block.end else run.block.end)


@inlined
def move_of(outcome: int) -> int:
    """The move's number, or -1."""
    return ((outcome & (SLOW_PATH - 1)) >> MOVE_BIT) - 1


@inlined
def as_change(outcome: int, i: int) -> int:
    return (outcome & ~_CANDIDATE) | i


@inlined
def candidate_of(change: int) -> int:
    return change & _CANDIDATE


@inlined
def tally_changes(run: Run, queues: Queues, changes: int) -> None:
    """Count the first `changes` of the block's."""
    plan = run.plan
    if 2 * changes > plan.move_count + 8 and plan.fields_are_linear:
        _tally_together(run, queues, changes)
        return
    for c in range(changes):
        change = int64(run.block.changes[c])
        move = plan.moves[uint64(move_of(change))]
        time = time_of(run, candidate_of(change)) if move.feeds else 0.0
        tally(run, queues, time, move.source, move.target)


@compiled
def _tally_together(run: Run, queues: Queues, changes: int) -> None:
    plan, block = run.plan, run.block
    feeding = 0
    if plan.field_count == 0:
        for c in range(changes):
            block.hits[block.changes[c] >> MOVE_BIT, c & 3] += 1
    else:
        for c in range(changes):
            change = block.feeding[uint64(feeding)] = block.changes[c]
            block.hits[change >> MOVE_BIT, c & 3] += 1
            feeding += plan.moves[uint64(move_of(change))].feeds
    if feeding:
        _feed_together(run, queues, feeding)
    _count_hits(run)
    run.events += changes
    if feeding:
        refresh_inflows(run, run.field_time)


@inlined
def _count_hits(run: Run) -> None:
    hits, counts, watched = run.block.hits, run.counts, run.envelope.watched
    vacancies, felt = counts[VACANT], 0
    for index in range(run.plan.move_count):
        heads = 0
        for turn in range(4):
            heads += hits[index + 1, turn]
            hits[index + 1, turn] = 0
        source, target = run.plan.moves[index].source, run.plan.moves[index].target
        counts[source] -= heads
        counts[target] += heads
        run.flows[source, target] += heads
        felt += heads * (watched[source] | watched[target])
    counts[LIVING] += vacancies - counts[VACANT]
    run.envelope.slack -= felt


@inlined
def _feed_together(run: Run, queues: Queues, feeding: int) -> None:
    """A linear field is what it would have been without the changes, plus the effect of each."""
    plan, block = run.plan, run.block
    times = block.feeding_times
    for c in range(feeding):
        times[c] = time_of(run, candidate_of(block.feeding[c]))
    for queue in range(plan.move_queues, plan.queue_count):
        for c in range(feeding):
            move = plan.moves[move_of(block.feeding[c])]
            push(run, queues, queue, times[c], move.source, move.target)
    end = times[feeding - 1]
    settle(run, queues, end)
    for f in range(plan.field_count):
        field, effect = plan.fields[f], 0.0
        decay = run.registers[field.decay]
        for c in range(feeding if field.row == 0 else 0):
            move = plan.moves[uint64(move_of(block.feeding[c]))]
            gain = field.gains[move.target] - field.gains[move.source]
            effect += gain * fading(decay, end - times[c])[1]
        run.registers[f] += effect

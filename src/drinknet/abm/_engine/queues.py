"""What interrupts a run: a fault that Python must see to, and changes that wait out a delay."""

import math
from typing import Any

from .arrays import Pending, Queues
from .codes import NO_ROOM_IN_QUEUE, RUNNING
from .jit import compiled, inlined
from .run import Run


@inlined
def halt(run: Run, status: int, culprit: int) -> None:
    if run.status == RUNNING:
        run.status = status
        run.culprit = culprit
    run.envelope.slack = -1  # Every kernel looks at this after each step.


@inlined
def entry(queues: Queues, queue: int, position: int) -> Any:
    return queues[queue, position & (queues.shape[1] - 1)]


@inlined
def due(run: Run, queues: Queues, queue: int, skip: int) -> float:
    """When the entry behind the first `skip` falls due; never, if there is none."""
    position = run.heads[queue] + skip
    return float(entry(queues, queue, position).time) if position < run.tails[queue] else math.inf


@inlined
def push(run: Run, queues: Queues, queue: int, time: float, source: int, target: int) -> Pending:
    if run.tails[queue] - run.heads[queue] == queues.shape[1]:
        halt(run, NO_ROOM_IN_QUEUE, queue)
    pending: Pending = entry(queues, queue, run.tails[queue])
    pending.time = time + run.plan.delays[queue]
    pending.source = source
    pending.target = target
    run.tails[queue] += 1
    return pending


@inlined
def pop(run: Run, queues: Queues, queue: int) -> Pending:
    pending: Pending = entry(queues, queue, run.heads[queue])
    run.heads[queue] += 1
    return pending


@inlined
def earliest(run: Run, queues: Queues, first: int, end: int) -> tuple[int, float]:
    """Which of the queues first..end falls due next, and when."""
    soonest, soonest_time = first, math.inf
    for queue in range(first, end):
        time = due(run, queues, queue, 0)
        if time < soonest_time:
            soonest, soonest_time = queue, time
    return soonest, soonest_time


@compiled
def postpone(run: Run, queues: Queues, move_index: int) -> Pending:
    """Queue a delayed move that has just been caused."""
    move = run.plan.moves[move_index]
    pending = push(run, queues, move.queue, run.time, move.source, move.target)
    if not 0 <= pending.time <= run.plan.until:
        run.tails[move.queue] -= 1  # The start includes it already, or the run will not see it.
    elif pending.time < run.next_landing:
        run.next_landing = pending.time
    return pending


@compiled
def land(run: Run, queues: Queues) -> Pending:
    """Take out the delayed move that is due now."""
    pending = pop(run, queues, earliest(run, queues, 0, run.plan.move_queues)[0])
    run.next_landing = earliest(run, queues, 0, run.plan.move_queues)[1]
    return pending

"""Quasi-stationary runs: when drinking dies out, go on from a state that the run has recorded.

The draw is from the latest quarter of the record. That window grows, so the runs tend to the law
conditioned on survival, and it moves, so they forget their start.
"""

import math

from . import codes
from .arrays import Crowd, Memory, Output
from .buckets import enlist, unlist
from .events import population_changed
from .fields import refresh_inflows
from .jit import compiled, inlined, int64
from .pressure import update_pressure
from .queues import halt
from .random import below
from .run import Run


@inlined
def is_absorbed(run: Run) -> bool:
    if run.plan.carrier_count == 0:  # as in every run that is not quasi-stationary
        return False
    for i in range(run.plan.carrier_count):  # noqa: SIM110 (numba has no generators)
        if run.counts[run.plan.carriers[i]] > 0:
            return False
    return True


@compiled
def remember(run: Run, crowd: Crowd, memory: Memory) -> None:
    """Keep who is where at this row. Leaving out the background makes a sparse state cheap."""
    lists, ring = run.lists, memory.people
    end = memory.starts[run.row]
    for state in range(1, run.plan.states + 1):
        for bucket in range(0 if state == run.plan.background else run.plan.buckets):
            for rank in range(lists.size[state, bucket]):
                kept = ring[end & (len(ring) - 1)]
                kept.person = crowd.members[state, lists.offset[bucket] + rank]
                kept.degree = crowd.people[kept.person].degree
                kept.state = state
                end += 1
    memory.starts[run.row + 1] = end
    while memory.starts[run.oldest_row] < end - len(ring):
        run.oldest_row += 1
    if run.oldest_row > run.row:
        halt(run, codes.EXPLODED, 0)


@compiled
def restart(run: Run, crowd: Crowd, memory: Memory, output: Output) -> None:
    plan = run.plan
    first = max(run.oldest_row, 3 * run.row // 4)
    row = first + below(run, run.row - first)
    living = 0
    for state in range(plan.states):
        run.counts[state + 1] = output.counts[run.index, row, state]
        living += run.counts[state + 1]
    run.counts[codes.LIVING], run.counts[codes.VACANT] = living, run.nodes - living
    if plan.mixing != codes.WELL_MIXED:
        _clear(run, crowd)
        _recall(run, crowd, memory, row)
    population_changed(run)

    run.field_time = run.time
    for f in range(plan.field_count):
        run.registers[f] = output.fields[run.index, row, f]
    refresh_inflows(run, run.time)
    if plan.rates_vary:
        run.envelope.expiry = -math.inf
    run.restarts += 1


@inlined
def _clear(run: Run, crowd: Crowd) -> None:
    lists = run.lists
    for state in range(1, run.plan.states + 1):
        for bucket in range(0 if state == run.plan.background else run.plan.buckets):
            while lists.size[state, bucket] > 0:
                person = crowd.members[state, lists.offset[bucket]]
                unlist(run, crowd, person, state)
                enlist(run, crowd, person, run.plan.background)
                if run.leaves:
                    update_pressure(run, crowd, int64(person))


@inlined
def _recall(run: Run, crowd: Crowd, memory: Memory, row: int) -> None:
    for i in range(memory.starts[row], memory.starts[row + 1]):
        if run.status != codes.RUNNING:
            return
        kept = memory.people[i & (len(memory.people) - 1)]
        unlist(run, crowd, kept.person, run.plan.background)
        crowd.people[kept.person].degree = kept.degree
        enlist(run, crowd, kept.person, kept.state)
        if run.leaves:
            update_pressure(run, crowd, int64(kept.person))
    if run.plan.mixing == codes.ANNEALED:
        run.stub_count = 0
        for state in range(1, run.plan.states + 1):
            run.stub_count += run.lists.stubs[state]

"""Writing a run's counts at each time of the grid, and its totals at the end."""

import math

from .arrays import Crowd, Memory, Output, Queues, Script
from .choosing import degree_of
from .codes import LISTS, RUNNING, VACANT
from .fields import settle
from .jit import inlined, int64
from .memory import remember
from .run import Run
from .values import smaller


@inlined
def record(
    run: Run, crowd: Crowd, queues: Queues, script: Script, memory: Memory, output: Output
) -> None:
    plan = run.plan
    if plan.timed:
        settle(run, queues, run.time)
    if plan.carrier_count > 0:
        remember(run, crowd, memory)
    if run.status != RUNNING:
        return
    heads = 0
    for state in range(1, plan.states + 1):
        heads += run.counts[state] * plan.limited[state]
    is_over = _is_still(run) or not plan.least_heads <= heads <= plan.most_heads
    end = len(output.times) if is_over else run.row + 1
    for row in range(run.row, end):
        for state in range(plan.states):
            output.counts[run.index, row, state] = run.counts[state + 1]
        for f in range(plan.field_count):
            output.fields[run.index, row, f] = run.registers[f]
        for person in range(output.people.shape[2]):
            output.people[run.index, row, person] = int64(crowd.state[person]) - 1
    run.row = end
    if end == len(output.times):
        _finish(run, crowd, script, output)


@inlined
def _is_still(run: Run) -> bool:
    """Whether nothing can ever change again."""
    is_due = smaller(run.next_landing, run.action_time) < math.inf
    return bool(run.is_idle and run.envelope.expiry == math.inf and not (run.plan.timed or is_due))


@inlined
def _finish(run: Run, crowd: Crowd, script: Script, output: Output) -> None:
    totals = output.totals
    totals[run.index, 0], totals[run.index, 1] = run.events, run.switches
    totals[run.index, 2], totals[run.index, 3] = run.dropped, run.restarts
    for source in range(output.flows.shape[1]):
        for target in range(output.flows.shape[2]):
            output.flows[run.index, source, target] = run.flows[source + 1, target + 1]
    if len(output.class_of_degree) > 0:
        for person in range(run.nodes):
            if crowd.state[person] != VACANT:
                group = output.class_of_degree[degree_of(crowd, script, person)]
                output.final_by_degree[run.index, group, crowd.state[person] - 1] += 1
    run.is_tidy = run.kernel == LISTS and run.lists.unlisted == run.plan.commonest
    run.index += 1
    run.row = -1

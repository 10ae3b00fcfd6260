"""Writing a run's counts at each time of the grid, and its totals at the end."""

from . import state as s
from .fields import settle
from .jit import compiled, inlined
from .memory import remember


@compiled
def record(
    run: s.Run, crowd: s.Crowd, queues: s.Queues, memory: s.Memory, output: s.Output
) -> None:
    plan = run.plan
    settle(run, queues, run.time)
    if plan.carrier_count > 0:
        remember(run, crowd, memory)
    if run.status != s.RUNNING:
        return
    heads = 0
    for state in range(1, plan.states + 1):
        heads += run.counts[state] * plan.limited[state]
    end = run.row + 1 if plan.least_heads <= heads <= plan.most_heads else len(output.times)
    for row in range(run.row, end):
        for state in range(plan.states):
            output.counts[run.index, row, state] = run.counts[state + 1]
        for f in range(plan.field_count):
            output.fields[run.index, row, f] = run.registers[f]
    run.row = end
    if end == len(output.times):
        _finish(run, crowd, output)


@inlined
def _finish(run: s.Run, crowd: s.Crowd, output: s.Output) -> None:
    totals = output.totals
    totals[run.index, 0], totals[run.index, 1] = run.events, run.switches
    totals[run.index, 2], totals[run.index, 3] = run.dropped, run.restarts
    for source in range(output.flows.shape[1]):
        for target in range(output.flows.shape[2]):
            output.flows[run.index, source, target] = run.flows[source + 1, target + 1]
    if len(output.class_of_degree) > 0:
        for person in range(run.nodes):
            if crowd.state[person] != s.VACANT:
                group = output.class_of_degree[crowd.people[person].degree]
                output.final_by_degree[run.index, group, crowd.state[person] - 1] += 1
    run.index += 1
    run.row = -1

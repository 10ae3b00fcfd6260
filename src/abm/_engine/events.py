"""What the kernels share: counting an event, and picking the next one from the groups."""

import math

from . import state as s
from .contacts import dilutions
from .envelope import doubt, exact_rate
from .faults import halt
from .fields import feed, shift_counts
from .jit import compiled, inlined
from .random import exponential, uniform

NOTHING = -1


@inlined
def tally(run: s.Run, queues: s.Queues, time: float, source: int, target: int) -> None:
    """Count someone's change of state."""
    if run.plan.feeds[source] | run.plan.feeds[target]:
        feed(run, queues, time, source, target)
    else:
        shift_counts(run, 0, source, target)
    run.envelope.slack -= run.envelope.watched[source] | run.envelope.watched[target]
    run.flows[source, target] += 1
    run.events += 1


_dilutions = inlined(dilutions)


@compiled
def population_changed(run: s.Run) -> None:
    plan = run.plan
    living = run.counts[s.LIVING]
    if living > plan.most_people:
        halt(run, s.EXPLODED, 0)
    run.dilution[s.PER_LINK], run.dilution[s.FREQUENCY], run.dilution[s.DENSITY] = _dilutions(
        plan.mixing, living, run.nodes, run.stub_count, plan.mean_degree, plan.scale
    )


@inlined
def wait(run: s.Run, total: float, stop: float) -> bool:
    """Move the time on to the next candidate. False if `stop` or a delayed move comes first.

    Waiting times have no memory, so one that is cut short is simply drawn afresh.
    """
    limit = run.next_landing if run.next_landing < stop else stop
    time = run.time + exponential(run) / total if total > 0 else math.inf
    run.time = time if time < limit else limit
    return time < limit


@inlined
def pick_group(run: s.Run, total: float) -> int:
    mark = uniform(run) * total
    group = 0
    for g in range(run.plan.group_count - 1):
        group += run.cumulative[g] <= mark
    return group


@inlined
def pick_move(run: s.Run, queues: s.Queues, g: int) -> int:
    """One of the group's moves, or NOTHING if thinning rejects it."""
    envelope, group = run.envelope, run.plan.groups[g]
    mark = uniform(run) * envelope.group_high[g]
    index = int(group.first)
    while index < group.last and envelope.ceiling[index] <= mark:
        index += 1
    if mark < envelope.sure[index]:
        return index
    doubt(run)
    accepted = mark < envelope.floor[index] + exact_rate(run, queues, index, run.time)
    return index if accepted else NOTHING

"""What the kernels share: what the incidences mean, counting an event, and picking the next."""

import math

from .arrays import Queues
from .codes import ANNEALED, DENSITY, EXPLODED, FREQUENCY, LIVING, PER_LINK, WELL_MIXED
from .envelope import count_miss, exact_rate
from .fields import refresh_inflows, settle, shift_counts
from .jit import compiled, inlined, int64
from .queues import halt, push
from .random import exponential, uniform
from .run import Run

NOTHING = -1


@inlined
def dilutions(run: Run, living: int) -> tuple[float, float, float]:
    """From a contact's rate to the rate for one pair, by incidence: per-link, frequency, density.

    A pair is two people when well-mixed, two ends of links when annealed, and a link when static.
    """
    plan = run.plan
    if living == 0 or plan.mean_degree == 0 or (plan.mixing == ANNEALED and run.stub_count == 0):
        return 0.0, 0.0, 0.0
    if plan.mixing == WELL_MIXED:
        per_link, neighbours = plan.mean_degree / living, plan.mean_degree
    elif plan.mixing == ANNEALED:
        per_link, neighbours = 1 / run.stub_count, run.stub_count / living
    else:
        per_link, neighbours = plan.tie_unit, plan.mean_degree * living / run.nodes
    return per_link, per_link / neighbours, per_link / neighbours * living / plan.scale


@compiled
def population_changed(run: Run) -> None:
    living = run.counts[LIVING]
    if living > run.plan.most_people:
        halt(run, EXPLODED, 0)
    run.dilution[PER_LINK], run.dilution[FREQUENCY], run.dilution[DENSITY] = dilutions(run, living)


@inlined
def tally(run: Run, queues: Queues, time: float, source: int, target: int) -> None:
    """Count someone's change of state."""
    if run.plan.feeds[source] | run.plan.feeds[target]:
        _tally_for_fields(run, queues, time, source, target)
    else:
        _count(run, source, target)


@compiled
def _tally_for_fields(run: Run, queues: Queues, time: float, source: int, target: int) -> None:
    settle(run, queues, time)
    _count(run, source, target)
    refresh_inflows(run, time)
    for queue in range(run.plan.move_queues, run.plan.queue_count):
        push(run, queues, queue, time, source, target)


@inlined
def _count(run: Run, source: int, target: int) -> None:
    shift_counts(run, 0, source, target)
    run.envelope.slack -= run.envelope.watched[source] | run.envelope.watched[target]
    run.flows[source, target] += 1
    run.events += 1


@inlined
def wait(run: Run, total: float, stop: float) -> bool:
    """Move the time on to the next candidate. False if `stop` or a delayed move comes first.

    Waiting times have no memory, so one that is cut short is simply drawn afresh.
    """
    run.is_idle = total == 0
    limit = run.next_landing if run.next_landing < stop else stop
    time = run.time + exponential(run) / total if total > 0 else math.inf
    run.time = time if time < limit else limit
    return time < limit


@inlined
def pick_group(run: Run, total: float) -> int:
    mark = uniform(run) * total
    group = 0
    for g in range(run.plan.group_count - 1):
        group += run.cumulative[g] <= mark
    return group


@inlined
def pick_move(run: Run, queues: Queues, g: int) -> int:
    """One of the group's moves, or NOTHING if thinning rejects it."""
    envelope, group = run.envelope, run.plan.groups[g]
    index = int64(group.first)
    if index == group.last and not run.plan.rates_vary:
        return index
    mark = uniform(run) * envelope.group_high[g]
    while index < group.last and envelope.ceiling[index] <= mark:
        index += 1
    if mark < envelope.sure[index]:
        return index
    count_miss(run)
    accepted = mark < envelope.floor[index] + exact_rate(run, queues, index, run.time)
    return index if accepted else NOTHING

"""The engine's one way in: it takes runs along the time grid, a stretch at a time.

The choice looks only at the past, and all kernels draw the future from the same law, so it biases
nothing. It counts work and never seconds, so a seed gives one result on every machine.
"""

import math

from . import direct, lists, rejection, uniformisation
from .agenda import act, degree_of
from .arrays import Crowd, Memory, Output, Queues, Script
from .buckets import count_stubs, list_everyone, majority, stack_vacancies
from .clock import set_clock
from .codes import DIRECT, LISTS, REJECTION, RUNNING, UNIFORMISATION, VACANT
from .envelope import holds, renew
from .fields import settle
from .jit import compiled, entry_point, inlined, int64
from .lists import total_rate
from .memory import is_absorbed, remember, restart
from .pressure import plant_trees
from .run import Run
from .start import begin
from .values import larger, smaller

STRETCH = 1 << 18  # the most steps that a kernel takes in one go
PAUSE = 1 << 22  # work between returns to Python, for progress and Ctrl-C
# The other kernel must be this much cheaper, or a run near the border would keep switching.
MARGIN = 1.2
# Reviews to let pass after a census of everyone, or trials of rejection, that changed nothing.
BACKOFF = 8


@entry_point
def advance(
    run: Run, crowd: Crowd, queues: Queues, script: Script, memory: Memory, output: Output
) -> None:
    """Work on runs `run.index` to `run.end_index`, until a pause is due or the status changes.

    Pauses fall between stretches and draw no random numbers, so they never alter a run.
    """
    work = 0
    while run.index < run.end_index and run.status == RUNNING and work < PAUSE:
        if run.row < 0:
            if 2 * run.logged > len(crowd.log):
                return
            work += 100 if run.is_tidy else len(crowd.state)
            begin(run, crowd, script)
        elif is_absorbed(run):
            restart(run, crowd, memory, output)
            work += 100
        elif run.time >= run.action_time:
            act(run, crowd, queues, script)
            work += 100 + len(script.ranked)
        elif run.time >= output.times[run.row]:
            record(run, crowd, queues, script, memory, output)
            work += 10 + output.people.shape[2] // 8
        elif run.time >= run.envelope.expiry or not holds(run):
            renew(run, queues)
            work += 100
        else:
            stop = min(output.times[run.row], run.envelope.expiry, run.action_time)
            work -= run.work
            _take_stretch(run, crowd, queues, stop)
            work += run.work + 10


@inlined
def _take_stretch(run: Run, crowd: Crowd, queues: Queues, stop: float) -> None:
    plan, steps = run.plan, STRETCH
    is_free = run.time >= 0 and not run.leaves  # Otherwise only the list kernel will do.
    if plan.automatic and is_free:
        if run.work >= run.review_at:
            review(run, crowd)
        steps = min(steps, run.review_at - run.work)
    elif run.kernel != plan.kernel and is_free:
        switch(run, crowd, plan.kernel)
    if plan.waste_limit and run.kernel == LISTS:
        steps = min(steps, 1 + int(plan.waste_limit))
    work, events = run.work, run.events + run.dropped
    if run.kernel == UNIFORMISATION:
        uniformisation.advance(run, crowd, queues, stop, steps)
    elif run.kernel == LISTS:
        lists.advance(run, crowd, queues, stop, steps)
    elif run.kernel == REJECTION:
        rejection.advance(run, queues, stop, steps)
    else:
        direct.advance(run, queues, stop, steps)
    if plan.waste_limit:
        review_waste(run, crowd, run.work - work, run.events + run.dropped - events)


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


@compiled
def review(run: Run, crowd: Crowd) -> None:
    """Hand the run to the kernel that gets through a unit of time with less work."""
    plan, wait = run.plan, run.plan.patience
    # Taking steps needs one for each event at least, which often settles it.
    is_busy = plan.step_cost * (run.events - run.events_at_review) > run.work - run.work_at_review
    if run.kernel == DIRECT and run.work > 0:
        switch(run, crowd, REJECTION)
    elif run.kernel == REJECTION and run.work > 0 and not is_busy:
        switch(run, crowd, DIRECT)
        wait *= min(run.switches / 2, BACKOFF)
    elif run.kernel == LISTS:
        if _price_of_lists(run) > MARGIN:
            switch(run, crowd, UNIFORMISATION)
    elif run.kernel == UNIFORMISATION and not is_busy and _lists_are_cheaper(run, crowd):
        switch(run, crowd, LISTS)
    run.work_at_review, run.events_at_review = run.work, run.events
    takes_steps = run.kernel == LISTS or run.kernel == DIRECT
    run.review_at = run.work + 1 + int(wait / plan.step_cost if takes_steps else wait)


@compiled
def review_waste(run: Run, crowd: Crowd, work: int, events: int) -> None:
    """After a stretch on a weighted graph, start or stop drawing contacts by pressure."""
    plan = run.plan
    if run.leaves:
        run.waste += work
        if run.waste > plan.pressure_spell:
            run.leaves, run.waste = 0, 0.0
        return
    steps = work / (1.0 if run.kernel == LISTS else plan.step_cost)
    run.waste = larger(run.waste + steps - plan.event_worth * events, 0.0)
    if run.waste > plan.waste_limit and run.status == RUNNING:
        if run.kernel != LISTS:
            switch(run, crowd, LISTS)
        plant_trees(run, crowd)
        run.waste = 0.0


@inlined
def _price_of_lists(run: Run) -> float:
    """As a multiple of that of uniformisation."""
    if not run.clock.is_set:
        set_clock(run)
    return float(run.plan.step_cost * total_rate(run) / run.clock.rate if run.clock.rate else 0.0)


@inlined
def _lists_are_cheaper(run: Run, crowd: Crowd) -> bool:
    # The head counts alone give the least that lists would cost, and spare most censuses.
    for state in range(run.plan.states + 1):
        run.lists.stubs[state] = 0
    if run.work < run.census_at or MARGIN * _price_of_lists(run) >= 1:
        return False
    count_stubs(run, crowd)
    run.census_at = run.work + int(BACKOFF * run.plan.patience)
    return MARGIN * _price_of_lists(run) < 1


@compiled
def switch(run: Run, crowd: Crowd, kernel: int) -> None:
    run.kernel = kernel
    run.switches += run.work > 0 and run.time > 0
    run.census_at = 0
    run.is_idle = False
    if kernel == LISTS:
        list_everyone(run, crowd, majority(run))
    elif kernel == UNIFORMISATION:
        stack_vacancies(run, crowd)
    else:
        run.clock.is_set = False

"""The start of a run. Whatever a run reads is set here, so no run can depend on the one before."""

import math

from . import state as s
from .buckets import list_everyone
from .events import population_changed
from .jit import compiled, inlined
from .random import below, seed
from .values import evaluate


@compiled
def begin(run: s.Run, crowd: s.Crowd) -> None:
    plan, envelope = run.plan, run.envelope
    seed(run)
    run.row = run.events = run.switches = run.dropped = run.work = 0
    run.review_at = run.work_at_review = run.events_at_review = 0
    run.restarts = run.oldest_row = 0
    run.kernel = plan.kernel

    run.nodes = 0
    for state in range(plan.states + 1):
        run.nodes += plan.start[state]
        for target in range(plan.states + 1):
            run.flows[state, target] = 0
    for row in range(0, s.ROW * (1 + plan.queue_count - plan.move_queues), s.ROW):
        for state in range(plan.states + 1):
            run.counts[row + state] = plan.start[state]
        run.counts[row + s.LIVING] = run.nodes - plan.start[s.VACANT]
    run.counts[s.ONE] = 1
    if plan.mixing != s.WELL_MIXED:
        _place_people(run, crowd)
        _restore_links(run, crowd)
        if run.kernel == s.LISTS:
            list_everyone(run, crowd)
    run.dilution[s.UNAIDED] = 1.0
    population_changed(run)

    # Delayed moves that land just after the start were caused before it.
    run.time = 0.0
    run.next_landing = math.inf
    for queue in range(plan.queue_count):
        run.heads[queue] = run.tails[queue] = 0
        if queue < plan.move_queues:
            run.time = min(run.time, -plan.delays[queue])

    run.field_time = 0.0
    run.field_step = plan.until
    for f in range(plan.field_count):
        run.registers[f] = plan.field_start[f]
    evaluate(run, 0, plan.field_code_end, 0.0)

    envelope.expiry = envelope.full_expiry = -math.inf
    envelope.span = plan.until / 1024
    envelope.radius = int(math.sqrt(run.nodes)) if plan.rates_vary else 1 << 40
    envelope.doubts = 0


@inlined
def _place_people(run: s.Run, crowd: s.Crowd) -> None:
    """Everyone starts in the commonest state, and the others replace them at random."""
    start, commonest = run.plan.start, 0
    for state in range(run.plan.states + 1):
        if start[state] > start[commonest]:
            commonest = state
    for person in range(run.nodes):
        crowd.state[person] = commonest
    for state in range(run.plan.states + 1):
        missing = 0 if state == commonest else start[state]
        while missing > 0:
            person = below(run, run.nodes)
            if crowd.state[person] == commonest:
                crowd.state[person] = state
                missing -= 1


@inlined
def _restore_links(run: s.Run, crowd: s.Crowd) -> None:
    """Undo what the births of an earlier run did to the network."""
    run.stub_count = run.plan.start_stubs
    run.loose_stub = -1
    if run.plan.has_births:
        for person in range(run.nodes):
            crowd.people[person].degree = crowd.start_degrees[person]
        for stub in range(len(crowd.start_neighbours)):
            crowd.neighbours[stub] = crowd.start_neighbours[stub]

"""The start of a run. Whatever a run reads is set here, so no run can depend on the one before."""

import math
from typing import Any

from .agenda import bring_forward, rank, rank_by_distance, swap, take_schedules
from .arrays import Crowd, Script
from .buckets import empty_lists, enlist, list_everyone, majority, stack_vacancies, unlist
from .codes import (
    AS_GIVEN,
    AT_RANDOM,
    BY_DEGREE,
    IN_A_CLUSTER,
    LISTS,
    LIVING,
    ONE,
    ROW,
    UNAIDED,
    VACANT,
    WELL_MIXED,
)
from .events import population_changed
from .fields import refresh_inflows
from .jit import compiled, inlined
from .random import below, seed
from .run import Run


@compiled
def begin(run: Run, crowd: Crowd, script: Script) -> None:
    plan, envelope = run.plan, run.envelope
    seed(run)
    run.row = run.events = run.switches = run.dropped = run.work = 0
    run.review_at = run.census_at = run.work_at_review = run.events_at_review = 0
    run.restarts = run.oldest_row = run.action = run.leaves = 0
    run.waste = 0.0
    run.is_idle = False
    # Only the list kernel can hold everyone still while the causes of delayed moves pile up.
    run.kernel = LISTS if plan.move_queues and plan.mixing != WELL_MIXED else plan.kernel

    if plan.has_births and plan.mixing != WELL_MIXED:
        _undo_births(run, crowd, script)
    run.stub_count = run.end_count = plan.start_stubs
    run.loose_stub = -1
    _reset_counts(run)
    if plan.mixing != WELL_MIXED:
        place_people(run, crowd, script)
    run.dilution[UNAIDED] = 1.0
    population_changed(run)

    # Delayed moves that land just after the start were caused before it.
    run.time = 0.0
    run.next_landing = math.inf
    for queue in range(plan.queue_count):
        run.heads[queue] = run.tails[queue] = 0
        if queue < plan.move_queues:
            run.time = min(run.time, -plan.delays[queue])

    take_schedules(run, script)
    run.field_time = 0.0
    run.field_step = plan.until
    for f in range(plan.field_count):
        run.registers[f] = plan.field_start[f]
    refresh_inflows(run, 0.0)

    envelope.expiry = envelope.full_expiry = -math.inf
    envelope.span = plan.until / 1024
    envelope.radius = int(math.sqrt(run.nodes)) if plan.rates_vary else 1 << 40
    envelope.misses = 0


@inlined
def _reset_counts(run: Run) -> None:
    plan = run.plan
    run.nodes = 0
    for state in range(plan.states + 1):
        run.nodes += plan.start[state]
        for target in range(plan.states + 1):
            run.flows[state, target] = 0
    for row in range(0, ROW * (1 + plan.queue_count - plan.move_queues), ROW):
        for state in range(plan.states + 1):
            run.counts[row + state] = plan.start[state]
        run.counts[row + LIVING] = run.nodes - plan.start[VACANT]
    run.counts[ONE] = 1


@inlined
def _undo_births(run: Run, crowd: Crowd, script: Script) -> None:
    """Uniformisation relies on the spare nodes being vacant, and the spare links blank."""
    for person in range(min(len(crowd.start_degrees), len(crowd.people))):
        crowd.people[person].degree = crowd.start_degrees[person]
    for person in range(run.nodes):
        crowd.state[person] = VACANT
    for end in range(min(run.end_count, len(crowd.wiring.ends))):
        crowd.wiring.ends[end] = 0
    _copy(script.wiring.neighbours, crowd.wiring.neighbours)
    _copy(script.wiring.ends, crowd.wiring.ends)
    _copy(script.wiring.ties, crowd.wiring.ties)
    _copy(script.wiring.end_ties, crowd.wiring.end_ties)


@inlined
def _copy(source: Any, target: Any) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@compiled
def place_people(run: Run, crowd: Crowd, script: Script) -> None:
    plan = run.plan
    is_tidy, run.is_tidy = run.is_tidy, False
    lists_few = run.kernel == LISTS and majority(run) == plan.commonest
    if plan.placement == AT_RANDOM and lists_few:
        _start_from_few(run, crowd, is_tidy)
        return
    _fill(run, crowd)
    if plan.placement == AT_RANDOM:
        _scatter(run, crowd, False)
    elif plan.placement == AS_GIVEN:
        for person in range(run.nodes):
            crowd.state[person] = script.states[person]
    else:
        _place_drinkers_first(run, crowd, script)
    if run.kernel == LISTS:
        list_everyone(run, crowd, majority(run))
    else:
        stack_vacancies(run, crowd)


@inlined
def _fill(run: Run, crowd: Crowd) -> None:
    commonest = run.plan.commonest
    for person in range(run.nodes):
        crowd.state[person] = commonest


@inlined
def _start_from_few(run: Run, crowd: Crowd, is_tidy: bool) -> None:
    """In a time that depends on how many are active, and not on the size of the network."""
    plan, lists = run.plan, run.lists
    if is_tidy:
        for state in range(1, plan.states + 1):
            for bucket in range(plan.buckets):
                for place in range(lists.size[state, bucket]):
                    crowd.state[crowd.members[state, lists.offset[bucket] + place]] = plan.commonest
    else:
        _fill(run, crowd)
    empty_lists(run, plan.commonest)
    lists.stubs[plan.commonest] = run.stub_count
    _scatter(run, crowd, True)


@inlined
def _scatter(run: Run, crowd: Crowd, on_lists: bool) -> None:
    """Everyone is in the commonest state, and the others replace them at random."""
    commonest, nodes = run.plan.commonest, run.nodes
    for state in range(run.plan.states + 1):
        missing = 0 if state == commonest else run.plan.start[state]
        while missing > 0:
            person = below(run, nodes)
            old = crowd.state[person]
            crowd.state[person] = state if old == commonest else old
            missing -= old == commonest
            if on_lists and old == commonest:
                unlist(run, crowd, person, commonest)
                enlist(run, crowd, person, state)


@inlined
def _place_drinkers_first(run: Run, crowd: Crowd, script: Script) -> None:
    """The drinkers get the chosen nodes. Among them, and among the rest, states fall at random."""
    plan, ranked = run.plan, script.ranked
    drinkers = 0
    for state in range(1, plan.states + 1):
        drinkers += plan.start[state] * plan.drinks[state]
    if drinkers > 0 and plan.placement == IN_A_CLUSTER:
        rank_by_distance(run, crowd, script, drinkers)
    else:
        rank(run, crowd, script, plan.everyone, BY_DEGREE)
    bring_forward(run, ranked, run.nodes, drinkers)
    next_drinker, next_other = 0, drinkers
    for state in range(plan.states + 1):
        first, end = (next_drinker, drinkers) if plan.drinks[state] else (next_other, run.nodes)
        for i in range(first, first + plan.start[state]):
            swap(ranked, i, i + below(run, end - i))
            crowd.state[ranked[i].person] = state
        next_drinker += plan.start[state] * plan.drinks[state]
        next_other += plan.start[state] * (1 - plan.drinks[state])

"""Who is in which state at the start."""

from .arrays import Crowd, Script
from .births import stack_vacancies
from .buckets import empty_lists, enlist, list_everyone, majority, unlist
from .choosing import bring_forward, rank, rank_by_distance, swap
from .codes import AS_GIVEN, AT_RANDOM, BY_DEGREE, IN_A_CLUSTER, LISTS
from .jit import compiled, inlined
from .random import below
from .run import Run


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

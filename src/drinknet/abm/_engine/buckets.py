"""A list of the people in each state and degree bucket, for drawing them in constant time.

Bucket b holds the degrees with b binary digits, so within it degrees differ less than twofold.
A state that holds most people needs no list, since a few tries among everyone will find one. So a
run from a few drinkers never touches the rest of the network.
"""

from typing import Any

from numba.cpython.unsafe.numbers import leading_zeros

from .arrays import Crowd
from .codes import ANNEALED, NO_ROOM_FOR_PEOPLE, NO_STATE
from .faults import halt
from .jit import compiled, inlined, int64, uint64
from .random import below
from .run import Run

# On average. A state that would take more gets its list after all. Links are slower to try.
_MOST_TRIES, _MOST_LINK_TRIES = 4, 2


@inlined
def bucket_of(degree: int) -> int:
    return uint64(64 - leading_zeros(int64(degree)))


@inlined
def enlist(run: Run, crowd: Crowd, person: int, state: int) -> None:
    lists, degree = run.lists, crowd.people[uint64(person)].degree
    crowd.state[uint64(person)] = state
    lists.stubs[state] += degree
    if state == lists.unlisted:
        return
    bucket = bucket_of(degree)
    place = lists.offset[bucket] + lists.size[state, bucket]
    if place == lists.offset[bucket + uint64(1)]:
        halt(run, NO_ROOM_FOR_PEOPLE, 0)
        return
    crowd.members[state, uint64(place)] = person
    crowd.people[uint64(person)].place = place
    lists.size[state, bucket] += 1
    lists.bucket_stubs[state, bucket] += degree


@inlined
def unlist(run: Run, crowd: Crowd, person: int, state: int) -> None:
    lists, degree = run.lists, crowd.people[uint64(person)].degree
    lists.stubs[state] -= degree
    if state == lists.unlisted:
        return
    bucket = bucket_of(degree)
    lists.size[state, bucket] -= 1
    lists.bucket_stubs[state, bucket] -= degree
    last = crowd.members[state, uint64(lists.offset[bucket] + lists.size[state, bucket])]
    place = crowd.people[uint64(person)].place
    crowd.members[state, place] = last
    crowd.people[last].place = place


@inlined
def majority(run: Run) -> int:
    """The state that can go without a list, or NO_STATE."""
    plan = run.plan
    for state in range(1, plan.states + 1 if plan.may_unlist else 0):
        if 2 * run.counts[state] > run.nodes and (
            plan.carrier_count == 0 or state == plan.background
        ):
            return state
    return NO_STATE


@compiled
def empty_lists(run: Run, unlisted: int) -> None:
    run.lists.unlisted = unlisted
    for state in range(run.plan.states + 1):
        run.lists.stubs[state] = 0
        for bucket in range(run.plan.buckets):
            run.lists.size[state, bucket] = run.lists.bucket_stubs[state, bucket] = 0


@compiled
def list_everyone(run: Run, crowd: Crowd, unlisted: int) -> None:
    empty_lists(run, unlisted)
    listed_stubs = 0
    for person in range(run.nodes):
        if crowd.state[person] != unlisted:
            enlist(run, crowd, person, crowd.state[person])
            listed_stubs += crowd.people[person].degree
    if unlisted != NO_STATE:
        run.lists.stubs[unlisted] = run.stub_count - listed_stubs


@compiled
def count_stubs(run: Run, crowd: Crowd) -> None:
    """The part of `list_everyone` that it takes to price the list kernel."""
    for state in range(run.plan.states + 1):
        run.lists.stubs[state] = 0
    for person in range(run.nodes):
        run.lists.stubs[crowd.state[person]] += crowd.people[person].degree


@inlined
def _find(run: Run, amounts: Any, state: int, rank: int) -> tuple[int, int]:
    """The bucket that holds this rank, and the rank within it."""
    bucket = passed = reached = 0
    for each in range(run.plan.buckets - 1):
        reached += amounts[state, each]
        is_past = -int64(reached <= rank)
        bucket -= is_past
        passed += amounts[state, each] & is_past
    return uint64(bucket), rank - passed


@inlined
def pick_person(run: Run, crowd: Crowd, state: int) -> int:
    """Anyone in `state`, each as likely."""
    lists = run.lists
    if state == lists.unlisted:
        while _MOST_TRIES * run.counts[state] >= run.nodes:
            person = below(run, run.nodes)
            if crowd.state[person] == state:
                return person
        list_everyone(run, crowd, NO_STATE)
    bucket, rank = _find(run, lists.size, state, below(run, run.counts[state]))
    return int64(crowd.members[state, uint64(lists.offset[bucket] + rank)])


@inlined
def pick_stub(run: Run, crowd: Crowd, state: int) -> tuple[int, int]:
    """Any end of a link in `state`, each as likely: its owner, and which of theirs it is."""
    lists = run.lists
    if state == lists.unlisted:
        owners = crowd.wiring.ends if run.plan.mixing == ANNEALED else crowd.wiring.neighbours
        while _MOST_LINK_TRIES * lists.stubs[state] >= run.stub_count:
            person = owners[below(run, run.stub_count)]
            if crowd.state[person] == state:
                return int64(person), below(run, crowd.people[person].degree)
        list_everyone(run, crowd, NO_STATE)
    bucket, _ = _find(run, lists.bucket_stubs, state, below(run, lists.stubs[state]))
    while True:
        place = lists.offset[bucket] + below(run, lists.size[state, bucket])
        person = crowd.members[state, uint64(place)]
        stub = below(run, run.plan.bucket_ceiling[bucket])
        if stub < crowd.people[person].degree:
            return int64(person), stub


@compiled
def pick_alike(run: Run, crowd: Crowd, state: int, degree: int) -> int:
    """Someone in `state` with this degree, or else the nearest; -1 if the state is empty."""
    lists = run.lists
    nearest, least_gap = -1, 1 << 62
    for turn in range(run.plan.buckets):
        bucket = (int64(bucket_of(degree)) + turn) % run.plan.buckets
        size = lists.size[state, bucket]
        start = below(run, size)
        for i in range(size):
            person = int64(crowd.members[state, lists.offset[bucket] + (start + i) % size])
            gap = abs(int64(crowd.people[person].degree) - int64(degree))
            if gap == 0:
                return person
            if gap < least_gap:
                nearest, least_gap = person, gap
    return nearest

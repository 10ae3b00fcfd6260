"""A list of the people in each state and degree bucket, for drawing them in constant time.

Bucket b holds the degrees with b binary digits, so within it degrees differ less than twofold.
"""

from numba.cpython.unsafe.numbers import leading_zeros

from .faults import halt
from .jit import compiled, inlined, int64
from .random import below
from .state import NO_ROOM_FOR_PEOPLE, Crowd, Run


@inlined
def bucket_of(degree: int) -> int:
    return int(64 - leading_zeros(int64(degree)))


@inlined
def enlist(run: Run, crowd: Crowd, person: int, state: int) -> None:
    lists, degree = run.lists, crowd.people[person].degree
    bucket = bucket_of(degree)
    place = lists.offset[bucket] + lists.size[state, bucket]
    if place == lists.offset[bucket + 1]:
        halt(run, NO_ROOM_FOR_PEOPLE, 0)
        return
    crowd.state[person] = state
    crowd.members[state, place] = person
    crowd.people[person].place = place
    lists.size[state, bucket] += 1
    lists.bucket_stubs[state, bucket] += degree
    lists.stubs[state] += degree


@inlined
def unlist(run: Run, crowd: Crowd, person: int, state: int) -> None:
    lists, degree = run.lists, crowd.people[person].degree
    bucket = bucket_of(degree)
    lists.size[state, bucket] -= 1
    lists.bucket_stubs[state, bucket] -= degree
    lists.stubs[state] -= degree
    last = crowd.members[state, lists.offset[bucket] + lists.size[state, bucket]]
    place = crowd.people[person].place
    crowd.members[state, place] = last
    crowd.people[last].place = place


@compiled
def list_everyone(run: Run, crowd: Crowd) -> None:
    for state in range(run.plan.states + 1):
        run.lists.stubs[state] = 0
        for bucket in range(run.plan.buckets):
            run.lists.size[state, bucket] = run.lists.bucket_stubs[state, bucket] = 0
    for person in range(run.nodes):
        enlist(run, crowd, person, crowd.state[person])


@compiled
def count_stubs(run: Run, crowd: Crowd) -> None:
    """The part of `list_everyone` that it takes to price the list kernel."""
    for state in range(run.plan.states + 1):
        run.lists.stubs[state] = 0
    for person in range(run.nodes):
        run.lists.stubs[crowd.state[person]] += crowd.start_degrees[person]


@inlined
def pick_person(run: Run, crowd: Crowd, state: int) -> int:
    """Anyone in `state`, each as likely."""
    lists = run.lists
    rank = below(run, run.counts[state])
    bucket = 0
    while rank >= lists.size[state, bucket]:
        rank -= lists.size[state, bucket]
        bucket += 1
    return int64(crowd.members[state, lists.offset[bucket] + rank])


@inlined
def pick_stub(run: Run, crowd: Crowd, state: int) -> tuple[int, int]:
    """Any end of a link in `state`, each as likely: its owner, and which of theirs it is."""
    lists = run.lists
    rank = below(run, lists.stubs[state])
    bucket = 1
    while rank >= lists.bucket_stubs[state, bucket]:
        rank -= lists.bucket_stubs[state, bucket]
        bucket += 1
    while True:
        person = crowd.members[state, lists.offset[bucket] + below(run, lists.size[state, bucket])]
        stub = below(run, run.plan.bucket_ceiling[bucket])
        if stub < crowd.people[person].degree:
            return int64(person), stub


@compiled
def pick_alike(run: Run, crowd: Crowd, state: int, degree: int) -> int:
    """Someone in `state` with this degree, or else the nearest; -1 if the state is empty."""
    lists = run.lists
    nearest, least_gap = -1, 1 << 62
    for turn in range(run.plan.buckets):
        bucket = (bucket_of(degree) + turn) % run.plan.buckets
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

"""The people of each state and degree bucket, drawn in constant time, and places for newborns.

Bucket b holds the degrees with b binary digits, so within it degrees differ less than twofold.
A state that holds most people needs no list, since a few tries among everyone will find one. So a
run from a few drinkers never touches the rest of the network.
"""

from typing import Any

from numba.cpython.unsafe.numbers import leading_zeros

from .arrays import Crowd
from .codes import ANNEALED, LISTS, NO_ROOM_FOR_PEOPLE, NO_STATE, NOBODY, VACANT
from .jit import compiled, inlined, int64, uint64
from .queues import halt
from .random import below
from .run import Run

# On average. A state that would take more gets its list after all. Links are slower to try.
_MOST_TRIES, _MOST_LINK_TRIES = 4, 2
# While a node is being wired in, it and its neighbours carry this bit in their state.
_TAKEN = 128
_RANDOM_TRIES = 32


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


@compiled
def stack_vacancies(run: Run, crowd: Crowd) -> None:
    """Uniformisation keeps no lists but this one, which has no buckets."""
    count = 0
    for node in range(run.nodes if run.plan.has_births else 0):
        if crowd.state[node] == VACANT:
            crowd.members[VACANT, count] = node
            count += 1


@inlined
def find_vacancy(run: Run, crowd: Crowd) -> int:
    """A vacant node that is ready for a newborn, unless the arrays are full."""
    vacancies = run.counts[VACANT]
    if run.kernel == LISTS or vacancies == 0:
        return _prepare_node(run, crowd)
    rank = below(run, vacancies)
    node = crowd.members[VACANT, rank]
    crowd.members[VACANT, rank] = crowd.members[VACANT, vacancies - 1]
    if run.plan.move_queues:
        crowd.people[node].life += 1
    return int64(node)


@compiled
def _prepare_node(run: Run, crowd: Crowd) -> int:
    annealed = run.plan.mixing == ANNEALED
    is_new = run.counts[VACANT] == 0
    node = run.nodes if is_new else pick_person(run, crowd, VACANT)
    if not is_new:
        crowd.people[node].life += 1
        if not annealed:
            return node
        unlist(run, crowd, node, VACANT)
    degree = int64(crowd.start_degrees[below(run, len(crowd.start_degrees))])
    if is_new:
        links_are_full = not annealed and run.stub_count + degree > len(crowd.wiring.neighbours)
        if node == len(crowd.state) or links_are_full:
            halt(run, NO_ROOM_FOR_PEOPLE, 0)
            return NOBODY
        run.nodes += 1
        run.counts[VACANT] += 1
        if not annealed:
            _wire_in(run, crowd, node, degree)
    crowd.people[node].degree = degree
    if run.kernel == LISTS:
        enlist(run, crowd, node, VACANT)
    return node


@inlined
def _wire_in(run: Run, crowd: Crowd, node: int, degree: int) -> None:
    """Give a new node its links by splitting old ones, so that nobody else's degree changes.

    An end that finds no partner points at its own node, which the kernel takes as no link.
    """
    neighbours, ends = crowd.wiring.neighbours, crowd.wiring.ends
    first, end = run.stub_count, run.stub_count + degree
    crowd.people[node].first = first
    crowd.state[node] = _TAKEN
    for stub in range(first, end):
        neighbours[stub] = node
    free = first
    if degree % 2 == 1 and run.loose_stub >= 0:
        _join(crowd, run.end_count, free, run.loose_stub, run.plan.mean_tie, run.plan.mean_tie)
        run.end_count += 2
        free += 1
        run.loose_stub = -1
    elif degree % 2 == 1:
        run.loose_stub = end - 1
    while free + 2 <= end:
        link = _splittable_link(run, crowd)
        if link < 0:
            break
        one, other = ends[link], ends[link + 1]
        on_one = on_other = 1.0
        if len(crowd.wiring.end_ties):
            on_one, on_other = crowd.wiring.end_ties[link], crowd.wiring.end_ties[link + 1]
        # To each of the two, the newborn is what the other was.
        ones, others = _loosen(crowd, one, other), _loosen(crowd, other, one)
        _join(crowd, link, free, ones, on_other, on_one)
        _join(crowd, run.end_count, free + 1, others, on_one, on_other)
        run.end_count += 2
        free += 2
    for stub in range(first, free):
        crowd.state[neighbours[stub]] &= _TAKEN - 1
    run.stub_count = end


@inlined
def _loosen(crowd: Crowd, owner: int, friend: int) -> int:
    stub = int64(crowd.people[owner].first)
    while crowd.wiring.neighbours[stub] != friend:
        stub += 1
    crowd.wiring.neighbours[stub] = owner
    return stub


@inlined
def _join(crowd: Crowd, link: int, own: int, friends: int, on_own: float, on_friend: float) -> None:
    """Make a link of two loose ends."""
    neighbours, ties, ends, end_ties = crowd.wiring
    node, friend = neighbours[own], neighbours[friends]
    neighbours[own], neighbours[friends] = friend, node
    ends[link], ends[link + 1] = node, friend
    crowd.state[friend] |= _TAKEN
    if len(ties):
        ties[2 * own] = ties[2 * friends + 1] = end_ties[link] = on_own
        ties[2 * friends] = ties[2 * own + 1] = end_ties[link + 1] = on_friend


@inlined
def _splittable_link(run: Run, crowd: Crowd) -> int:
    """Where a random link between two people who are not yet taken starts in `ends`, or -1."""
    ends, links = crowd.wiring.ends, run.end_count // 2
    link = 0
    # In a small, dense graph few links are left, so in the end look through them all.
    for attempt in range(_RANDOM_TRIES + links if links else 0):
        link = below(run, links) if attempt <= _RANDOM_TRIES else (link + 1) % links
        if crowd.state[ends[2 * link]] | crowd.state[ends[2 * link + 1]] < _TAKEN:
            return 2 * link
    return -1

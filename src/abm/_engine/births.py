"""Finding a newborn a place in a network."""

from .buckets import enlist, pick_person, unlist
from .faults import halt
from .jit import compiled, inlined, int64
from .random import below
from .state import ANNEALED, NO_ROOM_FOR_PEOPLE, VACANT, Crowd, Run

# While a node is being wired in, it and its neighbours carry this bit in their state.
_TAKEN = 128
_RANDOM_TRIES = 32


@compiled
def find_vacancy(run: Run, crowd: Crowd) -> int:
    """A vacant node that is ready for a newborn, or -1 if the arrays are full."""
    degree = int64(crowd.start_degrees[below(run, len(crowd.start_degrees))])
    annealed = run.plan.mixing == ANNEALED
    if run.counts[VACANT] > 0:
        node = pick_person(run, crowd, VACANT)
        crowd.people[node].life += 1
        if not annealed:
            return node
        unlist(run, crowd, node, VACANT)
    else:
        node = run.nodes
        links_are_full = not annealed and run.stub_count + degree > len(crowd.neighbours)
        if node == len(crowd.state) or links_are_full:
            halt(run, NO_ROOM_FOR_PEOPLE, 0)
            return -1
        run.nodes += 1
        run.counts[VACANT] += 1
        if not annealed:
            _wire_in(run, crowd, node, degree)
    crowd.people[node].degree = degree
    enlist(run, crowd, node, VACANT)
    return node


@compiled
def _wire_in(run: Run, crowd: Crowd, node: int, degree: int) -> None:
    """Give a new node its links by splitting old ones, so that nobody else's degree changes.

    An end that finds no partner points at its own node, which the kernel takes as no link.
    """
    first, end = run.stub_count, run.stub_count + degree
    crowd.people[node].first = first
    crowd.state[node] = _TAKEN
    for stub in range(first, end):
        crowd.neighbours[stub] = node
    free = first
    if degree % 2 == 1 and run.loose_stub >= 0:
        _join(crowd, free, crowd.neighbours[run.loose_stub], run.loose_stub)
        free += 1
        run.loose_stub = -1
    elif degree % 2 == 1:
        run.loose_stub = end - 1
    while free + 2 <= end:
        one, stub = _splittable_link(run, crowd)
        if one < 0:
            break
        other = crowd.neighbours[stub]
        back = int64(crowd.people[other].first)
        while crowd.neighbours[back] != one:
            back += 1
        _join(crowd, free, one, stub)
        _join(crowd, free + 1, other, back)
        free += 2
    for stub in range(first, free):
        crowd.state[crowd.neighbours[stub]] &= _TAKEN - 1
    run.stub_count = end


@inlined
def _join(crowd: Crowd, own_stub: int, friend: int, friends_stub: int) -> None:
    crowd.neighbours[friends_stub] = crowd.neighbours[own_stub]
    crowd.neighbours[own_stub] = friend
    crowd.state[friend] |= _TAKEN


@inlined
def _splittable_link(run: Run, crowd: Crowd) -> tuple[int, int]:
    """A random link between two people who are not yet taken: one of them, and their end of it."""
    for _ in range(_RANDOM_TRIES):
        one = int64(crowd.neighbours[below(run, run.stub_count)])
        if crowd.state[one] < _TAKEN:
            stub = crowd.people[one].first + below(run, crowd.people[one].degree)
            if _is_free(crowd, one, stub):
                return one, stub
    # In a small, dense graph few links are left, so look through them all.
    start = below(run, run.nodes)
    for i in range(run.nodes):
        one = (start + i) % run.nodes
        if crowd.state[one] < _TAKEN:
            first = int64(crowd.people[one].first)
            for stub in range(first, first + crowd.people[one].degree):
                if _is_free(crowd, one, stub):
                    return one, stub
    return -1, -1


@inlined
def _is_free(crowd: Crowd, owner: int, stub: int) -> bool:
    other = crowd.neighbours[stub]
    return bool(other != owner and crowd.state[other] < _TAKEN)

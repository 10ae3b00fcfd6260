"""Finding a newborn a place in a network."""

from .arrays import Crowd
from .buckets import enlist, pick_person, unlist
from .codes import ANNEALED, LISTS, NO_ROOM_FOR_PEOPLE, NOBODY, VACANT
from .faults import halt
from .jit import compiled, inlined, int64
from .random import below
from .run import Run

# While a node is being wired in, it and its neighbours carry this bit in their state.
_TAKEN = 128
_RANDOM_TRIES = 32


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

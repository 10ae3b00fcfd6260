"""Drawing contacts by the pressure on each person: the weight of their ties to those who can move
them. The list kernel does so on a weighted graph once nearly all its contacts prove void.

Each group of contacts has a binary tree of sums, whose leaves bound the pressures from above. A
bound rises when a friend takes up the state that persuades, but is not lowered when they leave it,
as subtracting a huge weight would wipe out the small ones. It is summed afresh when it is drawn,
so each void contact is owed to an earlier event.
"""

import math

from .arrays import Crowd
from .codes import NO_ROOM_FOR_PRESSURE, NOBODY, UNAIDED
from .jit import compiled, inlined, int64
from .queues import halt
from .random import uniform
from .run import Run


@compiled
def plant_trees(run: Run, crowd: Crowd) -> None:
    leaves = run.nodes * (2 if run.plan.has_births else 1)
    if 2 * leaves > crowd.pressure.shape[1]:
        halt(run, NO_ROOM_FOR_PRESSURE, 0)
        return
    run.leaves = leaves
    for g in range(run.plan.group_count):
        group = run.plan.groups[g]
        if group.contact == UNAIDED:
            continue
        sums = crowd.pressure[group.tree]
        for person in range(run.leaves):
            can_move = person < run.nodes and crowd.state[person] == group.source
            sums[run.leaves + person] = _total(run, crowd, person, group.by) if can_move else 0.0
        for node in range(run.leaves - 1, 0, -1):
            sums[node] = sums[2 * node] + sums[2 * node + 1]
        run.pressure[g] = sums[1]


@compiled
def update_pressure(run: Run, crowd: Crowd, person: int) -> None:
    """Call it once `person` is in a new state."""
    if person >= run.leaves:  # The population has outgrown the trees.
        run.leaves = 0
        return
    state, first = crowd.state[person], int64(crowd.people[person].first)
    for g in range(run.plan.group_count):
        group = run.plan.groups[g]
        if group.contact == UNAIDED:
            continue
        own = _total(run, crowd, person, group.by) if state == group.source else 0.0
        _set(run, crowd, g, person, own)
        stub = first
        while state == group.by and stub < first + crowd.people[person].degree:
            friend, links = _tie(run, crowd, stub)
            if friend != person and crowd.state[friend] == group.source:
                bound = crowd.pressure[group.tree, run.leaves + friend]
                _set(run, crowd, g, friend, bound + links * crowd.wiring.ties[2 * stub + 1])
            stub += links


@compiled
def pick_by_pressure(run: Run, crowd: Crowd, g: int) -> tuple[int, int]:
    """Whom a contact befalls, or NOBODY if it is void, and who brings it about."""
    group = run.plan.groups[g]
    sums, node = crowd.pressure[group.tree], 1
    while node < run.leaves:
        node = 2 * node + (uniform(run) >= sums[2 * node] / sums[node])
    person = node - run.leaves
    pressure, influencer = _sum(run, crowd, person, group.by, uniform(run) * sums[node])
    if influencer != NOBODY:
        return person, influencer
    _set(run, crowd, g, person, pressure)
    return NOBODY, NOBODY


@inlined
def _total(run: Run, crowd: Crowd, person: int, by: int) -> float:
    return _sum(run, crowd, person, by, math.inf)[0]


@compiled
def _sum(run: Run, crowd: Crowd, person: int, by: int, mark: float) -> tuple[float, int]:
    """The pressure on `person`, as far as the friend with whom it passes `mark`, if one does."""
    pressure, stub = 0.0, int64(crowd.people[person].first)
    end = stub + crowd.people[person].degree
    while stub < end:
        friend, links = _tie(run, crowd, stub)
        if friend != person and crowd.state[friend] == by:
            pressure += links * crowd.wiring.ties[2 * stub]
            if pressure > mark:
                return pressure, friend
        stub += links
    return pressure, NOBODY


@inlined
def _tie(run: Run, crowd: Crowd, stub: int) -> tuple[int, int]:
    """The friend at the far end, and how many links in a row make up the tie."""
    run.work += 1
    links = int64(crowd.copies[stub]) if len(crowd.copies) else 1
    return int64(crowd.wiring.neighbours[stub]), links


@compiled
def _set(run: Run, crowd: Crowd, g: int, person: int, bound: float) -> None:
    sums, node = crowd.pressure[run.plan.groups[g].tree], run.leaves + person
    if sums[node] == bound:
        return
    sums[node] = bound
    while node > 1:
        node >>= 1
        sums[node] = sums[2 * node] + sums[2 * node + 1]
    run.pressure[g] = sums[1]

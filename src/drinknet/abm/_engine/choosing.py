"""Choosing people by their place in the network: each gets a key, and the highest keys win."""

from typing import Any

from .arrays import Crowd, Script
from .codes import ANNEALED, AS_FRIENDS, BY_DEGREE, VACANT
from .jit import compiled, inlined, int64
from .random import below, exponential, uniform
from .run import Run


@inlined
def degree_of(crowd: Crowd, script: Script, person: int) -> int:
    return int64(script.friends[person] if len(script.friends) else crowd.people[person].degree)


@compiled
def rank(run: Run, crowd: Crowd, script: Script, among: Any, choose: int) -> int:
    """Give a key to everyone in the states that `among` marks, and count them."""
    count = 0
    for person in range(run.nodes):
        if not among[crowd.state[person]]:
            continue
        key = uniform(run)
        if choose == BY_DEGREE:
            key += degree_of(crowd, script, person)
        elif choose == AS_FRIENDS:
            # Everyone names a random friend at rate 1, and the first to be named are chosen.
            rate = _naming_rate(run, crowd, script, person)
            key = rate / exponential(run) if rate > 0 else -key
        script.ranked[count].key, script.ranked[count].person = key, person
        count += 1
    return count


@inlined
def _naming_rate(run: Run, crowd: Crowd, script: Script, person: int) -> float:
    first, degree = int64(crowd.people[person].first), crowd.people[person].degree
    if run.plan.mixing == ANNEALED:
        return float(degree)
    rate, previous = 0.0, person
    for stub in range(first, first + degree):
        friend = int64(crowd.wiring.neighbours[stub])
        # The links that make up one strong tie lie side by side.
        if friend != previous and friend != person and crowd.state[friend] != VACANT:
            rate += 1 / degree_of(crowd, script, friend)
        previous = friend
    return rate


@compiled
def rank_by_distance(run: Run, crowd: Crowd, script: Script, wanted: int) -> None:
    """Rank everyone outwards from a random person, and from another once a component is used up.

    It marks those whom it has reached as VACANT, so nobody may be that before.
    """
    ranked = script.ranked
    done = reached = 0
    while done < wanted:
        if done == reached:
            root = below(run, run.nodes)
            while crowd.state[root] == VACANT:
                root = below(run, run.nodes)
            crowd.state[root] = VACANT
            ranked[reached].key, ranked[reached].person = (
                ranked[done - 1].key - 1 if done else 0,
                root,
            )
            reached += 1
        entry = crowd.people[ranked[done].person]
        for stub in range(entry.first, entry.first + entry.degree):
            friend = crowd.wiring.neighbours[stub]
            if crowd.state[friend] != VACANT:
                crowd.state[friend] = VACANT
                ranked[reached].key, ranked[reached].person = ranked[done].key - 1, friend
                reached += 1
        done += 1
    for i in range(reached):
        ranked[i].key += uniform(run)
    for person in range(run.nodes):
        if crowd.state[person] != VACANT:
            ranked[reached].key, ranked[reached].person = -run.nodes - 1 - uniform(run), person
            reached += 1


@inlined
def swap(ranked: Any, i: int, j: int) -> None:
    ranked[i].key, ranked[j].key = ranked[j].key, ranked[i].key
    ranked[i].person, ranked[j].person = ranked[j].person, ranked[i].person


@compiled
def bring_forward(run: Run, ranked: Any, count: int, wanted: int) -> None:
    """Put the `wanted` highest of `count` keys first, by Hoare's selection."""
    low, high = 0, count - 1
    while low < wanted <= high:
        pivot = ranked[low + below(run, high - low + 1)].key
        i, j = low, high
        while i <= j:
            while ranked[i].key > pivot:
                i += 1
            while ranked[j].key < pivot:
                j -= 1
            if i <= j:
                swap(ranked, i, j)
                i, j = i + 1, j - 1
        if wanted <= j:
            high = j
        else:
            low = i

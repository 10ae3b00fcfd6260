"""What is done to a run at set times: schedules change, and pulses choose people and move them."""

import math
from typing import Any

from .arrays import Crowd, PulseRecord, Queues, Script
from .codes import ANNEALED, AS_FRIENDS, BY_DEGREE, NOBODY, VACANT, WELL_MIXED
from .events import tally
from .fields import refresh_inflows, settle
from .jit import compiled, inlined, int64
from .people import change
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


@inlined
def take_schedules(run: Run, script: Script) -> None:
    """Take the new values that are due before the next pulse."""
    while script.actions[run.action].time <= run.time and script.actions[run.action].register >= 0:
        action = script.actions[run.action]
        register = action.register
        run.registers[register] = run.lows[register] = run.highs[register] = action.value
        run.action += 1
    run.action_time = script.actions[run.action].time


@compiled
def act(run: Run, crowd: Crowd, queues: Queues, script: Script) -> None:
    settle(run, queues, run.time)
    action = script.actions[run.action]
    if action.register < 0:
        run.action += 1
        _pulse(run, crowd, queues, script, script.pulses[action.pulse], action.value)
    take_schedules(run, script)
    refresh_inflows(run, run.time)
    run.envelope.expiry = -math.inf
    run.is_idle = False


@inlined
def _pulse(
    run: Run, crowd: Crowd, queues: Queues, script: Script, pulse: PulseRecord, share: float
) -> None:
    eligible = 0
    for state in range(1, run.plan.states + 1):
        eligible += run.counts[state] * pulse.sources[state]
    # Rounded up or down at random, so that the mean is exact.
    heads = min(int(share * eligible + uniform(run)), eligible)
    if run.plan.mixing == WELL_MIXED:
        for moved in range(heads):
            source, place = 0, below(run, eligible - moved)
            while place >= 0:
                source += 1
                place -= run.counts[source] * pulse.sources[source]
            tally(run, queues, run.time, source, pulse.target)
        return
    bring_forward(run, script.ranked, rank(run, crowd, script, pulse.sources, pulse.choose), heads)
    for i in range(heads):
        person = int64(script.ranked[i].person)
        change(run, crowd, queues, person, NOBODY, crowd.state[person], pulse.target)

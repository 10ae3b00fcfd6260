"""The network kernel for when few are active: the direct method over state lists.

A contact is tried along a random link of whichever of its two states has fewer, and is void
unless the far end is in the other state.
"""

from .births import find_vacancy
from .buckets import enlist, pick_alike, pick_person, pick_stub, unlist
from .envelope import holds
from .events import NOTHING, pick_group, pick_move, population_changed, tally, wait
from .jit import compiled, inlined, int64
from .memory import is_absorbed
from .queues import land, postpone
from .state import ANNEALED, RUNNING, UNAIDED, VACANT, Crowd, Queues, Run

_NOBODY = -1
_NEWBORN = -2


@compiled
def advance(run: Run, crowd: Crowd, queues: Queues, stop: float, steps: int) -> None:
    """Go on until `stop`, for at most `steps`, while the envelope holds."""
    for _ in range(steps):
        run.work += 1
        total = total_rate(run)
        if wait(run, total, stop):
            g = pick_group(run, total)
            person = _pick_subject(run, crowd, g)
            index = NOTHING if person == _NOBODY else pick_move(run, queues, g)
            if index != NOTHING:
                move = run.plan.moves[index]
                if move.queue >= 0:
                    _postpone(run, crowd, queues, index, person)
                elif move.source == VACANT or move.target == VACANT:
                    _change_anyhow(run, crowd, queues, person, move.source, move.target)
                else:
                    _change(run, crowd, queues, person, move.source, move.target)
        elif run.time < stop:
            _land(run, crowd, queues)
        else:
            return
        if not holds(run) or is_absorbed(run):
            return


@inlined
def total_rate(run: Run) -> float:
    total = 0.0
    for g in range(run.plan.group_count):
        group = run.plan.groups[g]
        own, others = run.lists.stubs[group.source], run.lists.stubs[group.by]
        if group.contact == UNAIDED:
            chances = run.counts[group.left]
        elif run.plan.mixing == ANNEALED:
            chances = own * others
        else:
            chances = own if own < others else others
        total += chances * (run.envelope.group_high[g] * run.dilution[group.contact])
        run.cumulative[g] = total
    return total


@inlined
def _pick_subject(run: Run, crowd: Crowd, g: int) -> int:
    """Whom a candidate of group g befalls."""
    group = run.plan.groups[g]
    if group.contact == UNAIDED:
        return _NEWBORN if group.source == VACANT else pick_person(run, crowd, group.source)
    annealed = run.plan.mixing == ANNEALED
    from_own_side = annealed or run.lists.stubs[group.source] < run.lists.stubs[group.by]
    near, stub = pick_stub(run, crowd, group.source if from_own_side else group.by)
    if annealed:
        meets_self = group.same and pick_stub(run, crowd, group.by)[0] == near
        return _NOBODY if meets_self else near
    far = int64(crowd.neighbours[crowd.people[near].first + stub])
    if far == near or crowd.state[far] != (group.by if from_own_side else group.source):
        return _NOBODY
    return near if from_own_side else far


@inlined
def _change(run: Run, crowd: Crowd, queues: Queues, person: int, source: int, target: int) -> None:
    unlist(run, crowd, person, source)
    enlist(run, crowd, person, target)
    tally(run, queues, run.time, source, target)


@compiled
def _change_anyhow(
    run: Run, crowd: Crowd, queues: Queues, person: int, source: int, target: int
) -> None:
    """As `_change`, for a change that may be a birth or a death."""
    if source == VACANT:
        person = find_vacancy(run, crowd)
        if run.status != RUNNING:
            return
    _change(run, crowd, queues, person, source, target)
    if run.plan.mixing == ANNEALED:
        arrivals = (source == VACANT) - (target == VACANT)
        run.stub_count += arrivals * int64(crowd.people[person].degree)
    population_changed(run)


@inlined
def _postpone(run: Run, crowd: Crowd, queues: Queues, index: int, person: int) -> None:
    pending = postpone(run, queues, index)
    if person != _NEWBORN:
        pending.person = person
        pending.life = crowd.people[person].life
        pending.degree = crowd.people[person].degree


@compiled
def _land(run: Run, crowd: Crowd, queues: Queues) -> None:
    pending = land(run, queues)
    person = _NEWBORN if pending.source == VACANT else int64(pending.person)
    if person != _NEWBORN and (
        crowd.state[person] != pending.source or crowd.people[person].life != pending.life
    ):
        annealed = run.plan.mixing == ANNEALED
        person = pick_alike(run, crowd, pending.source, pending.degree) if annealed else _NOBODY
    if person == _NOBODY:
        run.dropped += 1
    else:
        _change_anyhow(run, crowd, queues, person, pending.source, pending.target)

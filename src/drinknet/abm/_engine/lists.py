"""The network kernel for when few are active: the direct method over state lists.

A contact is tried along a random link of whichever of its two states has fewer, and is void
unless the far end is in the other state.
"""

from .arrays import Crowd, Queues
from .buckets import pick_person, pick_stub
from .codes import ANNEALED, NOBODY, UNAIDED, VACANT
from .envelope import holds
from .events import NOTHING, pick_group, pick_move, wait
from .jit import compiled, inlined, int64, prefetch, uint64
from .memory import is_absorbed
from .people import carry_out, land_next
from .pressure import pick_by_pressure
from .random import uniform
from .run import Run


@compiled
def advance(run: Run, crowd: Crowd, queues: Queues, stop: float, steps: int) -> None:
    """Go on until `stop`, for about `steps`, while the envelope holds."""
    last = run.work + steps
    while run.work < last:
        run.work += 1
        total = total_rate(run)
        if wait(run, total, stop):
            g = pick_group(run, total)
            group = run.plan.groups[uint64(g)]
            person, influencer = 0, NOBODY
            if group.contact != UNAIDED and run.leaves:
                person, influencer = pick_by_pressure(run, crowd, g)
            elif group.contact != UNAIDED:
                person, influencer = _pick_pair(run, crowd, group.source, group.by)
            elif group.source != VACANT:
                person = pick_person(run, crowd, group.source)
            index = NOTHING if person == NOBODY else pick_move(run, queues, g)
            if index != NOTHING:
                carry_out(run, crowd, queues, index, person, influencer)
        elif run.time < stop:
            land_next(run, crowd, queues)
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
            chances = float(run.counts[group.left])
        elif run.leaves:
            chances = run.pressure[g]
        elif run.plan.mixing == ANNEALED:
            chances = float(own * others)
        else:
            chances = float(own if own < others else others)
        total += chances * (run.envelope.group_high[g] * run.dilution[group.contact])
        run.cumulative[g] = total
    return total


@inlined
def _pick_pair(run: Run, crowd: Crowd, source: int, by: int) -> tuple[int, int]:
    """Whom a contact befalls, or NOBODY if it is void, and who brings it about."""
    annealed, ties = run.plan.mixing == ANNEALED, crowd.wiring.ties
    from_own_side = annealed or run.lists.stubs[source] < run.lists.stubs[by]
    near, stub = pick_stub(run, crowd, source if from_own_side else by)
    if annealed:
        far = pick_stub(run, crowd, by)[0]
        return NOBODY if far == near else near, far
    stub += crowd.people[uint64(near)].first
    far = int64(crowd.wiring.neighbours[uint64(stub)])
    prefetch(crowd.people, far)
    if far == near or crowd.state[far] != (by if from_own_side else source):
        return NOBODY, NOBODY
    if len(ties) and uniform(run) >= ties[2 * stub + (not from_own_side)]:
        return NOBODY, NOBODY
    return (near, far) if from_own_side else (far, near)

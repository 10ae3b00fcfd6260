"""Moving one person on a network, now or after a delay, under either of its kernels."""

from .arrays import Crowd, Queues
from .buckets import enlist, find_vacancy, pick_alike, unlist
from .clock import still_fits
from .codes import ANNEALED, LISTS, NO_ROOM_IN_LOG, NOBODY, RUNNING, VACANT
from .events import population_changed, tally
from .jit import inlined, int64, uint64
from .pressure import update_pressure
from .queues import halt, land, postpone
from .run import Run


@inlined
def carry_out(
    run: Run, crowd: Crowd, queues: Queues, index: int, person: int, influencer: int
) -> None:
    """Make move `index` befall `person`. A birth needs no person."""
    move = run.plan.moves[uint64(index)]
    if move.queue < 0:
        change(run, crowd, queues, person, influencer, move.source, move.target)
        return
    pending = postpone(run, queues, index)
    pending.influencer = influencer
    if move.source != VACANT:
        pending.person = person
        if not run.plan.is_closed or run.plan.mixing == ANNEALED:  # Else spare the cache miss.
            pending.life = crowd.people[person].life
            pending.degree = crowd.people[person].degree


@inlined
def land_next(run: Run, crowd: Crowd, queues: Queues) -> None:
    pending = land(run, queues)
    person = int64(pending.person)
    if pending.source != VACANT and (
        crowd.state[person] != pending.source
        or (not run.plan.is_closed and crowd.people[person].life != pending.life)
    ):
        annealed = run.plan.mixing == ANNEALED
        person = pick_alike(run, crowd, pending.source, pending.degree) if annealed else NOBODY
        if person == NOBODY:
            run.dropped += 1
            return
    change(run, crowd, queues, person, pending.influencer, pending.source, pending.target)


@inlined
def change(
    run: Run, crowd: Crowd, queues: Queues, person: int, influencer: int, source: int, target: int
) -> None:
    if source == VACANT:
        person = find_vacancy(run, crowd)
        if run.status != RUNNING:
            return
    if run.kernel == LISTS:
        unlist(run, crowd, person, source)
        enlist(run, crowd, person, target)
        if run.leaves:
            update_pressure(run, crowd, person)
    else:
        crowd.state[uint64(person)] = target
        if target == VACANT and run.plan.has_births:
            crowd.members[VACANT, run.counts[VACANT]] = person
    if len(crowd.log):
        log_event(run, crowd, run.time, person, influencer, source, target)
    tally(run, queues, run.time, source, target)
    if source == VACANT or target == VACANT:
        if run.plan.mixing == ANNEALED:
            arrivals = (source == VACANT) - (target == VACANT)
            run.stub_count += arrivals * int64(crowd.people[person].degree)
        population_changed(run)
        run.clock.is_set &= run.kernel != LISTS and still_fits(run)


@inlined
def log_event(
    run: Run, crowd: Crowd, time: float, person: int, influencer: int, source: int, target: int
) -> None:
    if run.logged == len(crowd.log):
        halt(run, NO_ROOM_IN_LOG, 0)
        return
    event = crowd.log[run.logged]
    event.run, event.time = run.plan.first_run + run.index, time
    event.person, event.influencer = person, NOBODY if source == VACANT else influencer
    event.source, event.target = int64(source) - 1, int64(target) - 1
    run.logged += 1

"""The network kernel for when many are active: one clock over all people and links.

The clock's rate does not depend on anyone's state, so a block of candidates can be drawn ahead,
and nearly all are applied by one look-up with no branch. A candidate on a link can move either of
its two people. One on a person has that person on both sides.
"""

import math

from .arrays import Crowd, Queues
from .clock import (
    as_change,
    candidate_of,
    close_block,
    draw_candidates,
    find_people,
    is_cached,
    move_of,
    open_block,
    people_of,
    set_clock,
    survival_at,
    tally_changes,
    time_of,
)
from .codes import ANNEALED, MOVE_BIT, NO_ROOM_FOR_PEOPLE, NOBODY, SIDE_BIT, SLOW_PATH, UNAIDED
from .envelope import MANY_MISSES, count_miss, holds, passes
from .jit import compiled, inlined, int64, uint64
from .people import carry_out, land_next, log_event
from .queues import halt
from .random import uniform
from .run import Run
from .values import larger


@compiled
def advance(run: Run, crowd: Crowd, queues: Queues, stop: float, steps: int) -> None:
    """Go on until `stop`, for about `steps` candidates, while the envelope holds."""
    last = run.work + steps
    is_small = is_cached(run)
    while run.work < last and run.time < stop and holds(run):
        if not run.clock.is_set:
            set_clock(run)
        if run.plan.has_births and (
            run.clock.nodes > len(crowd.state) or run.clock.stubs > len(crowd.wiring.ends)
        ):
            halt(run, NO_ROOM_FOR_PEOPLE, 0)
            return
        size = open_block(run, stop, last - run.work, 3 + (run.plan.mixing == ANNEALED))
        # Spelt out twice, so that each gets a loop with no trace of the other.
        if is_small:
            draw_candidates(run, crowd, size, True)
        else:
            draw_candidates(run, crowd, size, False)
        _apply(run, crowd, queues, size, close_block(run, size, stop), is_small)


@inlined
def _apply(run: Run, crowd: Crowd, queues: Queues, drawn: int, size: int, are_found: bool) -> None:
    block, state, width = run.block, crowd.state, uint64(run.plan.states + 1)
    tables = block.table if run.plan.mixing == ANNEALED or run.plan.has_births else block.code
    i = 0
    wired, landing, before_landing = run.end_count if are_found else -1, math.inf, size
    while True:
        if wired != run.end_count:
            wired = run.end_count
            find_people(run, crowd, i, size, drawn)
        if landing != run.next_landing:
            landing = run.next_landing
            before_landing = _first_after(run, i, size, landing)
        end = min(before_landing, i + run.envelope.slack + 1)
        changes = outcome = 0
        while i < end:
            one, other = people_of(block.pair[uint64(i)])
            table = uint64(tables[uint64(i)] >> 1)
            outcome = int64(crowd.outcomes[table + state[one] * width + uint64(state[other])])
            if outcome >= SLOW_PATH:
                break
            state[one], state[other] = outcome & 255, outcome >> 8 & 255
            block.changes[uint64(changes)] = as_change(outcome, i)
            changes += outcome >= 1 << MOVE_BIT
            i += 1
        if len(crowd.log):
            _log_changes(run, crowd, changes)
        tally_changes(run, queues, changes)

        if run.envelope.slack < 0:
            run.time = larger(run.time, time_of(run, i - 1))
        elif i < end:
            _look_closer(run, crowd, queues, i, outcome)
            i += 1
        elif i < before_landing:
            continue
        elif landing < block.end:
            run.time = landing
            land_next(run, crowd, queues)
            landing = -math.inf
        else:
            run.time = block.end
            return
        if run.envelope.slack < 0 or not run.clock.is_set:
            return


@inlined
def _first_after(run: Run, i: int, size: int, time: float) -> int:
    if time >= run.block.end:
        return size
    limit = survival_at(run, time)
    while i < size and run.block.survival[uint64(i)] > limit:
        i += 1
    return i


@inlined
def _look_closer(run: Run, crowd: Crowd, queues: Queues, i: int, outcome: int) -> None:
    """A candidate that may yet be thinned out, or is a birth, a death or a delayed move."""
    block, index = run.block, move_of(outcome)
    unsure = block.code[i] >= run.plan.first_unsure_code
    if index < 0 and run.envelope.misses < MANY_MISSES:
        count_miss(run)
        return
    side, chance = outcome >> SIDE_BIT & 1, 1.0
    contact = run.plan.moves[index].contact if index >= 0 else UNAIDED
    if contact != UNAIDED and not run.plan.is_closed:
        chance = run.dilution[contact] / run.clock.dilution[contact]
    if contact != UNAIDED and len(crowd.wiring.end_ties):
        chance *= crowd.wiring.end_ties[2 * block.place[i] + side]
    if chance < 1 and uniform(run) >= chance:
        return
    run.time = larger(run.time, time_of(run, i))
    if unsure and not passes(run, queues, index):
        return
    person, influencer = _people(run, i, side)
    carry_out(run, crowd, queues, index, person, influencer)


@inlined
def _people(run: Run, i: int, side: int) -> tuple[int, int]:
    """Whom candidate i moves, and who brings that about."""
    one, other = run.block.pair[i] & 0xFFFFFFFF, run.block.pair[i] >> 32
    if side:
        return other, one
    return one, other if other != one else NOBODY


@compiled
def _log_changes(run: Run, crowd: Crowd, changes: int) -> None:
    for c in range(changes):
        change = int64(run.block.changes[c])
        i, move = candidate_of(change), run.plan.moves[move_of(change)]
        person, influencer = _people(run, i, change >> SIDE_BIT & 1)
        log_event(run, crowd, time_of(run, i), person, influencer, move.source, move.target)

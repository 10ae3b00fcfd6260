"""The clock of the kernels that draw candidates: its layers, and its candidates, a block at a time.

The waits between candidates are logarithms of uniform numbers, so a running product of those
numbers orders them against any moment. A logarithm is taken only where the time itself matters.
"""

import math

from .arrays import Crowd, Indices, Queues
from .codes import (
    ANNEALED,
    BLOCK,
    DENSITY,
    FREQUENCY,
    LIVING,
    MOVE_BIT,
    ON_LINKS,
    ON_NOBODY,
    ON_PEOPLE,
    ONE,
    PER_LINK,
    SIDE_BIT,
    SLOW_PATH,
    STATIC,
    UNAIDED,
    VACANT,
    WELL_MIXED,
)
from .events import dilutions, tally
from .fields import fading, refresh_inflows, settle
from .jit import compiled, inlined, int64, prefetch, scaled, uint64
from .queues import push
from .random import fill, fraction
from .run import Run

# Where births and deaths can raise a figure, the clock allows this much more, to be set less often.
HEADROOM = 1 / 64
# Fewer people, or ends of links, stay in the processor's cache without being asked for ahead.
_CACHED_NODES, _CACHED_ENDS = 1 << 18, 1 << 16
_CANDIDATE = (1 << SIDE_BIT) - 1


@compiled
def set_clock(run: Run) -> None:
    plan, clock, envelope = run.plan, run.clock, run.envelope
    if plan.mixing == WELL_MIXED:
        _set_ceilings(run)
    else:
        _set_sizes(run)
    digits = 1
    while 1 << digits < plan.layer_count:
        digits += 1
    columns = 1 << digits
    clock.shift = 64 - digits
    clock.rate = 0.0
    for column in range(columns):
        layer = plan.layers[column]  # Those past the last have no width.
        share = layer.width * clock.dilution[layer.contact] * _reach(run, column)
        if column >= plan.first_unsure_layer:
            share *= envelope.high[layer.move] - envelope.low[layer.move]
        elif layer.varies:
            share *= envelope.low[layer.move]
        clock.share[column] = share
        clock.rate += share
        clock.code[column, 0] = clock.code[column, 1] = layer.code
    clock.is_set = True
    clock.patience = 256 + 32 * columns
    if clock.rate > 0:
        _fill_columns(run, columns)


@inlined
def _reach(run: Run, column: int) -> float:
    """How many people, links or pairs the layer's candidates fall on."""
    clock, falls_on = run.clock, run.plan.layers[column].falls_on
    if falls_on == ON_PEOPLE:
        return float(clock.nodes)
    if falls_on == ON_LINKS:
        return clock.stubs / 2 * (clock.stubs if run.plan.mixing == ANNEALED else 1)
    if falls_on == ON_NOBODY:
        return 1.0
    trial = run.plan.trials[column]
    return float(clock.ceiling[trial.left] * (clock.ceiling[trial.right] - trial.same))


@inlined
def _set_sizes(run: Run) -> None:
    plan, clock = run.plan, run.clock
    clock.nodes, clock.stubs = run.nodes, run.end_count
    if plan.has_births:
        clock.nodes += 1 + int(HEADROOM * run.nodes)
        clock.stubs += 2 + 2 * int(HEADROOM / 2 * run.end_count)
    for contact in range(4):
        can_rise = contact > PER_LINK and not plan.is_closed
        clock.dilution[contact] = run.dilution[contact] * (1 + HEADROOM * can_rise)


@inlined
def still_fits(run: Run) -> bool:
    """Whether the clock of a network serves after a birth or a death."""
    clock = run.clock
    fits = run.nodes <= clock.nodes and run.end_count <= clock.stubs
    for contact in range(PER_LINK, DENSITY + 1):
        fits &= (1 - 4 * HEADROOM) * clock.dilution[contact] <= run.dilution[contact]
        fits &= run.dilution[contact] <= clock.dilution[contact]
    return bool(fits)


@inlined
def _set_ceilings(run: Run) -> None:
    """Leave each count room for a few times its own noise."""
    plan, clock = run.plan, run.clock
    for state in range(1, plan.states + 1):
        clock.ceiling[state] = run.counts[state] + _room(run.counts[state])
    clock.ceiling[VACANT] = 1 << 62
    clock.ceiling[ONE] = clock.floor[ONE] = 1
    living = run.counts[LIVING]
    if not plan.is_closed:
        living = max(living - _room(living) // 2, (living + 1) // 2)
    clock.floor[LIVING] = living
    clock.dilution[UNAIDED] = 1.0
    clock.dilution[PER_LINK], clock.dilution[FREQUENCY], clock.dilution[DENSITY] = dilutions(
        run, living
    )


@inlined
def _room(count: int) -> int:
    return int(2 * math.sqrt(count) + HEADROOM * count)


@compiled
def _fill_columns(run: Run, columns: int) -> None:
    """Top up each short column from a tall one. The two kinds stack from opposite ends."""
    clock = run.clock
    short, tall = 0, columns
    for column in range(columns):
        clock.share[column] *= columns / clock.rate
        if clock.share[column] < 1:
            clock.stack[short] = column
            short += 1
        else:
            tall -= 1
            clock.stack[tall] = column
    while short > 0 and tall < columns:
        column, donor = clock.stack[short - 1], clock.stack[tall]
        # A word's top bits pick the column, and the rest are held against this.
        clock.threshold[column] = uint64(clock.share[column] * 2.0**64)
        clock.code[column, 1] = clock.code[donor, 0]
        clock.share[donor] -= 1 - clock.share[column]
        if clock.share[donor] < 1:
            clock.stack[short - 1] = donor
            tall += 1
        else:
            short -= 1


@inlined
def code_of(run: Run, word: int, shift: int) -> int:
    """The layer that 64 random bits fall in. `shift` is the clock's."""
    column = word >> shift
    is_alias = word << (uint64(64) - shift) >= run.clock.threshold[column]
    return int64(run.clock.code[column, int64(is_alias)])


@inlined
def is_cached(run: Run) -> bool:
    """Whether the graph is fixed, and so small that people can be found as they are drawn."""
    plan = run.plan
    return bool(plan.mixing == STATIC and run.end_count < _CACHED_ENDS and not plan.has_births)


@inlined
def draw_candidates(run: Run, crowd: Crowd, size: int, finds_people: bool) -> None:
    block, words, ends = run.block, run.block.words, crowd.wiring.ends
    shift, nodes, on_links = run.clock.shift, run.clock.nodes, run.clock.stubs
    is_static = int64(run.plan.mixing == STATIC)
    on_links >>= is_static
    survival = 1.0
    for i in range(size):
        survival *= fraction(words[uint64(3 * i)])
        code = code_of(run, words[uint64(3 * i + 1)], shift)
        on_link = -(code & 1)  # all ones or all zeros
        place = scaled(words[uint64(3 * i + 2)], nodes ^ ((nodes ^ on_links) & on_link))
        block.survival[i], block.code[i], block.place[i] = survival, code, place
        if finds_people:
            block.pair[i] = _pair_at(ends, place, on_link)
        else:
            prefetch(ends, (place & on_link) << is_static)


@inlined
def find_people(run: Run, crowd: Crowd, first: int, size: int, drawn: int) -> None:
    block, ends, annealed = run.block, crowd.wiring.ends, run.plan.mixing == ANNEALED
    if annealed:
        for i in range(first, size):
            place, on_link = int64(block.place[i]), -int64(block.code[i] & 1)
            facing = scaled(block.words[3 * drawn + i], run.clock.stubs)
            one, other = ends[uint64(place & on_link)], ends[uint64(facing & on_link)]
            block.pair[i] = _either(place, one, other, on_link)
    else:
        for i in range(uint64(first), uint64(size)):
            place, on_link = int64(block.place[i]), -int64(block.code[i] & 1)
            block.pair[i] = _pair_at(ends, place, on_link)
    if run.nodes > _CACHED_NODES:
        for i in range(uint64(first), uint64(size)):
            one, other = people_of(block.pair[i])
            prefetch(crowd.state, int64(one))
            prefetch(crowd.state, int64(other))
    if annealed or run.plan.has_births:
        # Meeting oneself is meeting nobody, and so is a link that has yet to be made.
        for i in range(uint64(first), uint64(size)):
            one, other = people_of(block.pair[i])
            is_void = block.code[i] & (one == other)
            block.table[i] = 0 if is_void else block.code[i]


@inlined
def _pair_at(ends: Indices, place: int, on_link: int) -> int:
    link = uint64(2 * (place & on_link))
    return _either(place, ends[link], ends[link + uint64(1)], on_link)


@inlined
def _either(person: int, one: int, other: int, on_link: int) -> int:
    link = int64(one) | int64(other) << 32
    return (link & on_link) | ((person | person << 32) & ~on_link)


@inlined
def people_of(pair: int) -> tuple[int, int]:
    return uint64(pair & 0xFFFFFFFF), uint64(pair) >> uint64(32)


@inlined
def open_block(run: Run, stop: float, steps: int, words_each: int) -> int:
    """Draw the bits for about as many candidates as can be used, and give their number."""
    expected = run.clock.rate * (stop - run.time)
    size = min(max(steps, 1), BLOCK, 2 * run.envelope.slack + 8)
    if expected < BLOCK:
        size = min(size, int(expected + math.sqrt(expected)) + 2) if expected > 0 else 0
    run.block.start = run.time
    run.work += size + 8
    fill(run.lanes, run.block.words, words_each * size)
    return size


@inlined
def close_block(run: Run, size: int, stop: float) -> int:
    """Once the candidates have their survival: set the end, and give how many come before it."""
    block = run.block
    block.end = stop
    if size > 0:
        last = time_of(run, size - 1)
        if last < stop:
            block.end = last
            return size
        # The last is past the stop, whatever rounding makes of the comparison below.
        size -= 1
        limit = survival_at(run, stop)
        while size > 0 and block.survival[size - 1] <= limit:
            size -= 1
    return size


@inlined
def survival_at(run: Run, time: float) -> float:
    return math.exp(run.clock.rate * (run.block.start - time))


@inlined
def time_of(run: Run, i: int) -> float:
    time = run.block.start - math.log(run.block.survival[uint64(i)]) / run.clock.rate
    return float(time if time < run.block.end else run.block.end)


@inlined
def move_of(outcome: int) -> int:
    """The move's number, or -1."""
    return ((outcome & (SLOW_PATH - 1)) >> MOVE_BIT) - 1


@inlined
def as_change(outcome: int, i: int) -> int:
    return (outcome & ~_CANDIDATE) | i


@inlined
def candidate_of(change: int) -> int:
    return change & _CANDIDATE


@inlined
def tally_changes(run: Run, queues: Queues, changes: int) -> None:
    """Count the first `changes` of the block's."""
    plan = run.plan
    if 2 * changes > plan.move_count + 8 and plan.fields_are_linear:
        _tally_together(run, queues, changes)
        return
    for c in range(changes):
        change = int64(run.block.changes[c])
        move = plan.moves[uint64(move_of(change))]
        time = time_of(run, candidate_of(change)) if move.feeds else 0.0
        tally(run, queues, time, move.source, move.target)


@compiled
def _tally_together(run: Run, queues: Queues, changes: int) -> None:
    plan, block = run.plan, run.block
    feeding = 0
    if plan.field_count == 0:
        for c in range(changes):
            block.hits[block.changes[c] >> MOVE_BIT, c & 3] += 1
    else:
        for c in range(changes):
            change = block.feeding[uint64(feeding)] = block.changes[c]
            block.hits[change >> MOVE_BIT, c & 3] += 1
            feeding += plan.moves[uint64(move_of(change))].feeds
    if feeding:
        _feed_together(run, queues, feeding)
    _count_hits(run)
    run.events += changes
    if feeding:
        refresh_inflows(run, run.field_time)


@inlined
def _count_hits(run: Run) -> None:
    hits, counts, watched = run.block.hits, run.counts, run.envelope.watched
    vacancies, felt = counts[VACANT], 0
    for index in range(run.plan.move_count):
        heads = 0
        for turn in range(4):
            heads += hits[index + 1, turn]
            hits[index + 1, turn] = 0
        source, target = run.plan.moves[index].source, run.plan.moves[index].target
        counts[source] -= heads
        counts[target] += heads
        run.flows[source, target] += heads
        felt += heads * (watched[source] | watched[target])
    counts[LIVING] += vacancies - counts[VACANT]
    run.envelope.slack -= felt


@inlined
def _feed_together(run: Run, queues: Queues, feeding: int) -> None:
    """A linear field is what it would have been without the changes, plus the effect of each."""
    plan, block = run.plan, run.block
    times = block.feeding_times
    for c in range(feeding):
        times[c] = time_of(run, candidate_of(block.feeding[c]))
    for queue in range(plan.move_queues, plan.queue_count):
        for c in range(feeding):
            move = plan.moves[move_of(block.feeding[c])]
            push(run, queues, queue, times[c], move.source, move.target)
    end = times[feeding - 1]
    settle(run, queues, end)
    for f in range(plan.field_count):
        field, effect = plan.fields[f], 0.0
        decay = run.registers[field.decay]
        for c in range(feeding if field.row == 0 else 0):
            move = plan.moves[uint64(move_of(block.feeding[c]))]
            gain = field.gains[move.target] - field.gains[move.source]
            effect += gain * fading(decay, end - times[c])[1]
        run.registers[f] += effect

"""Setting the clock: its rate, and Walker's alias table for drawing a layer."""

import math

from .codes import (
    ANNEALED,
    DENSITY,
    FREQUENCY,
    LIVING,
    ON_LINKS,
    ON_NOBODY,
    ON_PEOPLE,
    ONE,
    PER_LINK,
    UNAIDED,
    VACANT,
    WELL_MIXED,
)
from .contacts import dilutions
from .jit import compiled, inlined, int64, uint64
from .run import Run

# Where births and deaths can raise a figure, the clock allows this much more, to be set less often.
HEADROOM = 1 / 64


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

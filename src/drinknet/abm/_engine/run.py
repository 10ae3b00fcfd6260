"""A model and a population as tables, and everything of fixed size that changes in a run."""

from typing import Annotated

import numpy as np

from .arrays import Bool, Byte, Float, Index, InlineArray, Int
from .codes import (
    BLOCK,
    BUCKETS,
    LANES,
    MAX_DELAYS,
    MAX_FIELDS,
    MAX_LAYERS,
    MAX_MOVES,
    MAX_REGISTERS,
    MAX_STATES,
    ROW,
)

# A little over a power of two, so that tables which are read side by side do not share cache sets.
_COLUMNS = MAX_LAYERS + 24
_SLOTS = BLOCK + 24


class Instruction:
    """registers[out] = operation(registers[left], registers[right]).

    COUNT loads counts[left] in model units, and CLOCK the time less the delay in `left`.
    """

    operation: Index
    out: Index
    left: Index
    right: Index


class Move:
    """A transition, for one of the states that it can be brought about by."""

    source: Byte
    target: Byte
    contact: Byte  # UNAIDED, or the incidence
    varies: Bool
    feeds: Bool  # It changes a count that a field reads.
    queue: Int  # where it waits out its delay, or -1
    rate: Index  # the register with its rate, once instructions start..end have run
    start: Index
    end: Index
    factor: Float  # from the rate in model units to heads


class Group:
    """The moves first..last, which all befall the same people, or the same pairs of people."""

    source: Byte
    by: Byte
    contact: Byte
    same: Byte  # 1 if source is by, since nobody is their own neighbour
    left: Index  # well-mixed, the group has counts[left] * (counts[right] - same) chances
    right: Index
    first: Index
    last: Index
    tree: Index  # of pressures, for a contact


class FieldRecord:
    """Field i keeps its own value in register i. A linear inflow is `base` plus `gains` a head."""

    inflow: Index
    decay: Index
    row: Int  # where in `Run.counts` its inflow looks
    base: Float
    gains: Annotated[InlineArray, Float, MAX_STATES + 1]


class Layer:
    """A share of the clock, whose candidates all act alike."""

    falls_on: Byte
    contact: Byte
    varies: Bool  # The bounds on the move's rate scale the share.
    move: Index
    code: Index  # what a candidate carries; on a network, twice its table's offset, plus 1 on links
    width: Float


class Trial:
    """What a well-mixed candidate does in a layer, with the chances that `Group` describes."""

    left: Byte
    right: Byte
    same: Byte
    source: Byte
    target: Byte
    divisor: Byte  # LIVING if contacts thin out as the population grows, and otherwise ONE
    outcome: Index


class Plan:
    mixing: Int
    kernel: Int  # the kernel to start on
    automatic: Bool
    step_cost: Float  # of the list kernel or the direct method, in candidates of the clock
    patience: Float  # candidates between reviews of the kernel
    event_worth: Float  # void steps that an event excuses
    waste_limit: Float  # void steps after which contacts are drawn by pressure; 0 for never
    pressure_spell: Float  # steps for which that goes on
    key: Annotated[InlineArray, np.uint64, 4]
    first_run: Int
    until: Float

    states: Int
    start: Annotated[InlineArray, Int, MAX_STATES + 1]
    commonest: Int  # state at the start
    placement: Int
    drinks: Annotated[InlineArray, Byte, MAX_STATES + 1]  # 1 for each state that does
    everyone: Annotated[InlineArray, Byte, MAX_STATES + 1]  # all 1
    start_stubs: Int
    scale: Float
    mean_degree: Float
    tie_unit: Float  # the weight of a link whose every contact counts
    mean_tie: Float  # as a share of that
    most_people: Int
    is_closed: Bool
    has_births: Bool
    may_unlist: Bool
    buckets: Int
    bucket_ceiling: Annotated[InlineArray, Index, BUCKETS]

    move_count: Int
    moves: Annotated[InlineArray, Move, MAX_MOVES]
    group_count: Int
    groups: Annotated[InlineArray, Group, MAX_MOVES]
    tree_count: Int
    layer_count: Int
    first_unsure_layer: Int
    first_unsure_code: Int
    layers: Annotated[InlineArray, Layer, MAX_LAYERS]
    trials: Annotated[InlineArray, Trial, 2 * MAX_MOVES]

    field_count: Int
    fields: Annotated[InlineArray, FieldRecord, MAX_FIELDS]
    field_start: Annotated[InlineArray, Float, MAX_FIELDS]
    field_code_end: Int  # the fields' instructions come first, then the rates'
    code_end: Int
    code: Annotated[InlineArray, Instruction, MAX_REGISTERS]

    move_queues: Int  # the queues of delayed moves come first, then those of delayed fields
    queue_count: Int
    delays: Annotated[InlineArray, Float, MAX_DELAYS + MAX_FIELDS]

    # A run ends at the first recorded time at which the limited states' heads are out of range.
    limited: Annotated[InlineArray, Byte, MAX_STATES + 1]
    least_heads: Int
    most_heads: Int
    # A quasi-stationary run restarts when its carriers are gone. Other runs list none.
    carrier_count: Int
    carriers: Annotated[InlineArray, Byte, MAX_STATES]
    background: Int  # the state of everyone whom a remembered row leaves out

    rates_vary: Bool
    timed: Bool  # Rates can change while nothing happens, because of t or a field.
    fields_in_closed_form: Bool
    fields_are_linear: Bool  # in the counts, with constant decay
    watched: Annotated[InlineArray, Byte, ROW]  # 1 for each count that an expression reads
    feeds: Annotated[InlineArray, Byte, ROW]  # the same, for the fields' expressions alone


class Envelope:
    """Bounds on every rate, which hold until `expiry` while counts stay near `centre`."""

    expiry: Float
    full_expiry: Float  # later, if the queue of a delayed field has cut the span short
    span: Float
    radius: Int
    slack: Int  # watched events that are certain to leave the counts within the radius
    misses: Int  # candidates that fell between a rate's bounds
    watched: Annotated[InlineArray, Byte, ROW]
    centre: Annotated[InlineArray, Int, ROW]
    group_high: Annotated[InlineArray, Float, MAX_MOVES]
    # A group's moves lie end to end. A mark between floor and sure is accepted unseen; between
    # sure and ceiling it is held against the exact rate.
    floor: Annotated[InlineArray, Float, MAX_MOVES]
    sure: Annotated[InlineArray, Float, MAX_MOVES]
    ceiling: Annotated[InlineArray, Float, MAX_MOVES]
    low: Annotated[InlineArray, Float, MAX_MOVES]
    high: Annotated[InlineArray, Float, MAX_MOVES]


class Clock:
    """A clock that ticks at least as fast as all events together, and an alias table of layers."""

    is_set: Bool
    rate: Float
    # What it is set for, with room to spare wherever the real figure can grow.
    nodes: Int
    stubs: Int
    dilution: Annotated[InlineArray, Float, 4]
    ceiling: Annotated[InlineArray, Int, ROW]
    floor: Annotated[InlineArray, Int, ROW]
    patience: Int  # void candidates left before it is worth setting again

    shift: Annotated[int, np.uint64]
    threshold: Annotated[InlineArray, np.uint64, _COLUMNS]
    code: Annotated[InlineArray, Index, _COLUMNS, 2]
    share: Annotated[InlineArray, Float, _COLUMNS]
    stack: Annotated[InlineArray, Index, _COLUMNS]


class Block:
    """Candidates that are drawn together, between the times `start` and `end`."""

    start: Float
    end: Float
    words: Annotated[InlineArray, np.uint64, 4 * _SLOTS]
    survival: Annotated[InlineArray, Float, _SLOTS]  # exp(-rate * (time - start))
    code: Annotated[InlineArray, Index, _SLOTS]
    place: Annotated[InlineArray, Index, _SLOTS]
    table: Annotated[InlineArray, Index, _SLOTS]  # the code, or 0 for a table that changes nothing
    pair: Annotated[InlineArray, Int, _SLOTS]  # two people, in 32 bits each
    changes: Annotated[
        InlineArray, Index, _SLOTS
    ]  # outcomes, with the candidate in place of the states
    feeding: Annotated[InlineArray, Index, _SLOTS]  # those of the changes that a field feels
    feeding_times: Annotated[InlineArray, Float, _SLOTS]
    counts: Annotated[InlineArray, Int, ROW]  # ahead of the run's, by the changes not yet tallied
    hits: Annotated[
        InlineArray, Index, MAX_MOVES + 1, 4
    ]  # Counting in turns spares waits for memory.


class Lists:
    """How many people, and how many ends of links, each state has in each degree bucket."""

    unlisted: Int  # a state so common that its people are found by trying anyone, or NO_STATE
    offset: Annotated[InlineArray, Int, BUCKETS + 1]
    size: Annotated[InlineArray, Int, MAX_STATES + 1, BUCKETS]
    bucket_stubs: Annotated[InlineArray, Int, MAX_STATES + 1, BUCKETS]
    stubs: Annotated[InlineArray, Int, MAX_STATES + 1]


class Run:
    """One worker's progress through its runs."""

    index: Int
    end_index: Int
    status: Int
    culprit: Int  # the move or field that a fault is about
    random: Annotated[InlineArray, np.uint64, 4]
    lanes: Annotated[InlineArray, np.uint64, 4 * LANES]
    time: Float
    row: Int  # the next time to record, or -1 before the run has begun
    kernel: Int
    is_idle: Bool  # Nothing can happen at the present rates.
    is_tidy: Bool  # The lists, which the last run left whole, hold all but the commonest state.
    events: Int
    switches: Int
    dropped: Int
    restarts: Int
    logged: Int
    oldest_row: Int  # that is still remembered
    action: Int  # the next on the agenda
    action_time: Float
    work: Int  # candidates and steps, real or not
    review_at: Int
    census_at: Int
    work_at_review: Int
    events_at_review: Int
    waste: Float  # steps that no event excuses; while drawing by pressure, all steps since
    leaves: Int  # of each tree of pressures, or 0 while contacts are not drawn by them

    nodes: Int  # vacant ones included
    stub_count: Int  # ends of links; when annealed, those of the living
    end_count: Int  # in `Crowd.ends`, which leaves out ends that found no partner
    loose_stub: Int  # an end of a link that waits for the next newborn of odd degree, or -1
    dilution: Annotated[InlineArray, Float, 4]
    counts: Annotated[InlineArray, Int, ROW * (MAX_FIELDS + 1)]
    flows: Annotated[
        InlineArray, Int, MAX_STATES + 1, MAX_STATES + 1
    ]  # events by source and target
    cumulative: Annotated[InlineArray, Float, MAX_MOVES]
    pressure: Annotated[InlineArray, Float, MAX_MOVES]  # by group: the root of its tree

    registers: Annotated[InlineArray, Float, MAX_REGISTERS]
    lows: Annotated[InlineArray, Float, MAX_REGISTERS]
    highs: Annotated[InlineArray, Float, MAX_REGISTERS]
    field_time: Float
    field_step: Float
    scratch: Annotated[InlineArray, Float, 8, MAX_FIELDS]

    next_landing: Float
    heads: Annotated[InlineArray, Int, MAX_DELAYS + MAX_FIELDS]
    tails: Annotated[InlineArray, Int, MAX_DELAYS + MAX_FIELDS]

    envelope: Envelope
    lists: Lists
    clock: Clock
    block: Block
    plan: Plan

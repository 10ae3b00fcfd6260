"""Everything of fixed size that changes in the course of a run."""

from typing import Annotated

import numpy as np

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
from .plan import Plan
from .records import Bool, Byte, Float, Index, InlineArray, Int

# A little over a power of two, so that tables which are read side by side do not share cache sets.
_COLUMNS = MAX_LAYERS + 24
_SLOTS = BLOCK + 24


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

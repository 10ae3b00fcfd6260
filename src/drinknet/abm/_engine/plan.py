"""A model and a population, as tables. They do not change while runs are made."""

from typing import Annotated

import numpy as np

from .codes import (
    BUCKETS,
    MAX_DELAYS,
    MAX_FIELDS,
    MAX_LAYERS,
    MAX_MOVES,
    MAX_REGISTERS,
    MAX_STATES,
    ROW,
)
from .records import Bool, Byte, Float, Index, InlineArray, Int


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

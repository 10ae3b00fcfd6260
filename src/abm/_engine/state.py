"""Everything that the engine reads and writes, laid out in memory.

States count from 1 here. State 0 is VACANT: a death leads to it and a birth comes from it.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .records import Bool, Byte, Float, Index, Int, Table

MAX_STATES = 100
MAX_FIELDS = 20
MAX_MOVES = 2_000
MAX_DELAYS = 60
MAX_REGISTERS = 10_000
MAX_LAYERS = 4_096  # a power of two, and at least two for each move
BUCKETS = 33
BLOCK = 256

# `Run.counts` has a row for the present and one for the past that each delayed field sees.
# After the states come the living, and a constant 1 that spares the kernels a branch.
VACANT = 0
LIVING = MAX_STATES + 1
ONE = MAX_STATES + 2
ROW = MAX_STATES + 3

STATIC, ANNEALED, WELL_MIXED = range(3)
UNIFORMISATION, LISTS, DIRECT = range(3)
UNAIDED, PER_LINK, FREQUENCY, DENSITY = range(4)
RUNNING, BAD_RATE, BAD_FIELD, EXPLODED, NO_ROOM_FOR_PEOPLE, NO_ROOM_IN_QUEUE = range(6)

COUNT, CLOCK, ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, MIN, MAX = range(9)
NEGATE, EXP, LOG, SQRT, SIN, COS, ABS = range(9, 16)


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
    varies: Bool
    queue: Int  # where it waits out its delay, or -1
    rate: Index  # the register with its rate, once instructions start..end have run
    start: Index
    end: Index
    factor: Float  # from the rate in model units to heads


class Group:
    """The moves first..last, which all befall the same people, or the same pairs of people."""

    source: Byte
    by: Byte
    contact: Byte  # UNAIDED, or the incidence
    same: Byte  # 1 if source is by, since nobody is their own neighbour
    left: Index  # well-mixed, the group has counts[left] * (counts[right] - same) chances
    right: Index
    first: Index
    last: Index


class Field:
    """Field i keeps its own value in register i."""

    inflow: Index
    decay: Index


class Layer:
    """A share of the uniformisation clock, whose candidates all act by one row of a table."""

    on_links: Bool
    move: Int  # the move whose varying rate scales the share, or -1
    width: Float


class Plan:
    """A model and a population, as tables. It does not change while runs are made."""

    mixing: Int
    kernel: Int  # the kernel to start on
    automatic: Bool
    list_cost: Float  # of one step of the list kernel, in candidates of uniformisation
    patience: Float  # candidates per person between reviews of the kernel
    key: Annotated[Table, np.uint64, 4]
    until: Float

    states: Int
    start: Annotated[Table, Int, MAX_STATES + 1]
    start_stubs: Int
    scale: Float
    mean_degree: Float
    most_people: Int
    has_births: Bool
    buckets: Int
    bucket_ceiling: Annotated[Table, Index, BUCKETS]

    move_count: Int
    moves: Annotated[Table, Move, MAX_MOVES]
    group_count: Int
    groups: Annotated[Table, Group, MAX_MOVES]
    layer_count: Int
    first_unsure_layer: Int
    layers: Annotated[Table, Layer, MAX_LAYERS]

    field_count: Int
    fields: Annotated[Table, Field, MAX_FIELDS]
    field_start: Annotated[Table, Float, MAX_FIELDS]
    field_code_end: Int  # the fields' instructions come first, then the rates'
    code_end: Int
    code: Annotated[Table, Instruction, MAX_REGISTERS]

    move_queues: Int  # the queues of delayed moves come first, then those of delayed fields
    queue_count: Int
    delays: Annotated[Table, Float, MAX_DELAYS + MAX_FIELDS]

    # A run ends at the first recorded time at which the limited states' heads are out of range.
    limited: Annotated[Table, Byte, MAX_STATES + 1]
    least_heads: Int
    most_heads: Int
    # A quasi-stationary run restarts when its carriers are gone. Other runs list none.
    carrier_count: Int
    carriers: Annotated[Table, Byte, MAX_STATES]
    background: Int  # the state of everyone whom a remembered row leaves out

    rates_vary: Bool
    timed: Bool  # the time of each event matters, because of t or a field
    fields_in_closed_form: Bool
    watched: Annotated[Table, Byte, ROW]  # 1 for each count that an expression reads
    feeds: Annotated[Table, Byte, ROW]  # the same, for the fields' expressions alone


class Envelope:
    """Bounds on every rate, which hold until `expiry` while counts stay near `centre`."""

    expiry: Float
    full_expiry: Float  # later, if the queue of a delayed field has cut the span short
    span: Float
    radius: Int
    slack: Int  # watched events that are certain to leave the counts within the radius
    doubts: Int  # candidates that fell between a rate's bounds
    watched: Annotated[Table, Byte, ROW]
    centre: Annotated[Table, Int, ROW]
    group_high: Annotated[Table, Float, MAX_MOVES]
    # A group's moves lie end to end. A mark between floor and sure is accepted unseen; between
    # sure and ceiling it is held against the exact rate.
    floor: Annotated[Table, Float, MAX_MOVES]
    sure: Annotated[Table, Float, MAX_MOVES]
    ceiling: Annotated[Table, Float, MAX_MOVES]
    low: Annotated[Table, Float, MAX_MOVES]
    high: Annotated[Table, Float, MAX_MOVES]


class Clock:
    """The uniformisation clock: its rate, an alias table of layers, and a block of candidates."""

    is_set: Bool
    rate: Float
    shift: Annotated[int, np.uint64]
    threshold: Annotated[Table, np.uint64, MAX_LAYERS + 8]
    outcome: Annotated[Table, Index, MAX_LAYERS + 8, 2]
    share: Annotated[Table, Float, MAX_LAYERS + 8]
    stack: Annotated[Table, Index, MAX_LAYERS + 8]
    layer: Annotated[Table, Index, BLOCK + 8]
    person: Annotated[Table, Index, BLOCK + 8]
    partner: Annotated[Table, Index, BLOCK + 8]
    time: Annotated[Table, Float, BLOCK + 8]
    changes: Annotated[Table, Index, BLOCK + 8]


class Lists:
    """How many people, and how many ends of links, each state has in each degree bucket."""

    offset: Annotated[Table, Int, BUCKETS + 1]
    size: Annotated[Table, Int, MAX_STATES + 1, BUCKETS]
    bucket_stubs: Annotated[Table, Int, MAX_STATES + 1, BUCKETS]
    stubs: Annotated[Table, Int, MAX_STATES + 1]


class Run:
    """One worker's progress through its runs."""

    index: Int
    end_index: Int
    status: Int
    culprit: Int  # the move or field that a fault is about
    random: Annotated[Table, np.uint64, 4]
    time: Float
    row: Int  # the next time to record, or -1 before the run has begun
    kernel: Int
    events: Int
    switches: Int
    dropped: Int
    restarts: Int
    oldest_row: Int  # that is still remembered
    work: Int  # candidates and steps, real or not
    review_at: Int
    work_at_review: Int
    events_at_review: Int

    nodes: Int  # vacant ones included
    stub_count: Int  # ends of links; when annealed, those of the living
    loose_stub: Int  # an end of a link that waits for the next newborn of odd degree, or -1
    dilution: Annotated[Table, Float, 4]
    counts: Annotated[Table, Int, ROW * (MAX_FIELDS + 1)]
    flows: Annotated[Table, Int, MAX_STATES + 1, MAX_STATES + 1]  # events by source and target
    cumulative: Annotated[Table, Float, MAX_MOVES]

    registers: Annotated[Table, Float, MAX_REGISTERS]
    lows: Annotated[Table, Float, MAX_REGISTERS]
    highs: Annotated[Table, Float, MAX_REGISTERS]
    field_time: Float
    field_step: Float
    scratch: Annotated[Table, Float, 8, MAX_FIELDS]

    next_landing: Float
    heads: Annotated[Table, Int, MAX_DELAYS + MAX_FIELDS]
    tails: Annotated[Table, Int, MAX_DELAYS + MAX_FIELDS]

    envelope: Envelope
    lists: Lists
    clock: Clock
    plan: Plan


class Person:
    first: Index  # of their neighbours
    degree: Index
    place: Index  # in their state's list
    life: Index  # tells a newborn from the node's earlier occupant


class Pending:
    """A change that waits in a queue until `time`."""

    time: Float
    person: Index
    life: Index
    degree: Index
    source: Byte
    target: Byte


Queues = NDArray[Any]  # Pending: a ring for each delay, its length a power of two


class Crowd(NamedTuple):
    """The people of a static or annealed network. Its arrays are empty when well-mixed."""

    state: NDArray[np.uint8]
    people: NDArray[Any]  # Person
    members: NDArray[np.uint32]  # state x place
    neighbours: NDArray[np.uint32]
    start_neighbours: NDArray[np.uint32]
    start_degrees: NDArray[np.uint32]  # also what newborns draw their degree from
    ends: NDArray[np.uint32]  # of every link, in pairs
    outcomes: NDArray[np.uint8]  # the new state by layer, own state and partner's state


class Remembered:
    person: Index
    degree: Index
    state: Byte


class Memory(NamedTuple):
    """Who was where at the recorded times of a quasi-stationary run."""

    people: NDArray[Any]  # Remembered: a ring, its length a power of two
    starts: NDArray[np.int64]  # where each row begins in it


class Output(NamedTuple):
    times: NDArray[np.float64]
    counts: NDArray[np.int64]  # run x time x state
    fields: NDArray[np.float64]  # run x time x field
    totals: NDArray[np.int64]  # run x (events, switches, dropped, restarts)
    flows: NDArray[np.int64]  # run x source x target; no states unless asked for
    class_of_degree: NDArray[np.int64]  # empty unless asked for
    final_by_degree: NDArray[np.int64]  # run x class x state

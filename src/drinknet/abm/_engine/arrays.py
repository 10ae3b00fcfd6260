"""The arrays that the engine is handed, and the annotated classes that describe their records.

Compiled functions pass a record as one pointer, however many tables it holds, and the
annotations give the type checker the same fields.
"""

from functools import cache
from typing import Annotated, Any, NamedTuple, TypeVar, cast, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

from .codes import MAX_STATES

T = TypeVar("T")

Byte = Annotated[int, np.uint8]
Index = Annotated[int, np.uint32]
Signed = Annotated[int, np.int32]
Int = Annotated[int, np.int64]
Float = Annotated[float, np.float64]
Bool = Annotated[bool, np.bool_]


class InlineArray(np.ndarray[Any, Any]):
    """For annotations: `Annotated[Table, kind, shape]` is an array inside a record."""


@cache
def layout(kind: Any) -> Any:
    """The dtype for an annotation."""
    if get_origin(kind) is Annotated:
        _, element, *shape = get_args(kind)
        return np.dtype((layout(element), tuple(shape)))
    if issubclass(kind, np.generic):
        return np.dtype(kind)
    fields = [(name, layout(each)) for name, each in kind.__annotations__.items()]
    return np.dtype((np.record, np.dtype(fields, align=True)))


def blank(kind: type[T]) -> T:
    """A record of zeros."""
    return cast(T, np.zeros(1, layout(cast(Any, kind)))[0])


def copy(record: T) -> T:
    return cast(T, cast(np.void, record).copy())


Bytes = NDArray[np.uint8]
Indices = NDArray[np.uint32]
Floats = NDArray[np.float64]


class PersonRecord:
    first: Index  # of their neighbours
    degree: Index
    place: Index  # in their state's list
    life: Index  # tells a newborn from the node's earlier occupant


class Pending:
    """A change that waits in a queue until `time`."""

    time: Float
    person: Signed
    influencer: Signed
    life: Index
    degree: Index
    source: Byte
    target: Byte


Queues = NDArray[Any]  # Pending: a ring for each delay, its length a power of two


class LogEntry:
    """An entry in the log. States count from 0, and -1 is no state or nobody."""

    run: Int
    time: Float
    person: Signed
    influencer: Signed
    source: Annotated[int, np.int8]
    target: Annotated[int, np.int8]


class Wiring(NamedTuple):
    """A graph, by person and by link. A tie is the chance that a contact along a link counts."""

    neighbours: Indices
    ties: Floats  # by end of a link: on its owner, and then on the neighbour; empty if all are 1
    ends: Indices  # of every link, in pairs; when annealed, each end's owner
    end_ties: Floats  # on the person at each of `ends`


class Crowd(NamedTuple):
    """The people of a static or annealed network. Its arrays are empty when well-mixed."""

    state: Bytes
    people: NDArray[Any]  # Person
    members: Indices  # state x place
    wiring: Wiring
    start_degrees: Indices  # also what newborns draw their degree from
    outcomes: Indices  # a table for each layer, by the states of a candidate's two people
    log: NDArray[Any]  # Event; empty unless asked for
    copies: Indices  # by end of a link: how many links its tie is cut into; empty if none is cut
    pressure: Floats  # tree x node of it; empty until a run needs them


class Action:
    """A pulse, or, where `register` is 0 or more, a schedule's new value for it."""

    time: Float
    register: Int
    value: Float  # or the pulse's share
    pulse: Int


class PulseRecord:
    choose: Int
    target: Byte
    sources: Annotated[InlineArray, Byte, MAX_STATES + 1]  # 1 for each


class Ranked:
    key: Float
    person: Index


class Script(NamedTuple):
    """How every run starts, and what is done to it from outside."""

    states: Bytes  # empty unless given
    wiring: Wiring
    friends: Indices  # each person's degree in the graph, where strong ties are several links
    actions: NDArray[Any]  # Action, by time; the first are at -inf, and the last at inf
    pulses: NDArray[Any]  # Pulse
    ranked: NDArray[Any]  # Ranked: room for choosing among everyone


class Remembered:
    person: Index
    degree: Index
    state: Byte


class Memory(NamedTuple):
    """Who was where at the recorded times of a quasi-stationary run."""

    people: NDArray[Any]  # Remembered: a ring, its length a power of two
    starts: NDArray[np.int64]  # where each row begins in it


class Output(NamedTuple):
    times: Floats
    counts: NDArray[np.int64]  # run x time x state
    fields: Floats  # run x time x field
    totals: NDArray[np.int64]  # run x (events, switches, dropped, restarts)
    flows: NDArray[np.int64]  # run x source x target; no states unless asked for
    class_of_degree: NDArray[np.int64]  # empty unless asked for
    final_by_degree: NDArray[np.int64]  # run x class x state
    people: NDArray[np.int8]  # run x time x node; no nodes unless asked for

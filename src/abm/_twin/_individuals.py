"""Each person's states and the event log, in the arrays that the kernels give."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._model import Twin

_EVENT = np.dtype(
    [
        ("run", np.int64),
        ("time", np.float64),
        ("person", np.int32),
        ("source", np.int8),
        ("target", np.int8),
        ("influencer", np.int32),
    ]
)


def states_by_node(twin: Twin) -> NDArray[np.int8]:
    """Of the starting nodes, as in the kernels."""
    codes = np.full(twin._space.nodes, -1, np.int8)
    for code, state in enumerate(twin.definition.states):
        codes[[person.cell.coordinate for person in twin.people(state)]] = code
    return codes[: twin._mixing.population.nodes]


def log_of(twin: Twin, run: int) -> NDArray[Any]:
    code = {None: -1} | {state: code for code, state in enumerate(twin.definition.states)}
    rows = [
        (run, time, person, code[source], code[target], -1 if by is None else by)
        for time, person, source, target, by in twin.log or ()
    ]
    return np.array(rows, _EVENT)

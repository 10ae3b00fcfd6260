"""Runs of the twin, gathered into the same result as the kernels give."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import mesa
import numpy as np
from numpy.typing import NDArray

from drinknet._errors import SimulationError, whole_number
from drinknet.model import carriers
from .._population import check_memory
from .._result import Ensemble
from ._model import Twin


def twin_ensemble(
    make: Callable[..., Twin],
    *,
    runs: int,
    by_person: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Ensemble:
    """Step `make(run=i)` to its end for each run, one after another."""
    runs = whole_number("runs", runs, 1)
    started = time.perf_counter()
    twin = make(run=0)
    model, times = twin.definition, np.array(twin.times)
    check_memory(16 * runs * len(times) * len(model.variables))
    values = np.zeros((runs, len(times), len(model.variables)))
    events, dropped = np.zeros((2, runs), np.int64)
    people, logs = [], []
    for run in range(runs):
        twin = make(run=run) if run else twin
        try:
            for done in _records(twin):
                if by_person:
                    people.append(states_by_node(twin))
                if progress:
                    progress((run + done / len(times)) / runs)
        except SimulationError as error:
            raise SimulationError(f"in run {run}, {error}") from None
        finally:
            # Mesa 3.3 numbers agents in a table that would keep every model alive for ever.
            getattr(mesa.Agent, "_ids", {}).pop(twin, None)
        values[run].T[:] = [twin.datacollector.model_vars[name] for name in model.variables]
        events[run], dropped[run] = twin.events, twin.dropped
        if twin.log is not None:
            logs.append(log_of(twin, run))

    counts = values[..., : len(model.states)].astype(np.int64)
    return Ensemble(
        times=times,
        counts=counts,
        fields=values[..., len(model.states) :],
        size=twin.size,
        scale=twin.scale,
        events=events,
        switches=np.zeros(runs, np.int64),
        dropped=dropped,
        died_out=counts[:, -1] @ np.isin(model.states, carriers(model)) == 0,
        seconds=time.perf_counter() - started,
        people=np.reshape(people, (runs, len(times), -1)) if by_person else None,
        log=np.concatenate(logs) if logs else None,
    )


def _records(twin: Twin) -> Iterator[int]:
    """Steps to the end, and gives the number of records just after each is made."""
    recorded = twin.datacollector.model_vars["t"]
    if recorded:
        yield len(recorded)
    while len(recorded) < len(twin.times):
        before = len(recorded)
        twin.step()
        if len(recorded) != before + 1:
            raise SimulationError("step() must record once; have it call super().step() once")
        yield len(recorded)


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

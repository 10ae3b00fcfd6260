"""Runs of the twin, gathered into the same result as the kernels give."""

import time
from collections.abc import Callable

import mesa
import numpy as np

from compartments import carriers

from .._ensemble import MOST_RECORDED, Ensemble
from .._errors import SimulationError, whole_number
from ._model import Twin


def twin_ensemble(
    make: Callable[..., Twin], *, runs: int, progress: Callable[[float], None] | None = None
) -> Ensemble:
    """Step `make(run=i)` to its end for each run, one after another."""
    runs = whole_number("runs", runs, 1)
    started = time.perf_counter()
    twin = make(run=0)
    model, times = twin.definition, np.array(twin.times)
    if runs * len(times) * len(model.variables) > MOST_RECORDED:
        raise SimulationError("the results would not fit in memory; record fewer runs or times")
    values = np.zeros((runs, len(times), len(model.variables)))
    events, dropped = np.zeros((2, runs), np.int64)
    for run in range(runs):
        twin = make(run=run) if run else twin
        try:
            _finish(twin, run, runs, progress)
        except SimulationError as error:
            raise SimulationError(f"in run {run}, {error}") from None
        finally:
            # Mesa 3.3 numbers agents in a table that would keep every model alive for ever.
            getattr(mesa.Agent, "_ids", {}).pop(twin, None)
        values[run].T[:] = [twin.datacollector.model_vars[name] for name in model.variables]
        events[run], dropped[run] = twin.events, twin.dropped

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
    )


def _finish(twin: Twin, run: int, runs: int, progress: Callable[[float], None] | None) -> None:
    recorded = twin.datacollector.model_vars["t"]
    while len(recorded) < len(twin.times):
        before = len(recorded)
        twin.step()
        if len(recorded) != before + 1:
            raise SimulationError("step() must record once; have it call super().step() once")
        if progress:
            progress((run + len(recorded) / len(twin.times)) / runs)

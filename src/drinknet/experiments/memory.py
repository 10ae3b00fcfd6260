"""Refusing a job that cannot fit in memory, before the system ends the process for trying."""

from __future__ import annotations

from functools import partial

from drinknet._errors import InputError
from drinknet._text import byte_size, counted
from drinknet.model import Model

# Any machine has this much, and asking what it has would load the engine.
_SURELY_FITS = 100e6
# Results are held as they were made, as a dataset, and as the bytes of a file.
_COPIES = 3
_BYTES_PER_NODE, _BYTES_PER_END = 12, 4
_FEWER_RESULTS = "use fewer runs or points, or a larger --step"


def require_memory(needed: float, what: str, fix: str) -> None:
    if needed <= _SURELY_FITS:
        return
    from drinknet.abm._memory import available_memory

    if needed > (available := available_memory()):
        raise InputError(
            f"{what} needs about {byte_size(needed)} of memory, and this machine has "
            f"{byte_size(available)}; {fix}"
        )


def require_memory_to_simulate(
    model: Model,
    mixing: str,
    population: tuple[int, float, int],
    recorded: tuple[int, int],
    *,
    workers: int | None,
    by_person: bool,
    is_here: bool,
) -> None:
    """`population` is the people, their mean degree and the graph's nodes. `recorded` is the runs
    and times that are kept; with none, the results are taken to be small."""
    from drinknet.abm._ensemble import available_cores
    from drinknet.abm._memory import memory_needed

    (people, degree, nodes), (runs, times) = population, recorded
    needed = partial(
        memory_needed,
        model,
        nodes=people,
        links=int(people * degree),
        times=times,
        runs=runs or 1,
        workers=workers or available_cores(),
        by_person=by_person,
    )
    results = needed(mixing="well-mixed")
    engine = needed(mixing=mixing) - results if is_here else 0
    graph = nodes * (_BYTES_PER_NODE + _BYTES_PER_END * degree)
    if _COPIES * results > engine + graph:
        what, fix = f"keeping {counted(runs, 'run')} at {counted(times, 'time')}", _FEWER_RESULTS
    else:
        what, fix = f"simulating {people:,} people", "use fewer people, links or --workers"
    require_memory(_COPIES * results + engine + graph, what, fix)

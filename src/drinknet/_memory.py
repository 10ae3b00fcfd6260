"""Refusing a job that cannot fit in memory, before the system ends the process for trying."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from drinknet._errors import InputError
from drinknet._text import byte_size, counted

if TYPE_CHECKING:
    from drinknet._settings import Settings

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
    settings: Settings, mixing: str, *, people: int, degree: float, nodes: int = 0, runs: int = 0
) -> None:
    """`nodes` are those of the graph. With no `runs`, the results are taken to be small."""
    from drinknet.abm._ensemble import available_cores
    from drinknet.abm._memory import memory_needed

    times = len(settings.times) if runs else 0
    needed = partial(
        memory_needed,
        settings.model,
        nodes=people,
        links=int(people * degree),
        times=times,
        runs=runs or 1,
        workers=settings.workers or available_cores(),
        by_person=mixing == "static" and settings.switch("by_person"),
    )
    results = needed(mixing="well-mixed")
    is_here = settings.value("scheduler") is None
    engine = needed(mixing=mixing) - results if is_here else 0
    graph = nodes * (_BYTES_PER_NODE + _BYTES_PER_END * degree)
    if _COPIES * results > engine + graph:
        what, fix = f"keeping {counted(runs, 'run')} at {counted(times, 'time')}", _FEWER_RESULTS
    else:
        what, fix = f"simulating {people:,} people", "use fewer people, links or --workers"
    require_memory(_COPIES * results + engine + graph, what, fix)

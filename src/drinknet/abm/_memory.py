"""How much memory a job takes."""

from drinknet._arrays import require_memory
from drinknet._errors import SimulationError
from drinknet.model import Model

_SMALLER_JOB = "lower the size, the runs, the workers or the number of recorded times"
# Bytes. A worker has each person's state, record and place in a list or two; a shared link has
# each end in the graph and in the list of pairs.
_PER_PERSON, _PER_SHARED_PERSON, _PER_END, _PER_RANKED = 25, 12, 8, 16


def memory_needed(
    model: Model,
    *,
    nodes: int,
    links: int,
    mixing: str,
    runs: int,
    times: int,
    workers: int,
    by_person: bool = False,
) -> int:
    """Roughly the bytes for the graph, the workers and the result. `links` counts both ends."""
    result = runs * (times * (8 * len(model.variables) + nodes * by_person) + 40)
    if mixing == "well-mixed":
        return result
    worker = nodes * (_PER_PERSON + _PER_RANKED * bool(model.pulses))
    if any(transition.kind == "birth" for transition in model.transitions):
        worker += links * _PER_END
    return result + min(workers, runs) * worker + nodes * _PER_SHARED_PERSON + links * _PER_END


def check_memory(needed: int, remedy: str = _SMALLER_JOB) -> None:
    require_memory(needed, "not enough memory: the job", remedy, SimulationError)

"""How much memory a job takes, and how much there is."""

import os
from contextlib import suppress
from pathlib import Path

from drinknet._errors import SimulationError
from drinknet.model import Model

_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_UNKNOWN = 2**62
_SMALLER_JOB = "lower the size, the runs, the workers or the number of recorded times"
# Bytes. A worker has each person's state, record and place in a list or two; a shared link has
# each end in the graph and in the list of pairs.
_PER_PERSON, _PER_SHARED_PERSON, _PER_END, _PER_RANKED = 25, 12, 8, 16


def available_memory() -> int:
    """In bytes: the machine's, or its container's share if that is less."""
    limits = [_UNKNOWN]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CGROUP_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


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
    if any(transition.source is None for transition in model.transitions):
        worker += links * _PER_END
    return result + min(workers, runs) * worker + nodes * _PER_SHARED_PERSON + links * _PER_END


def check_memory(needed: int, remedy: str = _SMALLER_JOB) -> None:
    """The system promises more memory than it has, so NumPy would not refuse."""
    if needed > (available := available_memory()):
        raise SimulationError(
            f"not enough memory: the job needs about {needed / 1e9:,.1f} GB and there are "
            f"{available / 1e9:,.1f}; {remedy}"
        )

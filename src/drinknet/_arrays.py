"""Array types, and the limits on their size."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drinknet._errors import InputError, NetworkError
from drinknet._text import byte_size

Flags = NDArray[np.bool_]
UInt8s = NDArray[np.uint8]
Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]
Integers = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Numbers = NDArray[Any]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
Scalar = TypeVar("Scalar", bound=np.generic)

MOST_NODES = 2**31 - 1
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_UNKNOWN = 2**62


def read_only(values: ArrayLike, dtype: type[Scalar]) -> NDArray[Scalar]:
    view = np.ascontiguousarray(values, dtype=dtype).view()
    view.flags.writeable = False
    return view


def require_room(
    nodes: int, edges: float, *, bytes_per_node: int = 24, bytes_per_edge: int = 24
) -> None:
    """Refuse a graph that cannot be built, before the system kills the process for trying."""
    if nodes > MOST_NODES:
        raise NetworkError(
            f"{nodes:,} nodes are more than 32-bit node numbers allow; use at most {MOST_NODES:,}"
        )
    require_memory(
        bytes_per_node * nodes + bytes_per_edge * edges,
        f"a graph of {nodes:,} nodes and {edges:,.0f} edges",
        "use fewer nodes or a lower degree",
    )


def available_memory() -> int:
    """In bytes: the machine's, or its container's share if that is less."""
    limits = [_UNKNOWN]
    with suppress(AttributeError, ValueError, OSError):  # Windows raises a MemoryError in time.
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CGROUP_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


def require_memory(
    needed: float, what: str, fix: str, error: type[InputError] = NetworkError
) -> None:
    """The system promises more memory than it has, so NumPy would not refuse."""
    if needed > (available := available_memory()):
        raise error(
            f"{what} needs about {byte_size(needed)} of memory, and this machine has "
            f"{byte_size(available)}; {fix}"
        )


def times(left: Any, right: Any) -> Floats:
    """A product in which 0 wins over inf and nan: where nobody is, nothing flows."""
    return np.where((left == 0) | (right == 0), 0.0, left * right)


def ratio(above: Floats, below: Floats) -> Floats:
    """A quotient that is 0 where there is nothing to divide by."""
    return above / np.where(below == 0, np.inf, below)

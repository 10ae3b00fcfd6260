"""Array types, and the limits on their size."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drinknet._errors import NetworkError

Flags = NDArray[np.bool_]
UInt8s = NDArray[np.uint8]
Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]
Integers = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Scalar = TypeVar("Scalar", bound=np.generic)

MOST_NODES = 2**31 - 1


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


def require_memory(needed: float, what: str, fix: str) -> None:
    try:
        installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return  # Windows does not overcommit, so a MemoryError follows instead.
    with suppress(OSError, ValueError):  # a container may be allowed less
        installed = min(installed, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    if 0 < installed < needed:
        raise NetworkError(
            f"{what} needs about {needed / 1e9:,.1f} GB of memory and this computer has "
            f"{installed / 1e9:,.1f} GB; {fix}"
        )


Complexes = NDArray[np.complex128]
Numbers = NDArray[Any]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


def times(left: Any, right: Any) -> Floats:
    """A product in which 0 wins over inf and nan: where nobody is, nothing flows."""
    return np.where((left == 0) | (right == 0), 0.0, left * right)


def ratio(above: Floats, below: Floats) -> Floats:
    """A quotient that is 0 where there is nothing to divide by."""
    return above / np.where(below == 0, np.inf, below)

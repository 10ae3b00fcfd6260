"""One way in for every source of a network."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

import numpy as np

from networks._convert import from_networkx
from networks._distribution import DegreeDistribution, checked_size
from networks._edge_list import read_edge_list
from networks._errors import NetworkError
from networks._network import Network
from networks._spec import generate, is_generated

if TYPE_CHECKING:
    import networkx


def build(
    source: str | os.PathLike[str] | networkx.Graph | Network | DegreeDistribution,
    *,
    seed: int | None = None,
    size: int | None = None,
) -> Network | DegreeDistribution:
    """The network that a SPEC, a path or a networkx graph stands for.

    A SPEC without `seed=` takes `seed`, or else 1, so it always names one graph. `size` replaces
    a generator's `n`; any other graph must already have that many nodes. A degree distribution
    suits every size.
    """
    if size is not None:
        size = checked_size(size)
    if seed is not None and not (isinstance(seed, int | np.integer) and seed >= 0):
        raise NetworkError(f"seed must be a whole number, 0 or more, not {seed!r}")
    try:
        if isinstance(source, Network | DegreeDistribution):
            built = source
        elif isinstance(source, str) and is_generated(source):
            built = generate(source, seed=seed, size=size)
        elif isinstance(source, str | os.PathLike):
            built = read_edge_list(source)
        else:
            built = from_networkx(source)
    except MemoryError:
        raise NetworkError(
            "the network does not fit in the free memory; use fewer nodes or edges"
        ) from None
    if isinstance(built, Network) and size not in (None, built.nodes):
        raise NetworkError(
            f"{built.spec or 'the graph'} has {built.nodes:,} nodes and cannot be resized to "
            f"{size:,}; leave the size out, or use a SPEC that takes n, such as ba:n={size},m=3"
        )
    return built

"""One way in for every source of a network."""

from __future__ import annotations

import os
from collections.abc import Sequence

import numpy as np

from drinknet._errors import NetworkError
from drinknet._types import NetworkSource
from drinknet.tables.numbers import missing_codes
from drinknet.tables.rows import is_frame

from ._convert import from_networkx
from ._distribution import DegreeDistribution, checked_size
from ._files import read_file
from ._network import Network
from ._reading import ReadingOptions, column_names
from ._spec import generate, is_generated

_KEPT = ("directed", "weighted")


def build(
    source: NetworkSource | DegreeDistribution,
    *,
    seed: int | None = None,
    size: int | None = None,
    directed: bool = False,
    weighted: bool = False,
    format: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    positive: bool = False,
) -> Network | DegreeDistribution:
    """The network that a SPEC, a path, a data frame or a networkx graph stands for.

    A SPEC without `seed=` takes `seed`, or else 1, so it always names one graph. `size` replaces
    a generator's `n`; any other graph must already have that many nodes. A degree distribution
    suits every size. `directed` and `weighted` keep the arrows and weights of a file or a
    networkx graph; `format`, `columns` and `header` settle what a file leaves open. `positive`
    drops the ties whose weight is not above 0, `sheet` names or numbers a workbook's sheet, and
    `missing` lists the codes for no answer.
    """
    reading = ReadingOptions(
        directed,
        weighted,
        format,
        column_names(columns),
        header,
        positive,
        sheet,
        missing_codes(missing),
    )
    if size is not None:
        size = checked_size(size)
    if seed is not None and not (isinstance(seed, int | np.integer) and seed >= 0):
        raise NetworkError(f"seed must be a whole number, 0 or more, not {seed!r}")
    try:
        if isinstance(source, Network | DegreeDistribution):
            _refuse_choices(reading, _already(source, reading), "a network that is already built")
            built = source
        elif isinstance(source, str) and is_generated(source):
            _refuse_choices(reading, ReadingOptions(), "a generated network")
            built = generate(source, seed=seed, size=size)
        elif isinstance(source, str | os.PathLike) or is_frame(source):
            built = read_file(source, reading)
        else:
            _refuse_choices(
                reading, ReadingOptions(directed, weighted, positive=positive), "a networkx graph"
            )
            built = from_networkx(source, directed=directed, weighted=weighted, positive=positive)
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


def _refuse_choices(given: ReadingOptions, allowed: ReadingOptions, source: str) -> None:
    for name, value in vars(given).items():
        if value != getattr(allowed, name):
            raise NetworkError(f"--{name} says how to read a file, not {source}; leave it out")


def _already(built: Network | DegreeDistribution, asked: ReadingOptions) -> ReadingOptions:
    """What was asked for, as far as it is true of this network."""
    graph = built if isinstance(built, Network) else None
    kept = {name for name in vars(asked) if graph and (name in graph.reading or name in _KEPT)}
    if graph and graph.influence is None:
        kept -= {*_KEPT} - graph.reading.keys()
    return ReadingOptions(**{name: getattr(asked, name) for name in kept})

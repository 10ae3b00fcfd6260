"""A model and its start in the terms that the peers take, and their histories in ours."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from benchmarks._work import Floats, Work


class Move(NamedTuple):
    source: str
    target: str
    rate: float
    by: str | None


def moves(work: Work) -> Iterator[Move]:
    """Of a closed model with constant rates, whose contacts each have one state behind them."""
    for each in work.model.transitions:
        assert each.source
        assert each.target
        (by,) = each.by or (None,)
        yield Move(each.source, each.target, float(each.rate.evaluate(work.model.parameters)), by)


def random_start(work: Work, rng: np.random.Generator) -> NDArray[np.int64]:
    """Each node's index into the model's states."""
    heads = list(work.heads.values())
    return rng.permutation(np.repeat(np.arange(len(heads)), heads))


def on_grid(work: Work, times: ArrayLike, drinkers: ArrayLike) -> Floats:
    """The share drinking at each time of the work but the last, from a record of every event."""
    rows = np.searchsorted(np.asarray(times, float), work.times[:-1], side="right") - 1
    return np.asarray(drinkers, float)[rows] / work.size

"""Global sensitivity from a sample: PRCC or Sobol indices, with bootstrap intervals."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._axes import Floats
from ._design import LHS, Design

_RESAMPLES = 500
_NOTHING_LEFT = 1e-9  # of a residual's length, as a share of that of the ranks


@dataclass(frozen=True)
class Sensitivity:
    """Each array is by index, outcome and axis. `low` and `high` bound a 95% interval."""

    indices: tuple[str, ...]
    outcomes: tuple[str, ...]
    estimate: Floats
    low: Floats
    high: Floats


def sensitivity(design: Design, outcomes: Mapping[str, Floats]) -> Sensitivity | None:
    """Of the outcomes that are known at every point and not the same at all."""
    usable = {
        name: values
        for name, values in outcomes.items()
        if np.isfinite(values).all() and np.ptp(values) > 1e-9 * np.abs(values).max()
    }
    if design.base is None or not usable:
        return None
    table = np.array(list(usable.values()))
    statistic: Callable[[NDArray[np.int64]], Floats]
    names: tuple[str, ...]
    if design.sample == LHS:
        names, statistic = ("prcc",), lambda rows: _prcc(design.values[rows], table[:, rows])
    else:
        blocks = table.reshape(len(table), -1, design.base).swapaxes(0, 1)
        names, statistic = ("first_order", "total_order"), lambda rows: _sobol(blocks[..., rows])
    # scipy's own bootstrap of Sobol indices takes no seed.
    rng = np.random.default_rng([design.seed, _RESAMPLES])
    again = [statistic(rng.integers(design.base, size=design.base)) for _ in range(_RESAMPLES)]
    low, high = np.quantile(again, [0.025, 0.975], axis=0)
    return Sensitivity(names, tuple(usable), statistic(np.arange(design.base)), low, high)


def _prcc(inputs: Floats, outputs: Floats) -> Floats:
    """The correlation of an input's ranks with an output's, once the other inputs' ranks are
    regressed out of both. It is 0 where they leave nothing to explain."""
    from scipy.stats import rankdata

    ranks = rankdata(np.column_stack([inputs, outputs.T]), axis=0) - (len(inputs) + 1) / 2
    width, floor = inputs.shape[1], _NOTHING_LEFT * len(inputs) ** 1.5
    found = np.zeros((1, len(outputs), width))
    for axis in range(width):
        others = np.delete(ranks[:, :width], axis, axis=1)
        left = ranks - others @ np.linalg.lstsq(others, ranks)[0]
        lengths = np.linalg.norm(left, axis=0)
        left /= np.where(lengths > floor, lengths, np.inf)
        found[0, :, axis] = left[:, axis] @ left[:, width:]
    return found


def _sobol(blocks: Floats) -> Floats:
    """`blocks` is by block of the design, outcome and point."""
    from scipy.stats import sobol_indices

    values = {"f_A": blocks[0], "f_B": blocks[1], "f_AB": blocks[2:]}
    found = sobol_indices(func=values, n=blocks.shape[-1])
    return np.reshape([found.first_order, found.total_order], (2, blocks.shape[1], -1))

"""How fast single runs close in on their equations as the population grows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from drinknet import abm, meanfield
from drinknet.model import Model
from drinknet.networks import DegreeDistribution, Network

from ._noise import NORMAL_95, Floats
from ._study import LIMITS, in_whole_people
from ._verdict import sampled


@dataclass(frozen=True)
class Convergence:
    """`gaps` are root-mean-square gaps of single runs, as shares of each variable's peak.

    They are fitted by `factor` × N^`exponent`. `errors` and `standard_error` are standard errors.
    """

    model: str
    mixing: str
    closure: str
    runs: int
    sizes: tuple[int, ...]
    gaps: tuple[float, ...]
    errors: tuple[float, ...]
    factor: float
    exponent: float
    standard_error: float

    @property
    def interval(self) -> tuple[float, float]:
        """The exponent's 95% interval, for the noise of the runs."""
        reach = NORMAL_95 * self.standard_error
        return self.exponent - reach, self.exponent + reach


class NoConvergenceStudy(ValueError):
    """The study does not apply to this model. The message says why."""


def convergence(
    model: Model,
    times: Floats,
    *,
    mixing: str,
    contacts: Network | DegreeDistribution | None,
    sizes: Sequence[int],
    runs: int,
    seed: int,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Convergence:
    """Measure the gap to the mixing's limit at each of `sizes`, and fit a power of the size."""
    if model.initial_total == 0:
        raise NoConvergenceStudy("the model starts with nobody, so it has no size to vary")
    closure = LIMITS[mixing]
    solutions: dict[tuple[float, ...], Floats] = {}
    gaps, errors = [], []
    for index, size in enumerate(sizes):
        ensemble = abm.simulate(
            model,
            np.union1d([0], times),
            mixing=mixing,
            contacts=contacts,
            size=size,
            runs=runs,
            seed=seed + index,
            workers=workers,
        )
        rounded = in_whole_people(model, ensemble)
        if (start := tuple(rounded.initial.values())) not in solutions:
            solved = meanfield.solve(rounded, ensemble.times, closure=closure, contacts=contacts)
            solutions[start] = solved.values
        if not ensemble.events.any():
            raise NoConvergenceStudy(f"nothing happens among {size:,} people, so there is no gap")
        squares = _squared_gaps(sampled(model, ensemble), solutions[start])
        gaps.append(math.sqrt(squares.mean()))
        errors.append(float(squares.std(ddof=1)) / math.sqrt(runs) / (2 * gaps[-1]))
        if progress:
            progress(sum(sizes[: index + 1]) / sum(sizes))

    # Least squares is linear in the logarithms, which are independent, so their errors add.
    slope, intercept = np.linalg.pinv(np.vander(np.log(sizes), 2))
    return Convergence(
        model=model.name,
        mixing=mixing,
        closure=closure,
        runs=runs,
        sizes=tuple(sizes),
        gaps=tuple(gaps),
        errors=tuple(errors),
        factor=math.exp(intercept @ np.log(gaps)),
        exponent=float(slope @ np.log(gaps)),
        standard_error=float(np.linalg.norm(slope * errors / gaps)),
    )


def _squared_gaps(samples: Floats, expected: Floats) -> Floats:
    """For each run, the mean over the variables and the times after the start."""
    peaks = np.abs(expected).max(axis=0)
    gaps = samples[:, 1:, : len(peaks)] - expected[1:]
    return np.asarray(np.mean((gaps / np.where(peaks > 0, peaks, 1)) ** 2, axis=(1, 2)))

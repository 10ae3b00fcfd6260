"""What a check is given, what it gives back, and how far chance can take its measurements."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import NormalDist
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from drinknet import abm
from drinknet.abm import Ensemble
from drinknet.model import Model
from drinknet.networks import DegreeDistribution, Network
from .._study import Convergence

T = TypeVar("T")
ERRORS = "standard errors"
_CUTS = (0.1, 0.5, 0.9)
# Relative to a variable's size: closer values differ only by a solver's error.
_SAME = 1e-6


@dataclass(frozen=True)
class Subject:
    """A model to check, with the contacts, the limit and the end time to check it at."""

    model: Model
    contacts: Network | DegreeDistribution | None
    mixing: str
    until: float
    sizes: tuple[int, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class Job:
    """With no `subject`, the installation is checked."""

    seed: int
    workers: int | None = None
    subject: Subject | None = None
    dsmts: Path | None = None
    progress: Callable[[float], None] | None = None

    def each(self, cases: Sequence[T]) -> Iterator[T]:
        for done, case in enumerate(cases):
            if self.progress:
                self.progress(done / len(cases))
            yield case

    def simulate(self, model: Model, times: Any, **options: Any) -> Ensemble:
        return abm.simulate(model, times, **{"seed": self.seed, "workers": self.workers, **options})


@dataclass(frozen=True)
class Measurement:
    """One case of a check. It passes if `value`, a distance from the right answer, is at most
    `limit`."""

    case: str
    value: float
    limit: float
    unit: str
    detail: str = ""
    convergence: Convergence | None = field(default=None, repr=False)

    @property
    def passed(self) -> bool:
        return bool(self.value <= self.limit)


@dataclass(frozen=True)
class Check:
    """One claim, held against something independent. `note` says why it was skipped or broke."""

    name: str
    claim: str
    against: str
    status: Literal["passed", "failed", "skipped"]
    measurements: tuple[Measurement, ...]
    seconds: float
    note: str = ""

    @property
    def worst(self) -> Measurement | None:
        """The measurement nearest to its limit, or furthest past it."""
        return max(self.measurements, key=lambda m: (not m.passed, m.value / m.limit), default=None)


class Skipped(Exception):
    """A check cannot be made. The message says why."""


class SuiteError(ValueError):
    """A folder does not hold the test suite that it was given for."""


CHECK_FALSE_ALARM = 1e-4
"""The most often that one check may fail by chance."""

Law = Mapping[tuple[int, ...], float]


def allowed(statistics: int) -> float:
    """The distance that chance exceeds, in any of this many statistics, only as often as a check
    may fail. It is Bonferroni's bound, so they need not be independent."""
    return -NormalDist().inv_cdf(CHECK_FALSE_ALARM / (2 * statistics))


def misfit(samples: ArrayLike, probabilities: Law) -> float:
    """Pearson's chi-squared for rows of `samples` against {row: probability}, in standard errors.

    Rare outcomes are pooled, and an impossible one is an infinite misfit.
    """
    rows = np.asarray(samples)
    rows = rows.reshape(len(rows), -1)
    shape = rows.max(axis=0) + 1
    codes, counts = np.unique(np.ravel_multi_index(tuple(rows.T), shape), return_counts=True)
    outcomes = np.transpose(np.unravel_index(codes, shape)).tolist()
    seen = dict(zip(map(tuple, outcomes), counts, strict=True))
    if any(probabilities.get(outcome, 0) <= 0 for outcome in seen):
        return np.inf
    observed = np.array([seen.get(outcome, 0) for outcome in probabilities])
    expected = len(rows) * np.array(list(probabilities.values()))
    order = np.argsort(expected)
    rare = int(np.sum(expected < 20))
    pooled = max(rare, 1 + int(np.searchsorted(np.cumsum(expected[order]), 20)))
    observed, expected = (
        np.append(each[order[pooled:]], each[order[:pooled]].sum()) for each in (observed, expected)
    )
    freedom = len(expected) - 1
    chi_squared = np.sum((observed - expected) ** 2 / expected)
    # Wilson and Hilferty's cube root makes it very nearly a standard normal.
    cube_root = (chi_squared / freedom) ** (1 / 3)
    return float((cube_root - 1 + 2 / (9 * freedom)) * np.sqrt(4.5 * freedom))


def two_sample_gap(ours: ArrayLike, theirs: ArrayLike) -> float:
    """How far two samples of the same columns are apart, in standard errors.

    Each column is cut at three quantiles of the two samples together, and Fisher's exact test
    compares their shares below each cut. That holds for any law, however skewed or lumpy. The
    least p-value is multiplied by the number of tests, and given as a two-sided normal deviate.
    """
    from scipy.stats import hypergeom, norm

    both = np.concatenate([ours, theirs])
    size = len(np.asarray(ours))
    cuts = np.quantile(both, _CUTS, axis=0, method="lower") + _SAME * np.abs(both).max(axis=0)
    below = both[:, np.newaxis] <= cuts
    law, seen = hypergeom(len(both), below.sum(axis=0), size), below[:size].sum(axis=0)
    one_sided = np.minimum(law.cdf(seen), law.sf(seen - 1))
    return float(norm.isf(np.clip(one_sided.min() * cuts.size, 1e-300, 0.5)))

"""How far predictions lie from the observations, and how much further is still believable.

Under either method the misfit is a sum of squared residuals, so one optimiser serves both.
"""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc, chdtri, fdtri, xlogy

from drinknet.model import Model

from ._cells import Floats
from ._observations import Observations

# In units of the largest observation: the solver cannot vouch for less noise than this.
_LEAST_NOISE = 1e-6
_RAREST = 1e-12
_SURPRISE = 0.01


class Misfit(Protocol):
    @property
    def method(self) -> str: ...

    @property
    def count(self) -> int:
        """Of observations that do not follow from the others."""

    @property
    def unit(self) -> float:
        """What a residual of 1 stands for."""

    def residuals(self, seen: Floats) -> Floats:
        """By model and residual, from predictions by model, row and series."""

    def allowance(self, least: float, spare: int, level: float) -> float:
        """How far above the `least` misfit an interval ends, with `spare` degrees of freedom."""

    def overdispersion(self, least: float, spare: int) -> float | None:
        """The factor by which the scatter exceeds what the sample sizes explain, if it does."""


def misfit_of(observations: Observations, model: Model) -> Misfit:
    return (Squares if observations.sizes is None else Deviance)(observations, model)


class Squares:
    """Independent normal errors of one unknown size."""

    method = "least squares"

    def __init__(self, observations: Observations, model: Model) -> None:
        self._values = values = observations.values
        self._observed = np.isfinite(values)
        self.unit = float(np.nanmax(np.abs(values))) or 1.0
        # Where a row's states add up to everyone, the last of them says nothing new.
        series = observations.series
        people = [s.variables[0] in model.states for s in series]
        are_shares = all(s.is_share for s in series if s.variables[0] in model.states)
        sums = values[_has_everyone(observations, model)][:, people]
        everyone = 1 if are_shares else model.initial_total
        repeated = np.isclose(np.nansum(sums, axis=1), everyone, rtol=1e-6).sum()
        self.count = observations.count - int(repeated)

    def residuals(self, seen: Floats) -> Floats:
        return (seen - self._values)[:, self._observed] / self.unit

    def allowance(self, least: float, spare: int, level: float) -> float:
        return float(max(least / spare, _LEAST_NOISE**2) * fdtri(1, spare, level))

    def overdispersion(self, least: float, spare: int) -> None:
        return None


class Deviance:
    """Each row is a sample, split among its series and everyone else."""

    unit = 1.0

    def __init__(self, observations: Observations, model: Model) -> None:
        assert observations.sizes is not None
        self._observed = observed = np.isfinite(observations.values)
        has_rest = observed.any(axis=1) & ~_has_everyone(observations, model)
        self._cells = np.column_stack([observed, has_rest])
        counts = self._split(observations.values) * np.nan_to_num(observations.sizes)[:, None]
        # Rounded shares may not add up, so each sample is taken to be as large as its parts.
        self._sizes = counts.sum(axis=1, keepdims=True)
        self._counts = counts[self._cells]
        self.count = int(self._cells.sum() - observed.any(axis=1).sum())
        is_binomial = self._cells.sum(axis=1).max() <= 2
        self.method = f"{'binomial' if is_binomial else 'multinomial'} likelihood"

    def residuals(self, seen: Floats) -> Floats:
        expected = (np.maximum(self._split(seen), _RAREST) * self._sizes)[:, self._cells]
        counts, expected = self._counts, np.maximum(expected, _RAREST)
        excess = counts / expected - 1
        # Near a perfect match the exact form would be all rounding error.
        exact = 2 * (xlogy(1 + excess, 1 + excess) - excess)
        each = np.where(np.abs(excess) < 1e-3, excess**2 * (1 - excess / 3), exact)
        residuals: Floats = -np.sign(excess) * np.sqrt(expected * each)
        return residuals

    def allowance(self, least: float, spare: int, level: float) -> float:
        if factor := self.overdispersion(least, spare):
            return float(factor * fdtri(1, spare, level))
        return float(chdtri(1, 1 - level))

    def overdispersion(self, least: float, spare: int) -> float | None:
        return least / spare if chdtrc(spare, least) < _SURPRISE else None

    def _split(self, shares: Floats) -> Floats:
        parts = np.where(self._observed, shares, 0)
        rest = np.maximum(1 - parts.sum(axis=-1, keepdims=True), 0)
        return np.where(self._cells, np.concatenate([parts, rest], axis=-1), 0.0)


def _has_everyone(observations: Observations, model: Model) -> NDArray[np.bool_]:
    """The rows whose series hold each state once."""
    holds = np.array([[s in each.variables for s in model.states] for each in observations.series])
    return np.asarray((np.isfinite(observations.values) @ holds.astype(int) == 1).all(axis=1))

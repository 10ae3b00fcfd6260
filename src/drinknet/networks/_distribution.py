"""Degree distributions, with or without a graph behind them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from drinknet._arrays import MOST_NODES, Floats, Int32s, Int64s, read_only, require_memory
from drinknet._errors import NetworkError


@dataclass(frozen=True, eq=False)
class DegreeDistribution:
    """The share of people who have each degree.

    `degrees` are distinct and ascending, and `probabilities` are positive and sum to 1. `spec`
    names the formula or the graph that the distribution came from, if any.
    """

    degrees: Int64s
    probabilities: Floats
    spec: str | None = None

    def __post_init__(self) -> None:
        degrees = read_only(self.degrees, np.int64)
        probabilities = read_only(self.probabilities, np.float64)
        if degrees.ndim != 1 or degrees.shape != probabilities.shape or not degrees.size:
            raise NetworkError("give one or more degrees, and one probability for each")
        whole = np.array_equal(degrees, self.degrees)
        if not whole or degrees[0] < 0 or degrees[-1] > MOST_NODES or (np.diff(degrees) <= 0).any():
            raise NetworkError(
                f"degrees must be distinct whole numbers from 0 to {MOST_NODES:,}, ascending"
            )
        if not (probabilities > 0).all() or abs(probabilities.sum() - 1) > 1e-9:
            raise NetworkError("the probabilities of the degrees must be positive and sum to 1")
        object.__setattr__(self, "degrees", degrees)
        object.__setattr__(self, "probabilities", probabilities)

    def __reduce__(self) -> tuple[Any, ...]:
        # Unpickling through the constructor keeps the arrays read-only.
        return type(self), (self.degrees, self.probabilities, self.spec)

    @property
    def mean_degree(self) -> float:
        """⟨k⟩."""
        return float((self.probabilities * self.degrees).sum())

    @property
    def mean_influence(self) -> float:
        """As `Network.mean_influence`. Degrees alone carry no weights."""
        return self.mean_degree

    @property
    def k2_over_k(self) -> float:
        """⟨k²⟩/⟨k⟩, the mean degree of a neighbour; 0 where nobody has one."""
        mean = self.mean_degree
        return float((self.probabilities * self.degrees**2).sum()) / mean if mean else 0.0

    @property
    def distribution(self) -> DegreeDistribution:
        """Itself, so that a distribution can stand in for a `Network`."""
        return self

    def sequence(self, size: int) -> Int32s:
        """The ascending degrees of `size` people: the quantiles at (i + ½) / size."""
        size = checked_size(size)
        require_memory(4 * size, f"a list of {size:,} degrees", "use a smaller size")
        people_up_to = np.floor(np.cumsum(self.probabilities) * size + 0.5).astype(np.int64)
        people_up_to = np.minimum(people_up_to, size)
        people_up_to[-1] = size
        return np.repeat(self.degrees.astype(np.int32), np.diff(people_up_to, prepend=0))


def checked_size(size: object, name: str = "size") -> int:
    """A number of people as an int; whole floats such as 1e6 pass."""
    if isinstance(size, int | float | np.integer) and 1 <= size <= MOST_NODES and size % 1 == 0:
        return int(size)
    raise NetworkError(f"{name} must be a whole number from 1 to {MOST_NODES:,}, not {size!r}")


def power_law(*, gamma: float, kmin: int, kmax: int) -> DegreeDistribution:
    """P(k) proportional to k^-gamma on kmin..kmax."""
    if gamma < 0:
        raise NetworkError(
            f"gamma={gamma:g} is negative, but P(k) is proportional to k^-gamma; "
            f"write gamma={-gamma:g}"
        )
    if not 1 <= kmin <= kmax <= MOST_NODES:
        raise NetworkError(
            f"kmin={kmin} and kmax={kmax} are no range of degrees for a power law; "
            f"choose 1 <= kmin <= kmax <= {MOST_NODES:,}"
        )
    require_memory(48 * (kmax - kmin), f"a table of degrees up to {kmax:,}", "lower kmax")
    degrees = np.arange(kmin, kmax + 1)
    weights = (degrees / kmin) ** -gamma
    probabilities = weights / weights.sum()
    representable = probabilities > 0
    return DegreeDistribution(degrees[representable], probabilities[representable])

"""The points of a sweep: a full grid, a Latin hypercube or Saltelli's Sobol design."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drinknet._errors import InputError
from drinknet._settings import Settings

from ._axes import MOST_POINTS, Axis, Floats, read_axes

GRID, LHS, SOBOL = SAMPLES = ("grid", "lhs", "sobol")
_POINTS = 128


@dataclass(frozen=True)
class Design:
    """`base` is what --points gave. Sobol's design is the samples A and B of that many points,
    then A again for each axis, with that axis taken from B."""

    sample: str
    axes: Sequence[Axis]
    base: int | None
    seed: int

    @property
    def shape(self) -> tuple[int, ...]:
        if self.base is None:
            return tuple(len(axis.values) for axis in self.axes)
        return (self.base * (len(self.axes) + 2 if self.sample == SOBOL else 1),)

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    @property
    def names(self) -> list[str]:
        return [axis.name for axis in self.axes]

    def keys(self, kind: str) -> list[str]:
        return [axis.key for axis in self.axes if axis.kind == kind]

    @cached_property
    def values(self) -> Floats:
        """By point and axis. On a grid the last axis changes fastest."""
        if self.base is None:
            columns = np.meshgrid(*(axis.values for axis in self.axes), indexing="ij")
            return np.column_stack([column.ravel() for column in columns])
        shares = zip(self.axes, self._shares(self.base).T, strict=True)
        return np.column_stack([axis.quantiles(column) for axis, column in shares])

    def _shares(self, base: int) -> Floats:
        from scipy.stats import qmc

        width, rng = len(self.axes), np.random.default_rng(self.seed)
        if self.sample == LHS:
            return np.asarray(qmc.LatinHypercube(width, rng=rng).random(base))
        a, b = np.hsplit(qmc.Sobol(2 * width, rng=rng).random(base), 2)
        return np.vstack([a, b, *(np.where(swapped, b, a) for swapped in np.eye(width))])


def read_design(settings: Settings) -> Design:
    sample = settings.choice("sample", SAMPLES, GRID)
    axes = read_axes(settings, sampled=sample != GRID)
    if sample == GRID and "points" in settings.given and "sample" not in settings.given:
        raise InputError("a grid takes no number of points; add --sample lhs or --sample sobol")
    if sample == GRID and "points" in settings.typed:
        raise InputError("a grid's points come from --vary; leave out --points")
    base = None if sample == GRID else settings.points(_POINTS)
    # Fewer would leave most resamples with too few different points for a regression.
    if base is not None and base < (fewest := 4 * (len(axes) + 1)):
        raise InputError(f"a sample of these axes needs --points {fewest} or more, not {base}")
    if sample == SOBOL and len(axes) < 2:
        raise InputError("Sobol indices compare two axes or more; add a --vary, or use a grid")
    if sample == SOBOL and base and base.bit_count() > 1:
        above = 2 ** base.bit_length()
        raise InputError(f"a Sobol sample needs a power of 2, such as --points {above}, not {base}")
    design = Design(sample, axes, base, settings.seed)
    if design.count > MOST_POINTS:
        raise InputError(
            f"the sweep has {design.count:,} points, and the most is {MOST_POINTS:,}; use fewer "
            "values, or a smaller sample with --sample lhs"
        )
    return design

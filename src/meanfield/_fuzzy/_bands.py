"""Alpha-cuts carried to trajectories: the least and the most that each cut of values can give."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from compartments import Model

from .._arrays import Floats
from ._crisp import crisp, dynamics, uncertainty_of
from ._sampling import grid, sample

# As a share of each variable's largest value.
_TOLERANCE = 2e-4
_STANDARD_ERRORS = 2
_MOST_EXACT, _MOST_NOISY = 150, 50


@dataclass(frozen=True, eq=False)
class Bands:
    """`low` and `high` are `levels` × times × variables, and each bound is some point's course.

    `points` are the values of the uncertain parameter that were tried, and `error` is each
    variable's largest standard error among them. The bands may be too narrow if not `settled`.
    """

    levels: tuple[float, ...]
    low: Floats
    high: Floats
    points: Floats
    error: Floats
    settled: bool


def alpha_bands(
    model: Model,
    levels: Sequence[float],
    course: Callable[[Model], tuple[Floats, Floats | None]],
    *,
    progress: Callable[[float], None] | None = None,
) -> Bands:
    """`course` gives a crisp model's values, times × variables, and their standard errors if any.

    The inside of each cut is searched, since a course need not be monotone in the parameter.
    """
    uncertainty = uncertainty_of(model)
    levels = tuple(sorted(levels))
    cuts = [uncertainty.cut(level) for level in levels]
    start = grid(cuts[0], {*uncertainty.breakpoints, *(end for cut in cuts for end in cut)})
    courses: dict[Hashable, Floats] = {}
    errors: list[Floats] = []

    def at(point: float) -> Floats:
        with crisp(model, {uncertainty.parameter: point}) as fixed:
            key = dynamics(fixed)
            if key not in courses:
                if progress:
                    progress(len(courses) / max(len(start), len(courses) + 1))
                courses[key], error = course(fixed)
                if error is not None:
                    errors.append(error.max(axis=0))
        return courses[key]

    first = at(start[0])

    def noise() -> Floats:
        largest: Floats = np.max([np.zeros(first.shape[1]), *errors], axis=0)
        return largest

    def tolerance(values: Floats) -> Floats:
        largest: Floats = np.abs(values).max(axis=(0, 1))
        return np.maximum(_TOLERANCE * largest, _STANDARD_ERRORS * noise())

    found = sample(
        at,
        start,
        tolerance=tolerance,
        most=len(start) + (_MOST_NOISY if errors else _MOST_EXACT),
        zones=cuts[::-1],
        kinks=uncertainty.breakpoints,
    )
    low, high = map(np.array, zip(*map(found.extremes, cuts), strict=True))
    return Bands(levels, low, high, found.points, noise(), found.settled)

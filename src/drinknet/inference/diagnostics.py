"""What a fit cannot tell, and where its assumptions fail, in plain words."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from drinknet._arrays import Floats
from drinknet._text import counted, number
from drinknet.experiments.cautions import outside_the_span
from drinknet.model import Model

from .observations import Observations
from .problem import INITIAL, Problem, is_vague
from .search import BestFit

# In heights of the profile: so far beyond an interval's end, a fit is plainly bad.
_PLAINLY_BAD = 2
_FEW_SPARE = 10
_UNEQUAL_SCATTER = 3
_AT_THE_END = 1e-3  # in coordinates
_FAR = 5  # in median misses


def intervals(outcome: BestFit) -> dict[str, tuple[float, float]]:
    return {
        each.name: (each.at(low.point.coordinates[index]), each.at(high.point.coordinates[index]))
        for index, each in enumerate(outcome.landscape.problem.free)
        for low, high in [outcome.ends[index]]
    }


def open_ends(outcome: BestFit) -> dict[str, tuple[str, ...]]:
    sides = {
        each.name: tuple("low" if end.side < 0 else "high" for end in ends if end.is_open)
        for each, ends in zip(outcome.landscape.problem.free, outcome.ends, strict=True)
    }
    return {name: open_sides for name, open_sides in sides.items() if open_sides}


def unidentified(outcome: BestFit) -> tuple[str, ...]:
    loose = open_ends(outcome)
    return tuple(k for k, ends in intervals(outcome).items() if k in loose or is_vague(*ends))


def marks(outcome: BestFit) -> dict[str, str]:
    """A few words on each estimate that should not be used as if it were known."""
    found, landscape = {}, outcome.landscape
    for each, at in zip(landscape.problem.free, landscape.best.coordinates, strict=True):
        low, high = map(number, intervals(outcome)[each.name])
        faults = ["not identified"] * (each.name in unidentified(outcome))
        if min(abs(at - limit) for limit in each.limits) < _AT_THE_END:
            faults.append("at the end of its range")
        if faults:
            found[each.name] = f"{listed(faults)}: anything from {low} to {high} fits"
    return found


def confounded(outcome: BestFit) -> tuple[tuple[str, ...], ...]:
    """Groups of unidentified quantities, of which one can only go far if another follows."""
    landscape, loose = outcome.landscape, unidentified(outcome)
    names = [each.name for each in landscape.problem.free]

    def follows(leader: int, follower: int) -> bool:
        for end in outcome.ends[leader]:
            left_behind = end.point.coordinates.copy()
            left_behind[follower] = landscape.best.coordinates[follower]
            if landscape.height(landscape.problem.point(left_behind)) > _PLAINLY_BAD:
                return True
        return False

    groups = {name: {name} for name in loose}
    for one, other in combinations(map(names.index, loose), 2):
        if follows(one, other) or follows(other, one):
            joined = groups[names[one]] | groups[names[other]]
            groups.update(dict.fromkeys(joined, joined))
    ordered = (tuple(name for name in names if name in group) for group in groups.values())
    return tuple(group for group in dict.fromkeys(ordered) if len(group) > 1)


def about_interventions(model: Model, observations: Observations) -> Iterator[str]:
    if clause := outside_the_span(model, float(observations.times[-1]), observations.origin):
        yield f"The data's {clause}."


def about_quantities(outcome: BestFit, groups: Sequence[Sequence[str]]) -> Iterator[str]:
    for group in groups:
        yield (
            f"These data cannot tell {listed(group)} apart: a change in one is made up for by "
            f"{'the other' if len(group) == 2 else 'the others'}, so their estimates are one "
            "choice among many. Fix one from other evidence, or observe more."
        )
    sides = open_ends(outcome)
    for name, (low, high) in intervals(outcome).items():
        if name in unidentified(outcome) and not any(name in group for group in groups):
            stopped = listed([number(low if s == "low" else high) for s in sides.get(name, "-")])
            yield (
                f"These data do not pin down {name}: anything from {number(low)} to {number(high)} "
                "fits."
                + f" The search stopped at {stopped}, and the data did not."
                * (name in sides)
            )
    if not outcome.is_settled:
        yield "The search kept finding other fits, so the intervals may be too narrow."


def about_assumptions(outcome: BestFit, residuals: Floats, starts: int) -> Iterator[str]:
    """`residuals` are observed less fitted, by row and series."""
    problem, least = outcome.landscape.problem, outcome.landscape.best.misfit
    if factor := problem.misfit.overdispersion(least, problem.spare):
        yield (
            f"The observations scatter {number(factor**0.5, 2)} times as widely as their sample "
            "sizes explain, so the intervals were widened. The model may not suit them."
        )
    if problem.spare < _FEW_SPARE and problem.observations.sizes is None:
        yield (
            f"With only {counted(problem.misfit.count, 'observation')} for "
            f"{counted(len(problem.free), 'unknown')}, the size of the noise is itself a guess, "
            "and a close fit says little for the model."
        )
    if least / problem.spare > 1e-10:  # or else the misses are only the solver's
        yield from _about_residuals(problem, residuals)
    if starts > 2 and outcome.agreeing <= 1:
        yield "At most one start reached this fit, so a better one may exist; raise --starts."


def _about_residuals(problem: Problem, residuals: Floats) -> Iterator[str]:
    observations, spreads, streaky = problem.observations, {}, []
    starts_free = any(each.name.startswith(INITIAL) for each in problem.free)
    for series, column in zip(observations.series, residuals.T, strict=True):
        misses, times = column[np.isfinite(column)], observations.times[np.isfinite(column)]
        spreads[series.name] = np.sqrt(np.mean(misses**2))
        if _runs_in_streaks(np.array([misses[times == t].mean() for t in np.unique(times)])):
            streaky.append(series.name)
        later = misses[times > 0]
        is_far = later.size and times[0] == 0 and abs(misses[0]) > _FAR * np.median(abs(later))
        if is_far and not starts_free:
            yield (
                f"The model starts far from the first observation of {series.name}. Set the start "
                f"with --initial, or add {INITIAL}{series.variables[0]} to --free."
            )
    if streaky:
        yield (
            f"The residuals of {listed(streaky)} run in streaks, so the model has the wrong shape "
            "or the errors are not independent. Either way the intervals are too narrow."
        )
    most, least = max(spreads, key=spreads.__getitem__), min(spreads, key=spreads.__getitem__)
    if observations.sizes is None and spreads[most] > _UNEQUAL_SCATTER * spreads[least]:
        yield (
            f"{most} scatters far more than {least}, but least squares weighs them alike, so the "
            "intervals are rough. Give sample sizes, or fit one of them."
        )


def _runs_in_streaks(misses: Floats) -> bool:
    """Whether neighbours are correlated by over 2.5 standard errors."""
    return bool(misses[1:] @ misses[:-1] * np.sqrt(len(misses)) > 2.5 * misses @ misses)


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))

"""The well-mixed kernel against the means and spreads of the Discrete Stochastic Model Test Suite.

The suite is by Evans, Gillespie and Wilkinson. Its files are read from the user's own copy.
"""

import csv
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from compartments import TIME, Expression, parse_model

from .._noise import Floats
from ._dsmts_cases import CASES
from ._result import Job, Measurement, Skipped, SuiteError
from ._statistics import ERRORS

RUNS = 10_000
# The suite's own ranges for Z (the mean) and Y (the variance), and the misses that it calls good.
_MEAN_RANGE, _SPREAD_RANGE, _GOOD_MISSES = 3, 5, 1
# Chance passes this in about one case in 1,000, and a case fails only if it does so twice.
_LIMIT = 4.5
_TIMES = np.arange(51.0)

Expected = Mapping[str, tuple[Floats, Floats]]


@dataclass(frozen=True)
class Score:
    """The misses are those of the worst species. `gap` is the largest error of a mean or a
    variance in its true standard errors: Y takes the counts to be normal, which many are not."""

    mean_misses: int
    spread_misses: int
    gap: float

    @property
    def is_good(self) -> bool:
        return max(self.mean_misses, self.spread_misses) <= _GOOD_MISSES

    def __str__(self) -> str:
        return f"{self.mean_misses} of Z and {self.spread_misses} of Y"


def dsmts(job: Job) -> Iterator[Measurement]:
    if job.dsmts is None:
        raise Skipped("the suite is not part of drinknet; give its folder with --dsmts")
    for number, expected in job.each(list(read_suite(job.dsmts).items())):
        scores = attempts(job, number, expected)
        detail = "outside the suite's ranges: " + "; on a repeat, ".join(map(str, scores))
        gap = min(each.gap for each in scores)
        yield Measurement(f"{number:05} {CASES[number].title}", gap, _LIMIT, ERRORS, detail)


def attempts(job: Job, number: int, expected: Expected) -> list[Score]:
    """A doubtful case is repeated with the next seed, to see whether the misses recur."""
    first = score(job, number, expected, job.seed)
    if first.is_good and first.gap <= _LIMIT:
        return [first]
    return [first, score(job, number, expected, job.seed + 1)]


def score(job: Job, number: int, expected: Expected, seed: int) -> Score:
    case = CASES[number]
    model = parse_model(case.text)
    counts = job.simulate(model, _TIMES, mixing="well-mixed", runs=RUNS, seed=seed).counts
    values = {TIME: _TIMES, **dict(zip(model.states, np.moveaxis(counts, -1, 0), strict=True))}
    mean_misses = spread_misses = 0
    gap = 0.0
    for species, (mean, sd) in expected.items():
        amounts = Expression.parse(case.species[species]).evaluate(values)
        errors, random = np.broadcast_to(amounts, counts.shape[:2]) - mean, sd > 0
        if errors[:, ~random].any():
            return Score(len(_TIMES), len(_TIMES), math.inf)
        standard = errors[:, random] / sd[random]
        z = math.sqrt(RUNS) * standard.mean(axis=0)
        excess = (standard**2).mean(axis=0) - 1
        y = math.sqrt(RUNS / 2) * excess
        true_y = math.sqrt(RUNS) * excess / np.maximum((standard**2).std(axis=0), 1e-9)
        mean_misses = max(mean_misses, int(np.sum(np.abs(z) >= _MEAN_RANGE)))
        spread_misses = max(spread_misses, int(np.sum(np.abs(y) >= _SPREAD_RANGE)))
        gap = max(gap, float(np.abs([z, true_y]).max(initial=0)))
    return Score(mean_misses, spread_misses, gap)


def read_suite(folder: Path) -> dict[int, Expected]:
    """For each case that the folder holds: each species' mean and standard deviation."""
    paths = {n: folder / f"{n:05}" / f"{n:05}-results.csv" for n in sorted(CASES)}
    suite = {number: _read_case(number, path) for number, path in paths.items() if path.is_file()}
    if not suite:
        raise SuiteError(
            f"{folder} holds no case of the suite, such as 00001/00001-results.csv; "
            "give the folder cases/stochastic of the SBML test suite"
        )
    return suite


def _read_case(number: int, path: Path) -> Expected:
    try:
        rows = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
        columns = {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}
        species = [name.removesuffix("-mean") for name in columns if name.endswith("-mean")]
        known = species and set(species) <= CASES[number].species.keys()
        if known and np.array_equal(columns["time"], _TIMES):
            return {name: (columns[f"{name}-mean"], columns[f"{name}-sd"]) for name in species}
        problem = "its species or times are not this case's"
    except (OSError, ValueError, LookupError, TypeError, csv.Error) as error:
        problem = str(error)
    raise SuiteError(f"cannot read {path} as the suite's results ({problem}); restore the file")

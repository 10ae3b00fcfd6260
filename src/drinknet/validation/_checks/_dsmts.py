"""The well-mixed kernel against the Discrete Stochastic Model Test Suite.

A transition moves one person, so a case that does more in one step counts its steps in a state,
and its species are worked out from the counts. Each has exactly the law of the suite's model,
except that a reset at a fixed time switches the rates over in 10^-9 of a time unit.

The suite is by Evans, Gillespie and Wilkinson. Its files are read from the user's own copy.
"""

import csv
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from drinknet._arrays import Floats
from drinknet.model import TIME, Expression, parse_model
from ._result import ERRORS, Job, Measurement, Skipped, SuiteError

RUNS = 10_000
# The suite's own ranges for Z (the mean) and Y (the variance), and the misses that it calls good.
_MEAN_RANGE, _SPREAD_RANGE, _GOOD_MISSES = 3, 5, 1
# Chance passes this in about one case in 1,000, and a case fails only if it does so twice.
_LIMIT = 4.5
_TIMES = np.arange(51.0)


@dataclass(frozen=True)
class SuiteCase:
    """`species` gives each reported species as an expression of the head counts and `t`."""

    title: str
    text: str
    species: Mapping[str, str]


def _case(title: str, start: Mapping[str, int], *transitions: str, **species: str) -> SuiteCase:
    text = "\n".join(
        [
            f"states = {list(start)}",
            f"transitions = [{', '.join(transitions)}]",
            "[initial]",
            *(f"{state} = {heads}" for state, heads in start.items()),
        ]
    )
    return SuiteCase(title, text, {state: state for state in start} | species)


def _in(state: str, total_rate: object) -> str:
    return f'{{ to = "{state}", rate = "{total_rate}" }}'


def _out(state: str, rate_each: object, to: str = "") -> str:
    target = f'to = "{to}", ' if to else ""
    return f'{{ from = "{state}", {target}rate = "{rate_each}" }}'


def _birth_death(
    births: str = "0.1 * X", death: str = "0.11", x: int = 100, **more: str
) -> SuiteCase:
    return _case("birth–death", {"X": x}, _in("X", births), _out("X", death), **more)


def _immigration(rate: float, **more: str) -> SuiteCase:
    return _case("immigration–death", {"X": 0}, _in("X", rate), _out("X", 0.1), **more)


def _into_sink(title: str, x: int, arrivals: str, death: float, **more: str) -> SuiteCase:
    start = {"X": x, "Sink": 0}
    return _case(title, start, _in("X", arrivals), _out("X", death, to="Sink"), **more)


def _pairing(free: str, rate: float = 0.001) -> str:
    return f"{rate} * ({free}) * ({free} - 1) / 2"


def _dimers(monomers: int = 100, pairing: float = 0.001, parting: float = 0.01) -> SuiteCase:
    free = f"{monomers} - 2 * P2"
    moves = _in("P2", _pairing(free, pairing)), _out("P2", parting)
    return _case("dimerisation", {"P2": 0}, *moves, P=free)


def _from(time: float) -> str:
    """0 before this time, and 1 from it on."""
    return f"min(1, max(0, 2 + (t - {time}) * 1e9))"


def _immigration_reset(time: float, heads: int) -> SuiteCase:
    """A second cohort lies still until the reset, and is the one reported from then on."""
    on = _from(time)
    return _case(
        "immigration–death, reset at a time",
        {"Old": 0, "New": heads},
        *(_in("Old", 1), _out("Old", 0.1), _in("New", on), _out("New", f"0.1 * {on}")),
        X=f"Old + (New - Old) * {on}",
    )


def _dimers_reset_at_a_time() -> SuiteCase:
    on = _from(25)
    dimers = f"(Old + (New - Old) * {on})"
    return _case(
        "dimerisation, reset at a time",
        {"Old": 0, "New": 0},
        *(_in("Old", _pairing("100 - 2 * Old")), _out("Old", 0.01)),
        *(_in("New", f"{on} * {_pairing('100 - 2 * New')}"), _out("New", 0.01)),
        P2=dimers,
        P=f"100 - 2 * {dimers}",
    )


def _dimers_reset_at_a_count() -> SuiteCase:
    """The 31st dimer resets them all, so they are a running count modulo 31.

    A cycle takes about 20 of the 50 time units, and eight resets are provided for.
    """
    resets = " + ".join(f"min(1, max(0, Made - {31 * cycle - 1}))" for cycle in range(1, 9))
    dimers = f"max(0, Made - 31 * ({resets}))"
    free = f"100 - 2 * {dimers}"
    moves = _in("Made", _pairing(free)), _out("Made", f"0.01 * {dimers} / Made")
    return _case("dimerisation, reset at a count", {"Made": 0}, *moves, P2=dimers, P=free)


def _batches(size: int, death: float) -> SuiteCase:
    present = f"({size} * Batches - Gone)"
    moves = _in("Batches", 1), _in("Gone", f"{death} * {present}")
    return _case("batch immigration–death", {"Batches": 0, "Gone": 0}, *moves, X=present)


# Cases that differ only in how SBML spells them, as with local parameters, are one model here.
CASES: Mapping[int, SuiteCase] = {
    **dict.fromkeys((1, 2, 8, 9, 10, 17), _birth_death()),
    3: _birth_death("X", "1.1"),
    4: _birth_death(x=10),
    5: _birth_death(x=10_000),
    6: _birth_death(Sink="0"),
    7: _into_sink("birth–death", 100, "0.1 * X", 0.11),
    11: _birth_death("0.1 * (X / 2)", "0.11 / 2"),
    12: _birth_death("0.1 * X * 0.5 * 2"),
    13: _birth_death("0.2 * X * 0.5"),
    14: _birth_death("0.1 * X / 2 / 0.5"),
    15: _birth_death("0.1 * (X / 2) / 0.5"),
    16: _birth_death("0.1 * X / (2 / 2)"),
    18: _birth_death("0.5 * 0.1 * X", "0.5 * 0.11"),
    19: _birth_death(y="2 * X"),
    **dict.fromkeys((20, 27), _immigration(1)),
    21: _immigration(10),
    22: _immigration(5),
    23: _immigration(1000),
    **dict.fromkeys((24, 26), _immigration(10, Source="0", Sink="0")),
    25: _into_sink("immigration–death", 0, "10", 0.1, Source="0"),
    28: _immigration_reset(25, 50),
    29: _immigration_reset(22.5, 20),
    **dict.fromkeys((30, 34, 35, 36), _dimers()),
    31: _dimers(1000, 0.0002, 0.004),
    32: _dimers_reset_at_a_time(),
    33: _dimers_reset_at_a_count(),
    37: _batches(5, 0.2),
    38: _batches(10, 0.4),
    39: _batches(100, 4),
}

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

"""What is lost between runs, and between workers."""

import time
from collections.abc import Iterator
from functools import partial
from statistics import median
from typing import Any

import drinknet
from ._contest import timed
from ._figures import Row
from ._work import Effort, Work, barabasi_albert, sis, spec

UNTIL = 20
LONGER = 100
SETTLED = {"S": 0.4, "I": 0.6}


def small_runs(effort: Effort) -> Iterator[Row]:
    """Whole calls of `drinknet.run`, against a few long runs with as many recorded times in all.

    All start near the level at which they settle, so that they differ in nothing but their number.
    """
    runs = effort.size(100_000)
    for mixing in ("static", "well-mixed"):
        cost = partial(_nanoseconds, network=spec(100), mixing=mixing, initial=SETTLED, step=1)
        cost(runs=1, until=1)  # loads the engine
        many = partial(cost, runs=runs, until=UNTIL)
        few = partial(cost, runs=runs // LONGER, until=UNTIL * LONGER)
        turns = [(many(seed=seed), few(seed=seed)) for seed in effort.seeds]
        short, long = (median(side) for side in zip(*turns, strict=True))
        cells: dict[str, float | str] = {"ns an event": short, "in long runs": long}
        label = f"{runs:,} runs of SIS to t = {UNTIL}, N = 100, {mixing}"
        yield Row(label, 100 * (1 - long / short), "%", cells, at_most=10)


def _nanoseconds(**options: Any) -> float:
    seconds, result = timed(partial(drinknet.run, "sis", workers=1, **options))
    return 1e9 * seconds / int(result.attrs["events"])


def two_workers(effort: Effort) -> Iterator[Row]:
    for nodes, runs in [(10**3, 1000), (10**5, 12)]:
        work = Work(sis(), barabasi_albert(effort.size(nodes)), 100)
        runs = min(runs, 100) if effort.is_trial else runs
        work.simulate(1, 0)  # loads the engine
        turns = [[_clock(work, runs, seed, workers) for workers in (1, 2)] for seed in effort.seeds]
        one, two = (median(side) for side in zip(*turns, strict=True))
        cells: dict[str, float | str] = {"one worker, s": one, "two, s": two}
        yield Row(f"{runs:,} runs of SIS, N = {work.size:,}", one / two, "×", cells, at_least=1.8)


def _clock(work: Work, runs: int, seed: int, workers: int) -> float:
    started = time.perf_counter()
    work.simulate(runs, seed, workers)
    return time.perf_counter() - started

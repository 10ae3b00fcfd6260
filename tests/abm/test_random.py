"""The engine's own samplers against SciPy's distributions."""

import numba
import numpy as np
import pytest
from scipy import stats

from abm._engine import random
from abm._engine.records import blank
from abm._engine.state import Run
from tests.abm.support import TOLERANCE, by_count, misfit


@numba.njit
def draws(run, mean, words, waits, counts):
    for i in range(len(words)):
        words[i] = random.bits(run)
    for i in range(len(waits)):
        waits[i] = random.exponential(run)
    for i in range(len(counts)):
        counts[i] = random.poisson(run, mean)


def draw(words=0, waits=0, counts=0, mean=1.0, state=None):
    run = blank(Run)
    run.random[:] = state or np.random.SeedSequence(1).generate_state(4, np.uint64)
    arrays = np.zeros(words, np.uint64), np.zeros(waits), np.zeros(counts, np.int64)
    draws(run, mean, *arrays)
    return max(arrays, key=len)


def test_the_generator_is_xoshiro256_plus_plus():
    def rotated(word, places):
        return (word << places | word >> 64 - places) % 2**64

    s, expected = [1, 2, 3, 4], []
    for _ in range(100):
        expected.append((rotated((s[0] + s[3]) % 2**64, 23) + s[0]) % 2**64)
        shifted = (s[1] << 17) % 2**64
        for target, source in ((2, 0), (3, 1), (1, 2), (0, 3)):
            s[target] ^= s[source]
        s[2] ^= shifted
        s[3] = rotated(s[3], 45)
    assert expected[:2] == [41943041, 58720359]
    assert draw(words=100, state=[1, 2, 3, 4]).tolist() == expected


def test_waiting_times_are_exponential_into_the_tail():
    bins = (draw(waits=10_000_000) * 50).astype(int)
    edges = np.arange(2001) / 50
    assert misfit(bins, by_count(-np.diff(np.exp(-edges)))) < TOLERANCE
    assert misfit(bins, by_count(-np.diff(np.exp(-1.01 * edges)))) > TOLERANCE


@pytest.mark.parametrize("mean", [0.3, 9.9, 10.0, 37.5, 2_000.0, 262_144.0])
def test_counts_are_poisson(mean):
    counts = draw(counts=2_000_000, mean=mean)
    outcomes = np.arange(mean + 10 * np.sqrt(mean) + 20)
    assert misfit(counts, by_count(stats.poisson.pmf(outcomes, mean))) < TOLERANCE
    shifted = stats.poisson.pmf(outcomes, mean + 0.02 * np.sqrt(mean))
    assert misfit(counts, by_count(shifted)) > TOLERANCE

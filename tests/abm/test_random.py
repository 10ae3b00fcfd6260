"""The engine's own samplers against their definitions."""

import numba
import numpy as np

from drinknet.abm._engine import random
from drinknet.abm._engine.arrays import blank
from drinknet.abm._engine.random import fill
from drinknet.abm._engine.run import Run
from tests.abm.support import TOLERANCE, by_count, misfit


@numba.njit
def draws(run, words, waits, lane_words):
    for i in range(len(words)):
        words[i] = random.bits(run)
    for i in range(len(waits)):
        waits[i] = random.exponential(run)
    half = len(lane_words) // 2
    fill(run.lanes, lane_words[:half], half - 3)
    fill(run.lanes, lane_words[half:], half)


def draw(words=0, waits=0, lane_words=0, state=None):
    run = blank(Run)
    run.random[:] = state or np.random.SeedSequence(1).generate_state(4, np.uint64)
    run.lanes[:] = np.arange(1, 33)
    arrays = np.zeros(words, np.uint64), np.zeros(waits), np.zeros(lane_words, np.uint64)
    draws(run, *arrays)
    return max(arrays, key=len)


def xoshiro(s, count):
    def rotated(word, places):
        return (word << places | word >> 64 - places) % 2**64

    words = []
    for _ in range(count):
        words.append((rotated((s[0] + s[3]) % 2**64, 23) + s[0]) % 2**64)
        shifted = (s[1] << 17) % 2**64
        for target, source in ((2, 0), (3, 1), (1, 2), (0, 3)):
            s[target] ^= s[source]
        s[2] ^= shifted
        s[3] = rotated(s[3], 45)
    return words


def test_the_generator_is_xoshiro256_plus_plus():
    assert xoshiro([1, 2, 3, 4], 2) == [41943041, 58720359]
    assert draw(words=100, state=[1, 2, 3, 4]).tolist() == xoshiro([1, 2, 3, 4], 100)


def test_so_is_each_lane_from_one_call_to_the_next():
    lanes = draw(lane_words=800).reshape(100, 8).T
    for lane, words in enumerate(lanes, 1):
        assert words.tolist() == xoshiro([lane, lane + 8, lane + 16, lane + 24], 100)


def test_waiting_times_are_exponential_into_the_tail():
    bins = (draw(waits=10_000_000) * 50).astype(int)
    edges = np.arange(2001) / 50
    assert misfit(bins, by_count(-np.diff(np.exp(-edges)))) < TOLERANCE
    assert misfit(bins, by_count(-np.diff(np.exp(-1.01 * edges)))) > TOLERANCE

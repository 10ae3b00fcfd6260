"""Random numbers: xoshiro256++, and the few distributions that the kernels draw from.

The engine owns its samplers so that they inline, and so that a seed outlives NumPy's versions.
"""

import math

import numpy as np

from .jit import compiled, inlined, int64, scaled, uint64
from .state import Run

Generator = tuple[int, int, int, int]


def _ziggurat_edges() -> list[float]:
    """The right edges of 256 strips of equal area under exp(-x), from the base upwards."""
    tail = 7.69711747013104972  # the one value for which the strips end at x = 0
    area = (tail + 1) * math.exp(-tail)
    edges = [tail + 1, tail]
    while len(edges) < 256:
        edges.append(-math.log(math.exp(-edges[-1]) + area / edges[-1]))
    return [*edges, 0.0]


_EDGES = np.array(_ziggurat_edges())
_HEIGHTS = np.array([math.exp(-edge) for edge in _EDGES])


@inlined
def _rotated(word: int, places: int) -> int:
    return uint64((word << uint64(places)) | (word >> uint64(64 - places)))


@inlined
def step(generator: Generator) -> tuple[int, Generator]:
    """64 random bits and the next generator. Hot loops use this to keep it in registers."""
    a, b, c, d = generator
    result = _rotated(a + d, 23) + a
    c ^= a
    d ^= b
    return result, (a ^ d, b ^ c, c ^ (b << uint64(17)), _rotated(d, 45))


@inlined
def load(run: Run) -> Generator:
    return run.random[0], run.random[1], run.random[2], run.random[3]


@inlined
def store(run: Run, generator: Generator) -> None:
    run.random[0], run.random[1], run.random[2], run.random[3] = generator


@compiled
def seed(run: Run) -> None:
    """Start the stream of run `run.index`: each word of the key is a SplitMix64 counter."""
    for i in range(4):
        word = run.plan.key[i] + uint64(run.index) * uint64(0x9E3779B97F4A7C15)
        word = (word ^ (word >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
        word = (word ^ (word >> uint64(27))) * uint64(0x94D049BB133111EB)
        run.random[i] = word ^ (word >> uint64(31))


@inlined
def bits(run: Run) -> int:
    result, generator = step(load(run))
    store(run, generator)
    return result


@inlined
def _fraction(word: int) -> float:
    return float(int64(word >> uint64(11))) * 2.0**-53


@inlined
def uniform(run: Run) -> float:
    return _fraction(bits(run))


@inlined
def below(run: Run, limit: int) -> int:
    return scaled(bits(run), limit)


@inlined
def exponential_step(generator: Generator) -> tuple[float, Generator]:
    """An exponential of mean 1, by Marsaglia and Tsang's ziggurat."""
    passed = 0.0
    while True:
        word, generator = step(generator)
        strip = int64(word & uint64(255))
        x = _fraction(word) * _EDGES[strip]
        if x < _EDGES[strip + 1]:
            return passed + x, generator
        if strip == 0:
            passed += _EDGES[1]  # The tail is the whole distribution again, moved along.
            continue
        word, generator = step(generator)
        height = _HEIGHTS[strip] + _fraction(word) * (_HEIGHTS[strip + 1] - _HEIGHTS[strip])
        if height < math.exp(-x):
            return passed + x, generator


@inlined
def exponential(run: Run) -> float:
    result, generator = exponential_step(load(run))
    store(run, generator)
    return result


@compiled
def poisson(run: Run, mean: float) -> int:
    """Small means by counting arrivals, large ones by Hörmann's transformed rejection (PTRS)."""
    if mean < 10:
        count = -1
        while mean >= 0:
            mean -= exponential(run)
            count += 1
        return count
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = 0.02483 * b - 0.059
    while True:
        u = uniform(run) - 0.5
        v = uniform(run)
        margin = 0.5 - abs(u)
        k = np.floor((2 * a / margin + b) * u + mean + 0.43)
        if margin >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return int(k)
        if k >= 0 and (margin >= 0.013 or v <= margin):
            hat = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (margin * margin) + b)
            if math.log(hat) <= k * math.log(mean) - mean - math.lgamma(k + 1):
                return int(k)

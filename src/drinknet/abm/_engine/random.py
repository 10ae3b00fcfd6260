"""Random numbers: xoshiro256++, singly or in bulk, and the distributions that kernels draw.

The engine owns its samplers so that they inline, and so that a seed outlives NumPy's versions.

LLVM splits the vectors to fit whatever the processor has, so the bits are the same everywhere.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from .codes import LANES
from .jit import compiled, inlined, int64, scaled, uint64
from .run import Run

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, LANES)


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


@compiled
def seed(run: Run) -> None:
    """Start the stream of run `run.index`: each word of the key is a SplitMix64 counter."""
    for i in range(4):
        word = run.plan.key[i] + uint64(run.plan.first_run + run.index) * uint64(0x9E3779B97F4A7C15)
        word = (word ^ (word >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
        word = (word ^ (word >> uint64(27))) * uint64(0x94D049BB133111EB)
        run.random[i] = word ^ (word >> uint64(31))
    for i in range(4 * LANES):
        run.lanes[i] = bits(run)


@inlined
def bits(run: Run) -> int:
    state = run.random
    a, b, c, d = state[0], state[1], state[2] ^ state[0], state[3] ^ state[1]
    result: int = _rotated(a + state[3], 23) + a
    state[0], state[1], state[2], state[3] = a ^ d, b ^ c, c ^ (b << uint64(17)), _rotated(d, 45)
    return result


@inlined
def fraction(word: int) -> float:
    return float(int64(word >> uint64(11))) * 2.0**-53


@inlined
def uniform(run: Run) -> float:
    return fraction(bits(run))


@inlined
def below(run: Run, limit: int) -> int:
    return scaled(bits(run), limit)


@inlined
def exponential(run: Run) -> float:
    """An exponential of mean 1, by Marsaglia and Tsang's ziggurat."""
    passed = 0.0
    while True:
        word = bits(run)
        strip = int64(word & uint64(255))
        x: float = fraction(word) * _EDGES[strip]
        if x < _EDGES[strip + 1]:
            return passed + x
        if strip == 0:
            passed += _EDGES[1]  # The tail is the whole distribution again, moved along.
            continue
        word = bits(run)
        height = _HEIGHTS[strip] + fraction(word) * (_HEIGHTS[strip + 1] - _HEIGHTS[strip])
        if height < math.exp(-x):
            return passed + x


def _each(number: int) -> Any:
    return ir.Constant(_VECTOR, [_WORD(number)] * LANES)


def _each_rotated(builder: Any, words: Any, places: int) -> Any:
    return builder.or_(builder.shl(words, _each(places)), builder.lshr(words, _each(64 - places)))


def _fill(_context: Any, lanes: Any, words: Any, _count: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        def vector_at(kind: Any, array: Any, index: Any) -> Any:
            data = context.make_array(kind)(context, builder, array).data
            return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())

        homes = [vector_at(lanes, arguments[0], _WORD(LANES * i)) for i in range(4)]
        state = [cgutils.alloca_once_value(builder, builder.load(at, align=8)) for at in homes]
        with cgutils.for_range_slice(builder, _WORD(0), arguments[2], _WORD(LANES)) as (index, _):
            a, b, c, d = (builder.load(each) for each in state)
            result = builder.add(_each_rotated(builder, builder.add(a, d), 23), a)
            builder.store(result, vector_at(words, arguments[1], index), align=8)
            c, d = builder.xor(c, a), builder.xor(d, b)
            shifted = builder.shl(b, _each(17))
            mixed = builder.xor(a, d), builder.xor(b, c), builder.xor(c, shifted)
            for each, value in zip(state, (*mixed, _each_rotated(builder, d, 45)), strict=True):
                builder.store(value, each)
        for home, each in zip(homes, state, strict=True):
            builder.store(builder.load(each), home, align=8)
        return context.get_dummy_value()

    return numba.void(lanes, words, numba.int64), generate


# fill(lanes, words, count) draws `count` words, rounded up to a whole number for each lane.
fill: Callable[[Any, Any, int], None] = intrinsic(_fill)

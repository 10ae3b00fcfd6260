"""Random bits in bulk: eight xoshiro256++ generators, side by side in vector registers.

LLVM splits the vectors to fit whatever the processor has, so the bits are the same everywhere.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from .codes import LANES

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, LANES)


def _each(number: int) -> Any:
    return ir.Constant(_VECTOR, [_WORD(number)] * LANES)


def _rotated(builder: Any, words: Any, places: int) -> Any:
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
            result = builder.add(_rotated(builder, builder.add(a, d), 23), a)
            builder.store(result, vector_at(words, arguments[1], index), align=8)
            c, d = builder.xor(c, a), builder.xor(d, b)
            shifted = builder.shl(b, _each(17))
            mixed = builder.xor(a, d), builder.xor(b, c), builder.xor(c, shifted)
            for each, value in zip(state, (*mixed, _rotated(builder, d, 45)), strict=True):
                builder.store(value, each)
        for home, each in zip(homes, state, strict=True):
            builder.store(builder.load(each), home, align=8)
        return context.get_dummy_value()

    return numba.void(lanes, words, numba.int64), generate


# fill(lanes, words, count) draws `count` words, rounded up to a whole number for each lane.
fill: Callable[[Any, Any, int], None] = intrinsic(_fill)

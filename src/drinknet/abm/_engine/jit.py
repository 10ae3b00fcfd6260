"""How engine functions are compiled and cached, and the machine instructions that numba lacks."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from drinknet._jit import cached_jit

from .linking import PIPELINE

F = TypeVar("F", bound=Callable[..., Any])

# The engine never allocates, so it can do without numba's reference counting, which would
# otherwise cost more than the events themselves.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "no_rewrites": True, "pipeline_class": PIPELINE}


def compiled(function: F) -> F:
    """A function that only other engine functions call."""
    # Left unsaid, forceinline would be inherited from the caller.
    return cast(F, numba.njit(function, forceinline=False, **_INNER))


def inlined(function: F) -> F:
    """As `compiled`, for a function that is short and hot."""
    return cast(F, numba.njit(function, forceinline=True, **_INNER))


def entry_point(function: F) -> F:
    """A function that Python calls: it releases the GIL, and its machine code is kept on disk."""
    # numba checks only this function's own file for changes. It names the cache after the
    # function, so a digest in the name keeps an upgrade from running the old engine.
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    function.__qualname__ += "_" + hashlib.sha256(sources).hexdigest()[:16]
    return cast(F, cached_jit(function, nogil=True, **_OPTIONS))


def _scaled(_context: Any, _bits: Any, _limit: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(argument, wide) for argument in arguments))
        high = builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))
        builder.assume(builder.icmp_signed(">=", high, high.type(0)))
        return high

    return numba.int64(numba.uint64, numba.int64), generate


def _prefetch(_context: Any, array: Any, _index: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        flag = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, flag(0), flag(3), flag(1)])  # read, keep close, data
        return context.get_dummy_value()

    return numba.void(array, numba.int64), generate


# numba turns arithmetic that mixes these two into floats, so the engine says which it means.
int64: Callable[[Any], int] = numba.int64
uint64: Callable[[Any], int] = numba.uint64
# scaled(bits, limit) is floor(bits * limit / 2**64): 64 random bits as an index below `limit`.
scaled: Callable[[Any, int], int] = intrinsic(_scaled)
# prefetch(array, index) starts loading an element that will be needed soon.
prefetch: Callable[[Any, int], None] = intrinsic(_prefetch)

"""How engine functions are compiled, linked and cached, and the instructions that numba lacks.

numba optimises every function and makes machine code for it, along with everything that it
calls, so the cost of a call tree grows with its depth. The engine's inner functions never run on
their own. This pipeline stops at LLVM's IR and leaves the rest to the entry point, once.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.core.codegen import CPUCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import intrinsic

from drinknet._jit import cached_jit

_SKIPPED = ("_optimize_final_module", "_finalize_final_module")
F = TypeVar("F", bound=Callable[..., Any])
# The engine never allocates, so it can do without numba's reference counting, which would
# otherwise cost more than the events themselves.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _LinkOnly(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.flags.no_compile = True
        library = state.library = state.targetctx.codegen().create_library(function.__qualname__)
        for name in _SKIPPED:
            setattr(library, name, lambda: None)
        result = super().compile_extra(function)
        library.finalize()
        library._finalized = True
        # Callers look a function up by its entry point, which must be a built-in all its own.
        key = object().__sizeof__
        state.targetctx.insert_user_function(key, result.fndesc, [library])
        return result._replace(entry_point=key)


# These are numba's internals. A release without them compiles the same code, only slower.
PIPELINE = _LinkOnly if all(hasattr(CPUCodeLibrary, name) for name in _SKIPPED) else Compiler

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

"""A numba pipeline for functions that only other compiled functions call.

numba optimises every function and makes machine code for it, along with everything that it
calls, so the cost of a call tree grows with its depth. The engine's inner functions never run on
their own. This pipeline stops at LLVM's IR and leaves the rest to the entry point, once.
"""

from typing import Any

from numba.core.codegen import CPUCodeLibrary
from numba.core.compiler import Compiler

_SKIPPED = ("_optimize_final_module", "_finalize_final_module")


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

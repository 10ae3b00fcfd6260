"""Compiling a function with numba, with a cache on disk that can never fail a job."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

Loop = TypeVar("Loop", bound=Callable[..., Any])

# Below this many steps the interpreter finishes before numba could load its cache.
_WORTH_COMPILING = 150_000


def fastest(loop: Loop, *, steps: float) -> Loop:
    return loop if steps < _WORTH_COMPILING else cast(Loop, _compiled(loop))


@cache
def _compiled(loop: Callable[..., Any]) -> Any:
    return cached_jit(loop, nogil=True)


def cached_jit(function: Callable[..., Any], **options: Any) -> Any:
    """As `numba.njit(cache=True)`, but it compiles again where the cache is damaged or unusable."""
    import numba  # late, since it takes a second

    try:
        dispatcher = numba.njit(function, cache=True, **options)
    except (RuntimeError, OSError):  # No folder can be written.
        return numba.njit(function, **options)
    # These are numba's internals. A release without them keeps its own, unguarded cache.
    with suppress(AttributeError):
        cache = dispatcher._cache
        cache.load_overload = _or_none(cache.load_overload)
        cache.save_overload = _or_none(cache.save_overload)
        cache._cache_file = _SealedFiles(cache._cache_file)
    return dispatcher


def _or_none(method: Callable[..., Any]) -> Callable[..., Any]:
    def attempt(*arguments: Any, **keywords: Any) -> Any:
        try:
            return method(*arguments, **keywords)
        except Exception:  # Damaged pickles raise errors of every kind.
            return None

    return attempt


class _SealedFiles:
    """numba's index and data files, with a checksum: damaged machine code would crash or lie."""

    def __init__(self, files: Any) -> None:
        self._load, self._save, self.flush = files.load, files.save, files.flush
        self._dump, self._source = files._dump, files._source_stamp

    def save(self, key: Any, code: Any) -> None:
        content = self._dump((key, self._source, code))
        self._save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        try:
            sealed = self._load(key)
        except Exception:
            self.flush()  # Saving reads the index too, so a damaged one would never be replaced.
            return None
        if sealed is None or sealed[0] != hashlib.sha256(sealed[1]).digest():
            return None
        # A save that failed halfway leaves a new index that points at older code.
        saved_key, source, code = pickle.loads(sealed[1])
        return code if (saved_key, source) == (key, self._source) else None

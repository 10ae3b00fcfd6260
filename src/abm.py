"""An alias of `drinknet.abm`, with every name that programs may have imported from here."""

from drinknet import abm as _abm
from drinknet._arrays import available_memory
from drinknet.abm._ensemble import available_cores
from drinknet.abm._population import largest_remainder, memory_needed

__all__ = [*_abm.__all__, *(name for name in dir() if not name.startswith("_"))]


def __getattr__(name: str) -> object:
    """So that the twin is still loaded on first use."""
    if name not in __all__:
        raise AttributeError(f"module 'abm' has no attribute {name!r}")
    return getattr(_abm, name)

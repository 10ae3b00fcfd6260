"""Libraries that take a second to import, and are therefore imported on first use.

Unlike an import under TYPE_CHECKING, these names let `typing.get_type_hints` read an annotation.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["networkx", "pandas", "xarray"]


class _Lazy:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> object:
        if attribute.startswith("_"):  # as tools probe for, which must not start an import
            raise AttributeError(attribute)
        return getattr(import_module(self._name), attribute)


if TYPE_CHECKING:
    import networkx
    import pandas
    import xarray
else:
    networkx, pandas, xarray = map(_Lazy, __all__)

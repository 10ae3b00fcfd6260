"""What the public functions take, and the libraries that are too slow to import before their use.

Unlike an import under TYPE_CHECKING, these names let `typing.get_type_hints` read an annotation.
"""

# ruff: noqa: UP007 (a forward reference cannot stand beside a |)

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any, ForwardRef, TypeAlias, Union

from drinknet._paths import PathLike


class _Lazy:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> object:
        if attribute.startswith("_"):  # as tools probe for, which must not start an import
            raise AttributeError(attribute)
        return getattr(import_module(self._name), attribute)


if TYPE_CHECKING:
    import networkx as networkx
    import pandas as pandas
    import xarray as xarray
    from networkx import Graph as _Graph
    from pandas import DataFrame as _DataFrame
    from xarray import Dataset as _Dataset

    import drinknet

    _Model: TypeAlias = drinknet.Model
    _Network: TypeAlias = drinknet.Network
else:
    drinknet, networkx, pandas, xarray = map(_Lazy, ("drinknet", "networkx", "pandas", "xarray"))
    _later = partial(ForwardRef, module=__name__)
    _Model, _Network, _Graph = map(_later, ("drinknet.Model", "drinknet.Network", "networkx.Graph"))
    _DataFrame, _Dataset = map(_later, ("pandas.DataFrame", "xarray.Dataset"))

ModelSource = Union[PathLike, _Model]
NetworkSource = Union[PathLike, _Network, _Graph, _DataFrame]
Start = Union[PathLike, Mapping[Any, str], _DataFrame]
Observations = Union[PathLike, Mapping[str, Any], _DataFrame, _Dataset]
Columns = str | Sequence[str | int]
Codes = str | float | Sequence[str | float]
Pairs = str | Sequence[str] | Mapping[str, Any]
Range = tuple[str, float, float]
Vary = str | Iterable[str] | Mapping[str, str | float | Iterable[float]]
Scheduler = str | Any  # an address, or a client of Dask's, which need not be installed
Progress = Callable[[str, float], None]
"""Takes the name of a stage, and the share of it that is done."""


def unwatched(_stage: str, _share: float) -> None:
    pass


def of_stage(progress: Progress | None, stage: str) -> Callable[[float], None] | None:
    return partial(progress, stage) if progress else None

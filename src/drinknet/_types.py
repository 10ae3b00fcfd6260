"""What the public functions take. `typing.get_type_hints` can read these from any module."""

# ruff: noqa: UP007 (a forward reference cannot stand beside a |)

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ForwardRef, Union

from drinknet._paths import PathLike

if TYPE_CHECKING:
    from networkx import Graph as _Graph
    from pandas import DataFrame as _DataFrame
    from xarray import Dataset as _Dataset

    from drinknet.model import Model as _Model
    from drinknet.networks import Network as _Network
else:  # Their modules are slow to import, so that waits until someone asks.
    _Model, _Network = (
        ForwardRef(f"drinknet.{n}", module="drinknet._api") for n in ("Model", "Network")
    )
    _Graph, _DataFrame, _Dataset = (
        ForwardRef(name, module="drinknet._lazy")
        for name in ("networkx.Graph", "pandas.DataFrame", "xarray.Dataset")
    )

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

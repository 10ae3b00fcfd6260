"""Annotated classes as NumPy records.

Compiled functions pass a record as one pointer, however many tables it holds, and the
annotations give the type checker the same fields.
"""

from functools import cache
from typing import Annotated, Any, TypeVar, cast, get_args, get_origin

import numpy as np

T = TypeVar("T")

Byte = Annotated[int, np.uint8]
Index = Annotated[int, np.uint32]
Signed = Annotated[int, np.int32]
Int = Annotated[int, np.int64]
Float = Annotated[float, np.float64]
Bool = Annotated[bool, np.bool_]


class InlineArray(np.ndarray[Any, Any]):
    """For annotations: `Annotated[Table, kind, shape]` is an array inside a record."""


@cache
def layout(kind: Any) -> Any:
    """The dtype for an annotation."""
    if get_origin(kind) is Annotated:
        _, element, *shape = get_args(kind)
        return np.dtype((layout(element), tuple(shape)))
    if issubclass(kind, np.generic):
        return np.dtype(kind)
    fields = [(name, layout(each)) for name, each in kind.__annotations__.items()]
    return np.dtype((np.record, np.dtype(fields, align=True)))


def blank(kind: type[T]) -> T:
    """A record of zeros."""
    return cast(T, np.zeros(1, layout(cast(Any, kind)))[0])


def copy(record: T) -> T:
    return cast(T, cast(np.void, record).copy())

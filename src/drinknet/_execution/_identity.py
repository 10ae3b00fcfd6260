"""Digests of everything that decides a run: the task, and the code that makes it."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from importlib.metadata import version

import numpy as np

from networks import Network

from .._provenance import source_digest
from ._task import Task


@cache
def engine() -> dict[str, str]:
    versions = {name: version(name) for name in ("drinknet", "numba", "numpy")}
    return versions | {"engine source": source_digest("abm", "compartments", "networks")}


def digests(tasks: Sequence[Task]) -> list[str]:
    # Tasks share graphs and transitions. Each object is held, so that its id stays its own.
    seen: dict[int, tuple[object, str]] = {}

    def digest(value: object) -> str:
        if value is None or isinstance(value, str | int | float | np.generic):
            return repr(value)
        if id(value) not in seen:
            seen[id(value)] = value, hashlib.sha256(contents(value)).hexdigest()
        return seen[id(value)][1]

    def contents(value: object) -> bytes:
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            whole = hashlib.sha256(np.ascontiguousarray(value).data).hexdigest()
            return f"{value.dtype}{value.shape}{whole}".encode()
        return f"{type(value).__name__}({','.join(map(digest, _members(value)))})".encode()

    return [digest((engine(), task)) for task in tasks]


def _members(value: object) -> Sequence[object]:
    if isinstance(value, Network):
        return value.indptr, value.indices, value.influence
    if is_dataclass(value):
        return [getattr(value, each.name) for each in fields(value) if each.compare]
    if isinstance(value, Mapping):
        return [member for item in value.items() for member in item]
    if isinstance(value, Sequence):
        return value
    raise TypeError(f"a task cannot hold {value!r}, whose contents have no digest")

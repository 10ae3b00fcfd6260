"""Where a repeated result differs from the stored one, in words. Equal means to the last bit."""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from drinknet._errors import InputError
from drinknet._ownership import PROVENANCE
from drinknet._text import counted, number
from drinknet._writers import inert

from ._load import read_dataset

if TYPE_CHECKING:
    import xarray

# These say where and how fast a job ran, and not what it found.
_CIRCUMSTANCES = {"command", "report", "out", "seconds", "format_version"}
# Results of 0.1.0 lack these keys, and word a comparison without them.
_ADDED = {"r0_note", "r0_crossings", "decided_by", "starts", "starts_agree", "objectives"}
_REWORDED = re.compile(r"\.verdict|\.comparisons\[\d+]\.evidence")


def between_datasets(stored: xarray.Dataset, again: xarray.Dataset) -> Iterator[str]:
    for name in dict.fromkeys([*again.data_vars, *again.coords, *stored.variables]):
        if name not in stored.variables:
            yield f"{name}: not in the stored result"
        elif name not in again.variables:
            yield f"{name}: only in the stored result"
        elif list(stored[name].sizes.items()) != list(again[name].sizes.items()):
            yield f"{name}: {_shape(stored[name])} stored, and {_shape(again[name])} now"
        elif words := _between_arrays(stored[name].values, again[name].values):
            yield f"{name}: {words}"


def between_folders(stored: Path, again: Path) -> Iterator[str]:
    """Of the data files; pages and charts are drawn from those."""
    for new in sorted(again.iterdir()):
        compare = {".nc": _between_netcdf, ".csv": _between_csv, ".json": _between_json}.get(
            new.suffix
        )
        if compare is None or new.name == PROVENANCE:
            continue
        if not (stored / new.name).is_file():
            yield f"{new.name}: not in the stored folder"
            continue
        try:
            yield from (f"{new.name}: {words}" for words in compare(stored / new.name, new))
        except (InputError, OSError, UnicodeError, csv.Error, json.JSONDecodeError, RecursionError):
            yield f"{new.name}: the stored file cannot be read"


def _shape(array: xarray.DataArray) -> str:
    return " × ".join(f"{size:,} {axis}" for axis, size in array.sizes.items()) or "one value"


def _between_arrays(old: NDArray[Any], new: NDArray[Any]) -> str | None:
    numeric = old.dtype.kind in "iuf" and new.dtype.kind in "iuf"
    unequal = np.asarray((old != new) & ((old == old) | (new == new)))  # NaN matches NaN
    if not (count := int(unequal.sum())):
        return None
    words = f"{count:,} of {counted(old.size, 'value')} {'differs' if count == 1 else 'differ'}"
    if numeric:
        gap = float(np.abs(old[unequal].astype(float) - new[unequal]).max())
        words += f", by up to {number(gap, 2)}" if np.isfinite(gap) else ""
    return words


def _between_netcdf(old: Path, new: Path) -> Iterator[str]:
    return between_datasets(read_dataset(old), read_dataset(new))


def _between_csv(old: Path, new: Path) -> Iterator[str]:
    # As text, so that a checkout that changed the line ends does not count.
    with old.open(encoding="utf-8-sig") as first, new.open(encoding="utf-8-sig") as second:
        for line, (one, other) in enumerate(zip_longest(first, second), 1):
            # Folders of 0.1.0 have no apostrophe before what looks like a formula.
            if one != other and list(map(inert, _cells(one))) != _cells(other):
                yield f"differs from line {line:,}"
                return


def _cells(line: str | None) -> list[str]:
    return [] if line is None else next(csv.reader([line]), []) or [""]


def _between_json(old: Path, new: Path) -> Iterator[str]:
    return _between_values(json.loads(old.read_bytes()), json.loads(new.read_bytes()), "")


def _between_values(old: Any, new: Any, place: str) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        added = _ADDED & (new.keys() - old.keys())
        for key in dict.fromkeys([*new, *old]):
            reworded = added and _REWORDED.fullmatch(f"{place}.{key}")
            if not (key in _CIRCUMSTANCES or key in added or reworded):
                yield from _between_values(old.get(key), new.get(key), f"{place}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, (one, other) in enumerate(zip(old, new, strict=True)):
            yield from _between_values(one, other, f"{place}[{index}]")
    elif old != new:
        yield f"{place.removeprefix('.')} was {old!r:.60}, and is {new!r:.60} now"

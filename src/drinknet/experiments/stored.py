"""Opening a stored result, and telling where a repeat of it differs, to the last bit."""

from __future__ import annotations

import csv
import json
import os
import re
from collections.abc import Iterator, Mapping
from itertools import zip_longest
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drinknet._arrays import require_memory
from drinknet._errors import InputError, input_errors
from drinknet._paths import PathLike, exists, expanded, is_folder
from drinknet._text import counted, number
from drinknet._types import xarray
from .ownership import PROVENANCE
from .provenance import FORMAT_VERSION, file_checksum, versions
from .writers import inert

_WHAT_OPENS = "give a .nc file, or the folder of a report, that drinknet wrote with --out"
# What HDF5 and xarray raise for a file that is cut short or garbled.
_DAMAGE = (OSError, KeyError, IndexError, TypeError, ValueError, RuntimeError, AttributeError)
# These say where and how fast a job ran, and not what it found.
_CIRCUMSTANCES = {"command", "report", "out", "seconds", "format_version"}
# Results of 0.1.0 lack these keys, and word a comparison without them.
_ADDED = {"r0_note", "r0_crossings", "decided_by", "starts", "starts_agree", "objectives"}
_REWORDED = re.compile(r"\.verdict|\.comparisons\[\d+]\.evidence")
_GRAPH = "network_fingerprint"


@input_errors()
def load(result: PathLike) -> xarray.Dataset:
    """Open a stored result: a .nc file, or a folder that holds one dataset, as a sweep's does.

    The values are read into memory and the file is closed. Nothing in it is run or unpickled.
    """
    path = existing(result)
    if path.is_dir():
        names = sorted(each.name for each in path.glob("*.nc") if each.name != PROVENANCE)
        if not names:
            raise InputError(f"{path} holds no dataset; {_WHAT_OPENS}")
        if len(names) > 1:
            raise InputError(f"{path} holds several datasets; name one of {', '.join(names)}")
        path /= names[0]
    return read_dataset(path)


def existing(result: object) -> Path:
    if not isinstance(result, str | os.PathLike):
        raise InputError(f"a result is named by its path, not by a {type(result).__name__}")
    path = expanded(result)
    if exists(path):
        return path
    if is_folder(f"{path}.parts"):
        raise InputError(f"{path} is not finished; repeat the command that began it, which resumes")
    raise InputError(f"there is no file or folder {str(path)!r}; {_WHAT_OPENS}")


def read_dataset(path: Path) -> xarray.Dataset:
    if path.suffix.lower() == ".csv":
        raise InputError(
            f"{path} is a CSV file, which holds the numbers but not how they were made; store "
            "the result with --out NAME.nc"
        )
    if not path.is_file():
        raise InputError(f"{path} is not an ordinary file; {_WHAT_OPENS}")
    try:
        _look_over(path)
        # An absolute path cannot be taken for the address of a server.
        dataset = xarray.load_dataset(path.resolve(), engine="h5netcdf", decode_times=False)
    except InputError:
        raise
    except PermissionError:
        raise InputError(f"cannot read {path}: permission denied") from None
    except _DAMAGE:
        raise InputError(f"{path} is damaged or cut short; get a fresh copy") from None
    check_format(dataset.attrs, str(path))
    return dataset


def check_format(attributes: Mapping[str, Any], name: str) -> None:
    found = attributes.get("format_version")
    if not isinstance(found, Integral) or found < 1:
        raise InputError(f"{name} is not a drinknet result: it has no format_version")
    if int(found) > FORMAT_VERSION:
        raise InputError(
            f"{name} has format {found}, and this drinknet reads up to format {FORMAT_VERSION}; "
            "install a newer drinknet"
        )


def _look_over(path: Path) -> None:
    import h5py

    with path.open("rb") as file:
        if file.read(4) != b"\x89HDF":
            raise InputError(f"{path} is not a NetCDF-4 file; {_WHAT_OPENS}")
    with h5py.File(path, "r") as file:
        check_format({"format_version": _scalar(file.attrs.get("format_version"))}, str(path))
        size = 0
        for name in file:
            is_here = isinstance(file.get(name, getlink=True), h5py.HardLink)
            each = file[name] if is_here else None
            if not isinstance(each, h5py.Dataset) or each.external or each.is_virtual:
                raise InputError(
                    f"{path} is not a drinknet result: {name!r} is not an array held in the file"
                )
            size += each.nbytes
    # A compressed file can be far smaller than its values.
    require_memory(size, f"opening {path}", "read a part at a time with xarray.open_dataset")


def _scalar(value: Any) -> Any:
    """NetCDF's own library stores a number as an array of one."""
    return value[0] if getattr(value, "shape", None) == (1,) else value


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


def changed_file(stored: Mapping[str, Any]) -> Iterator[str]:
    """Worth saying even of an identical result, since its first command would now give another."""
    path, then = stored.get("network"), stored.get("network_file_sha256")
    if then is not None and file_checksum(path) not in (None, str(then)):
        yield (
            f"The network file {path} has changed since. The graph stored in the result was used; "
            "a command that reads the file now may give other runs."
        )


def causes(stored: Mapping[str, Any], again: Mapping[str, Any]) -> list[str]:
    """Of a difference."""
    found = []
    if _GRAPH in stored and _GRAPH in again and str(stored[_GRAPH]) != again[_GRAPH]:
        found.append(
            "The stored graph does not match its own fingerprint."
            if "network_edges" in stored
            else f"The spec {stored.get('network')} now gives another graph."
        )
    now, then = versions(), _versions(stored)
    if "mesa_version" in again:
        now["mesa"], then["mesa"] = again["mesa_version"], stored.get("mesa_version")
    changed = [name for name in now if then.get(name) not in (None, now[name])]
    found += [
        f"It was made with {name} {then[name]}, and this is {now[name]}."
        for name in changed
        if name != "source"
    ]
    if "source" in changed and "drinknet" not in changed:
        found.append(
            f"It was made by another commit, or an edited copy, of drinknet {now['drinknet']}."
        )
    return found or [
        "No version differs, so the stored result may have been edited. Another processor can "
        "also change the last digits of real numbers."
    ]


def _versions(stored: Mapping[str, Any]) -> dict[str, Any]:
    try:
        return dict(json.loads(stored["versions"]))
    except (KeyError, TypeError, ValueError):
        return {}

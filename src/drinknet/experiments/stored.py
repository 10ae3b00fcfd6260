"""Opening a result. It may be a stranger's, so it is looked over before its values are read."""

from __future__ import annotations

import os
from collections.abc import Mapping
from numbers import Integral
from pathlib import Path
from typing import Any

from drinknet._arrays import require_memory
from drinknet._errors import InputError, input_errors
from drinknet._lazy import xarray
from drinknet._paths import PathLike, exists, expanded, is_folder

from .ownership import PROVENANCE
from .provenance import FORMAT_VERSION

_WHAT_OPENS = "give a .nc file, or the folder of a report, that drinknet wrote with --out"
# What HDF5 and xarray raise for a file that is cut short or garbled.
_DAMAGE = (OSError, KeyError, IndexError, TypeError, ValueError, RuntimeError, AttributeError)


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

"""The formats of data files."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import Any

from drinknet._text import as_text_cell
from drinknet._types import xarray

_ROWS_PER_BLOCK = 256
_NEGATIVE = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_NUMBER = re.compile(f"-{_NEGATIVE}")
# In a block of written rows: a sign that may begin a cell, unless that of a negative number.
_SUSPECT = re.compile(rf"""[=+\-@](?<![^\s,"'].)(?!(?<=[,\n]-){_NEGATIVE}[,\n])""")
SUFFIXES = (".csv", ".nc")


def write_dataset(dataset: xarray.Dataset, path: Path) -> None:
    from xarray.backends import H5NetCDFStore

    # Before xarray 2025.8, `to_netcdf` writes to a buffer only with SciPy, whatever the engine.
    with _netcdf(path) as file:
        dataset.dump_to_store(H5NetCDFStore(file))


def write_attributes(attributes: Mapping[str, Any], path: Path) -> None:
    """As a NetCDF file with no values, which spares the import of xarray."""
    with _netcdf(path) as file:
        file.attrs.update(attributes)


@contextmanager
def _netcdf(path: Path) -> Iterator[Any]:
    """Written by way of memory: HDF5 does not recover from a failed write, as on a full disk."""
    import h5netcdf

    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        yield file
    path.write_bytes(buffer.getbuffer())


def write_json(path: Path, value: Mapping[str, Any]) -> None:
    path.write_text(json.dumps(value, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    remaining = chain([header], rows)
    with path.open("w", newline="", encoding="utf-8") as file:
        # Searching the written text costs far less than looking at each cell.
        while block := list(islice(remaining, _ROWS_PER_BLOCK)):
            text = _lines(block)
            if any(sign in text for sign in "=+-@") and _SUSPECT.search(f"\n{text}"):
                text = _lines([inert(c) if isinstance(c, str) else c for c in row] for row in block)
            file.write(text)


@lru_cache(maxsize=1 << 12)
def inert(text: str) -> str:
    # Some versions of Python leave a carriage return unquoted, where it would begin a new row.
    return text if _NUMBER.fullmatch(text) else as_text_cell(re.sub(r"\r\n?", "\n", text))


def _lines(rows: Iterable[Sequence[Any]]) -> str:
    lines = io.StringIO(newline="")
    csv.writer(lines, lineterminator="\n").writerows(rows)
    return lines.getvalue()

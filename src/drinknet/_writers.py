"""The formats of data files."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray


def write_dataset(dataset: xarray.Dataset, path: Path) -> None:
    # By way of memory: HDF5 does not recover from a failed write, as on a full disk.
    buffer = io.BytesIO()
    dataset.to_netcdf(buffer, engine="h5netcdf")
    path.write_bytes(buffer.getbuffer())


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)

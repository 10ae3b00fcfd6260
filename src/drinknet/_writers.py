"""The formats of data files."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray


def write_dataset(dataset: xarray.Dataset, path: Path) -> None:
    # By way of memory: HDF5 does not recover from a failed write, as on a full disk.
    buffer = io.BytesIO()
    dataset.to_netcdf(buffer, engine="h5netcdf")
    path.write_bytes(buffer.getbuffer())


def write_attributes(attributes: Mapping[str, Any], path: Path) -> None:
    """As a NetCDF file with no values, which spares the import of xarray."""
    import h5netcdf

    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        file.attrs.update(attributes)
    path.write_bytes(buffer.getbuffer())


def write_json(path: Path, value: Mapping[str, Any]) -> None:
    path.write_text(json.dumps(value, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)

"""Data files, and the time series that simulation and equations put into them."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from drinknet._text import as_text_cell
from drinknet._types import xarray
from drinknet.model import Model

_ROWS_PER_BLOCK = 256
_NEGATIVE = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_NUMBER = re.compile(f"-{_NEGATIVE}")
# In a block of written rows: a sign that may begin a cell, unless that of a negative number.
_SUSPECT = re.compile(rf"""[=+\-@](?<![^\s,"'].)(?!(?<=[,\n]-){_NEGATIVE}[,\n])""")


def write_dataset(dataset: xarray.Dataset, path: Path) -> None:
    import h5netcdf
    from xarray.backends import H5NetCDFStore

    # By way of memory: HDF5 does not recover from a failed write, as on a full disk.
    # Before xarray 2025.8, `to_netcdf` writes to a buffer only with SciPy, whatever the engine.
    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        dataset.dump_to_store(H5NetCDFStore(file))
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


if TYPE_CHECKING:
    from .people import Records

SUFFIXES = (".csv", ".nc")


@dataclass(frozen=True)
class Series:
    """`columns` holds each state and field: over times for equations, runs x times otherwise."""

    model: Model
    times: NDArray[np.float64]
    columns: Mapping[str, NDArray[Any]]
    attributes: Mapping[str, Any]
    per_run: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    records: Records | None = None

    @property
    def variables(self) -> dict[str, NDArray[Any]]:
        """The columns, and the drinking states together."""
        drinking = [self.columns[state] for state in self.model.drinking]
        return {**self.columns, **({"drinking": np.sum(drinking, axis=0)} if drinking else {})}

    @property
    def final(self) -> dict[str, float]:
        """Each variable at the last time; for runs, their mean."""
        return {name: float(values[..., -1].mean()) for name, values in self.variables.items()}

    @property
    def runs(self) -> int | None:
        first = self.columns[self.model.states[0]]
        return len(first) if first.ndim == 2 else None

    def to_dataset(self) -> xarray.Dataset:
        axes: dict[str, Any] = {"t": self.times}
        if self.runs is not None:
            axes = {"run": np.arange(self.runs), **axes}
        variables = {
            name: (tuple(axes), values, self.described(name))
            for name, values in self.variables.items()
        }
        # The dot keeps these apart from every name that a model can use.
        per_run = {f"run.{name}": ("run", values) for name, values in self.per_run.items()}
        personal = self.records.variables() if self.records else {}
        about = {**self.attributes, "final": json.dumps(self.final)}
        return xarray.Dataset(variables | personal, axes | per_run, about)

    def write(self, path: Path) -> None:
        if path.suffix.lower() == ".nc":
            write_dataset(self.to_dataset(), path)
        elif self.runs is None:
            write_csv(path, ["t", *self.columns], self.rows(...))
        else:
            rows = ((run, *row) for run in range(self.runs) for row in self.rows(run))
            write_csv(path, ["run", "t", *self.columns], rows)

    def rows(self, run: Any) -> Iterable[Sequence[Any]]:
        columns = (values[run].tolist() for values in self.columns.values())
        return zip(self.times.tolist(), *columns, strict=True)

    def described(self, name: str) -> dict[str, str]:
        heads = self.runs is not None and name not in self.model.field_names
        label = self.model.labels.get(name, name).replace("\0", "")
        return {"long_name": label, "units": "people" if heads else "model units"}


def least_bytes(path: Path, runs: int, times: NDArray[np.float64], variables: int) -> int:
    """The size of a file of series. In a CSV file, that is if every value has one digit."""
    if path.suffix.lower() == ".nc":
        return 8 * runs * len(times) * variables
    sample = times[:: len(times) // 100 + 1].tolist()
    labels = len(str(runs // 10)) + sum(len(str(time)) for time in sample) / len(sample)
    return int(runs * len(times) * (labels + 2 + 2 * variables))

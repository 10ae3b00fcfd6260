"""A series over time, from simulation or equations, and its forms as a dataset or a file."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drinknet._types import xarray
from drinknet.model import Model
from .people import Records
from .writers import write_csv, write_dataset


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

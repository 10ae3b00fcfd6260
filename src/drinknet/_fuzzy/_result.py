"""What `fuzzy` returns, and the same as JSON."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from drinknet._notebook import notebook_html
from drinknet._r0 import r0_note

if TYPE_CHECKING:
    import xarray

    from drinknet.meanfield import Bands
    from drinknet.model import Uncertainty

EQUATIONS, ENSEMBLES = "equations", "ensembles"


@dataclass(frozen=True)
class Cut:
    """The parameter's values of grade `level` or more, and the least and greatest R0 among them."""

    level: float
    values: tuple[float, float]
    r0: tuple[float, float] | None


@dataclass(frozen=True, eq=False)
class Courses:
    """Bands with their labels: in model units, for the states, the fields and `drinking`."""

    bands: Bands
    times: NDArray[np.float64]
    names: tuple[str, ...]
    attributes: Mapping[str, Any]

    def to_dataset(self) -> xarray.Dataset:
        import xarray

        bands, axes = self.bands, ("level", "t", "variable")
        variables: dict[str, Any] = {"low": (axes, bands.low), "high": (axes, bands.high)}
        if self.attributes.get("runs", 0) > 1:
            variables["standard_error"] = ("variable", bands.error)
        labels = dict(zip(axes, (list(bands.levels), self.times, list(self.names)), strict=True))
        return xarray.Dataset(variables, labels | {"tried": bands.points}, dict(self.attributes))


@dataclass(frozen=True, kw_only=True)
class FuzzyAnalysis:
    """Where R0 is undefined, what rests on it is None or empty, and `notes` says why.

    `fuzzy_r0` is `expected_value` / `epsilon0`, and is reached where `parameter` is `attained_at`.
    `critical` holds each parameter's values at which R0 crosses 1. `possibility` and `necessity`
    are those of R0 being above 1.
    """

    model: str
    parameter: str
    closure: str
    network: str | None
    fuzzy_r0: float | None = None
    expected_value: float | None = None
    epsilon0: float | None = None
    attained_at: float | None = None
    possibility: float | None = None
    necessity: float | None = None
    critical: dict[str, tuple[float, ...]] = field(default_factory=dict)
    cuts: tuple[Cut, ...]
    seed: int | None = None
    notes: tuple[str, ...] = ()
    command: str | None = None
    report: Path | None = None
    _uncertainty: Uncertainty = field(repr=False, compare=False)
    _courses: Mapping[str, Courses] = field(default_factory=dict, repr=False, compare=False)

    @property
    def r0_note(self) -> str | None:
        """A warning if this closure's R0 is comparable with 1 only."""
        return None if self.fuzzy_r0 is None else r0_note(self.closure)

    @property
    def equations(self) -> xarray.Dataset | None:
        """The bands of the equations: `low` and `high`, over `level`, `t` and `variable`."""
        return self._dataset(EQUATIONS)

    @property
    def ensembles(self) -> xarray.Dataset | None:
        """The same for the ensembles' means, with each variable's largest `standard_error`."""
        return self._dataset(ENSEMBLES)

    def _repr_html_(self) -> str:
        from ._wording import sections, setting

        title = f"{self.model}: {setting(self)}"
        return notebook_html(title, sections(self), self.notes, command=self.command)

    def _dataset(self, source: str) -> xarray.Dataset | None:
        return self._courses[source].to_dataset() if source in self._courses else None


def summary(analysis: FuzzyAnalysis) -> dict[str, Any]:
    """Of the bands only the last time, since they are long and have files of their own."""
    plain = {k: v for k, v in vars(analysis).items() if k[0] != "_" and k != "report"}
    final = {source: _final(courses) for source, courses in analysis._courses.items()}
    cuts = [asdict(each) for each in analysis.cuts]
    return plain | {"r0_note": analysis.r0_note, "cuts": cuts, "final": final}


def _final(courses: Courses) -> list[dict[str, Any]]:
    bands = courses.bands
    return [
        {
            "level": level,
            "low": dict(zip(courses.names, low[-1].tolist(), strict=True)),
            "high": dict(zip(courses.names, high[-1].tolist(), strict=True)),
        }
        for level, low, high in zip(bands.levels, bands.low, bands.high, strict=True)
    ]

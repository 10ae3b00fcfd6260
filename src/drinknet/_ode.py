"""`ode`: the mean-field equations."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from drinknet._errors import input_errors
from drinknet._interventions import warn_if_aim_is_lost
from drinknet._output import OutputFile
from drinknet._paths import PathLike
from drinknet._provenance import provenance
from drinknet._series import SUFFIXES, Series
from drinknet._settings import Codes, Columns, Contacts, ModelSource, NetworkSource, Settings
from drinknet.model import Model

if TYPE_CHECKING:
    import xarray

    from drinknet.meanfield import Solution


@input_errors()
def ode(
    model: ModelSource,
    *,
    set: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    network: NetworkSource | None = None,
    directed: bool | None = None,
    weighted: bool | None = None,
    format: str | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    missing: Codes | None = None,
    positive: bool | None = None,
    closure: str | None = None,
    size: int | None = None,
    until: float | None = None,
    step: float | None = None,
    out: PathLike | None = None,
) -> xarray.Dataset:
    """Solve a model's equations under a closure: "homogeneous", "degree", "quenched" or "pair".

    Returns each state, each field and `drinking` in model units, over `t`. `out` also writes a
    .csv or .nc file.
    """
    return solve(Settings(**locals()), out).to_dataset()


def solve(settings: Settings, out: PathLike | None) -> Series:
    file = None if out is None else OutputFile(out, suffixes=SUFFIXES, inputs=settings.inputs)
    from drinknet import meanfield

    times, closure = settings.times, settings.closure
    contacts = settings.contacts(closure)
    if closure == "homogeneous":
        warn_if_aim_is_lost(settings.model, "--closure degree, quenched or pair can aim them")
    solution = meanfield.solve(settings.model, times, closure=closure, contacts=contacts)
    series = solution_series(settings.model, settings, solution, contacts, closure)
    if file:
        with file.writing() as path:
            series.write(path)
    return series


def solution_series(
    model: Model, settings: Settings, solution: Solution, contacts: Contacts | None, closure: str
) -> Series:
    columns = dict(zip(model.variables, solution.values.T, strict=True))
    attributes = provenance(model, settings, contacts, made_by="ode", closure=closure)
    return Series(model, solution.times, columns, attributes)

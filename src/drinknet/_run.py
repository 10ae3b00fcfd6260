"""`run`: a stochastic ensemble."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ._errors import input_errors
from ._output import OutputFile
from ._provenance import provenance
from ._series import SUFFIXES, Series
from ._settings import Contacts, ModelSource, NetworkSource, PathLike, Settings

if TYPE_CHECKING:
    import xarray

    from abm import Ensemble

Progress = Callable[[str, float], None]

_RUNS = 10


@input_errors()
def run(
    model: ModelSource,
    *,
    set: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    network: NetworkSource | None = None,
    mixing: str | None = None,
    size: int | None = None,
    until: float | None = None,
    step: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    kernel: str | None = None,
    out: PathLike | None = None,
) -> xarray.Dataset:
    """Simulate a model, person by person.

    Returns each state and `drinking` in head counts, and each field in model units, over `run`
    and `t`. `attrs["scale"]` is people per model unit. `out` also writes a .csv or .nc file.
    """
    # The parameters are the flags, name for name.
    return simulate(Settings(**locals()), out).to_dataset()


def simulate(settings: Settings, out: PathLike | None, progress: Progress | None = None) -> Series:
    file = None if out is None else OutputFile(out, suffixes=SUFFIXES, inputs=settings.inputs)
    import abm

    times, runs, seed, workers = (
        settings.times,
        settings.runs(_RUNS),
        settings.seed,
        settings.workers,
    )
    mixing, kernel = settings.mixing, settings.kernel
    population = settings.population(mixing)
    ensemble = abm.simulate(
        settings.model,
        times,
        mixing=mixing,
        contacts=population.contacts,
        size=population.size,
        runs=runs,
        seed=seed,
        workers=workers,
        kernel=kernel,
        progress=partial(progress, mixing) if progress else None,
    )
    series = ensemble_series(settings, ensemble, population.contacts, mixing, population.size)
    if file:
        with file.writing() as path:
            series.write(path)
    return series


def ensemble_series(
    settings: Settings, ensemble: Ensemble, contacts: Contacts | None, mixing: str, size: int | None
) -> Series:
    model = settings.model
    values = [*np.moveaxis(ensemble.counts, -1, 0), *np.moveaxis(ensemble.fields, -1, 0)]
    attributes = provenance(
        model,
        settings,
        contacts,
        mixing=mixing,
        # Left out where none was set: asking for the rounded total would change the scale.
        **({} if size is None else {"size": size}),
        scale=float(ensemble.scale),
        kernel=settings.kernel,
        runs=len(ensemble.counts),
        seed=settings.seed,
        events=int(ensemble.events.sum()),
        seconds=float(ensemble.seconds),
    )
    per_run = {"events": ensemble.events, "died_out": ensemble.died_out}
    columns = dict(zip(model.variables, values, strict=True))
    return Series(model, ensemble.times, columns, attributes, per_run)

"""A time series in a few lines, for `run` and `ode`."""

from typing import Any

import numpy as np

from drinknet._series import Series
from drinknet._text import number

from ._terminal import table

_TIMES_SHOWN = 6


def course(series: Series) -> list[str]:
    """Each variable at a few times from the first to the last; for runs, their mean."""
    shown = np.unique(np.linspace(0, len(series.times) - 1, _TIMES_SHOWN).round().astype(int))
    spread = (series.runs or 0) > 1
    rows = [["t", *(number(t, 6) for t in series.times[shown]), *(["sd at end"] * spread)]]
    for name, values in series.variables.items():
        runs = np.atleast_2d(values)
        cells = [number(value, 4) for value in runs[:, shown].mean(axis=0)]
        rows.append([name, *cells, *([number(runs[:, -1].std(ddof=1), 2)] if spread else [])])
    return table(rows, align="<>")


def facts(series: Series, *names: str) -> dict[str, Any]:
    """For JSON: the named attributes, and each variable's (mean) value at the last time."""
    final = {name: float(values[..., -1].mean()) for name, values in series.variables.items()}
    chosen = {name: series.attributes.get(name) for name in names}
    return {"model": series.model.name, **chosen, "final": final}


def contacts(series: Series, *, only_mean: bool) -> str:
    network = series.attributes.get("network")
    if network is None:
        return ""
    if only_mean and (weight := series.attributes.get("mean_influence")) is not None:
        return f", with the mean weight of a person's ties ({number(weight, 5)}) in {network}"
    if "new_graphs" in series.attributes:
        return f", with a new {network.rpartition(',seed=')[0]} for each run"
    mean = number(series.attributes["mean_degree"], 5)
    return f", with the mean degree ({mean}) of {network}" if only_mean else f" on {network}"

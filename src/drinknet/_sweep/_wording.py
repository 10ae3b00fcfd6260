"""A sweep in words and small tables, for the terminal and the page."""

import math
from collections import defaultdict

import numpy as np

from .._specs import without_arguments
from .._text import counted, number, people
from ._design import GRID, LHS, SOBOL
from ._result import Sweep, indices

INDICES = {"prcc": "PRCC", "first_order": "First-order index", "total_order": "Total index"}

_DESIGNS = {GRID: "a grid", LHS: "a Latin hypercube", SOBOL: "a Sobol design"}
_MOST_ROWS = 50
_NOTABLE_NOISE = 0.02


def setting(sweep: Sweep) -> str:
    about, design = sweep.series.attributes, sweep.design
    who = f" of {people(about['size'])}" if "size" in about else ""
    where = f", {_shared_part(about['network'], sweep)}" if "network" in about else ""
    return (
        f"{_DESIGNS[design.sample]} of {counted(design.count, 'point')} in "
        f"{', '.join(design.names)}, each with {counted(sweep.runs, 'run')}{who} to t = "
        f"{number(about['until'], 6)}; {about['mixing']}{where}"
        f"{', with a new graph for each run' * ('new_graphs' in about)}; seed {design.seed}"
    )


def tables(sweep: Sweep) -> dict[str, list[list[str]]]:
    """Each under its title, with the header first."""
    return _sensitivity_tables(sweep) if sweep.sensitivity else _point_table(sweep)


def notes(sweep: Sweep) -> list[str]:
    points = sweep.points
    found = []
    if missing := int(np.isnan(points.r0).sum()):
        found.append(f"R0 is missing at {counted(missing, 'point')}: {points.no_r0}.")
    if missing < sweep.design.count:
        found.append(f"R0 is that of the {points.closure} closure; --closure chooses another.")
        if points.new_graphs:
            found[-1] += " It is for the graph that the spec names; each run's own differs."
        if sweep.model.has_interventions:
            found[-1] += f" {sweep.model.interventions_left_out}"
    if sweep.outcomes:
        found.append(
            "final, peak and average are the share of people who drink at the end, at its "
            "largest and over the whole time, each averaged over the runs."
        )
    for name in sweep.sensitivity.outcomes if sweep.sensitivity else ():
        if name in sweep.errors:
            noise = np.mean(sweep.errors[name] ** 2) / sweep.means[name].var()
            if noise > _NOTABLE_NOISE:
                found.append(
                    f"Chance makes about {min(noise, 1):.0%} of the variance of {name} between "
                    "points, which blurs its indices; more --runs lower that."
                )
    return found


def _shared_part(network: str, sweep: Sweep) -> str:
    """A spec without the arguments that differ between points or runs."""
    design, points = sweep.design, sweep.points
    if not (points.family or points.new_graphs):
        return network
    resized = design.keys("size") and sweep.series.attributes["mixing"] != "well-mixed"
    varied = [*design.keys("network"), *["n"] * bool(resized), *["seed"] * points.new_graphs]
    return without_arguments(network, varied).removesuffix(":")


def _point_table(sweep: Sweep) -> dict[str, list[list[str]]]:
    count, found = sweep.design.count, sweep.by_point
    rows = [[*sweep.design.names, "R0", *sweep.means, *["died out"] * bool(sweep.means)]]
    for point in np.linspace(0, count - 1, min(count, _MOST_ROWS)).round().astype(int):
        r0 = found["r0"][point]
        rows.append([number(values[point], 4) for values in sweep.varied.values()])
        rows[-1].append("-" if math.isnan(r0) else number(r0))
        rows[-1] += [f"{found[name][point]:.1%}" for name in sweep.means]
        rows[-1] += [f"{found['died_out'][point]:.0%}"] * bool(sweep.means)
    return {"Points" if count <= _MOST_ROWS else f"{_MOST_ROWS} of the {count:,} points": rows}


def _sensitivity_tables(sweep: Sweep) -> dict[str, list[list[str]]]:
    assert sweep.sensitivity
    cells = defaultdict(list)
    for each in indices(sweep):
        low, high = each["interval"]
        cells[each["index"], each["varied"]].append(
            f"{each['estimate']:z.2f} ({low:z.2f} to {high:z.2f})"
        )
    header = ["", *("R0" if name == "r0" else name for name in sweep.sensitivity.outcomes)]
    return {
        f"{INDICES[index]}, with 95% intervals": [
            header,
            *([name, *cells[index, name]] for name in sweep.design.names),
        ]
        for index in sweep.sensitivity.indices
    }

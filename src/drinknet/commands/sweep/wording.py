"""A sweep in words and small tables, for the terminal and the page."""

import math
from collections import defaultdict

import numpy as np

from drinknet._text import counted, number, people, r0_labelled
from drinknet.experiments.design import GRID, LHS, SOBOL
from drinknet.experiments.points import R0Crossing
from drinknet.experiments.sweep import Sweep, indices
from drinknet.networks._build import without_arguments
from drinknet.report.document import Document, Section

INDICES = {"prcc": "PRCC", "first_order": "First-order index", "total_order": "Total index"}

_DESIGNS = {GRID: "a grid", LHS: "a Latin hypercube", SOBOL: "a Sobol design"}
_MOST_ROWS, _MOST_CROSSINGS = 50, 12
_NOTABLE_NOISE = 0.02


def document_of(sweep: Sweep) -> Document:
    sections = [Section(sentences=[f"This is {setting(sweep)}."])]
    sections += [Section(title=title, rows=rows) for title, rows in tables(sweep).items()]
    return Document(f"{sweep.model.name}: sweep", sections, notes(sweep), command=sweep.command)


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
    if sweep.sensitivity:
        return _sensitivity_tables(sweep)
    return _point_table(sweep) | _crossing_table(sweep)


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
    if sweep.r0_note:
        found.append(sweep.r0_note)
    if unsolved := dict.fromkeys(each.varied for each in sweep.crossings if each.value is None):
        found.append(
            f"A crossing in {' or '.join(unsolved)} is only bracketed where R0 jumps over 1, or "
            "has no value between two points, as with whole numbers and random graphs."
        )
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
    heading = r0_labelled("R0", sweep.points.closure)
    rows = [[*sweep.design.names, heading, *sweep.means, *["died out"] * bool(sweep.means)]]
    for point in np.linspace(0, count - 1, min(count, _MOST_ROWS)).round().astype(int):
        r0 = found["r0"][point]
        rows.append([number(values[point], 4) for values in sweep.varied.values()])
        rows[-1].append("-" if math.isnan(r0) else number(r0))
        rows[-1] += [f"{found[name][point]:.1%}" for name in sweep.means]
        rows[-1] += [f"{found['died_out'][point]:.0%}"] * bool(sweep.means)
    return {"Points" if count <= _MOST_ROWS else f"{_MOST_ROWS} of the {count:,} points": rows}


def _crossing_table(sweep: Sweep) -> dict[str, list[list[str]]]:
    def row(crossing: R0Crossing) -> list[str]:
        others = ", ".join(f"{name} = {number(value, 4)}" for name, value in crossing.at.items())
        if crossing.value is None:
            low, high = (number(end, 6) for end in crossing.between)
            place, how = f"between {low} and {high}", "bracketed"
        else:
            place, how = f"= {number(crossing.value, 6)}", "solved"
        return [f"{crossing.varied} {place}", *[others] * bool(others), how]

    found, title = sweep.crossings, "Where R0 crosses 1"
    if not found:
        return {}
    if len(found) > _MOST_CROSSINGS:
        # One axis is enough to follow the line, and a solved value says more than a bracket.
        axis = min(found, key=lambda each: each.value is None).varied
        found = [each for each in found if each.varied == axis]
        found = found[:: math.ceil(len(found) / _MOST_CROSSINGS)]
        title += f" ({len(found)} of {len(sweep.crossings):,} places; --json gives all)"
    return {title: [["at", *["with"] * bool(found[0].at), "how"], *map(row, found)]}


def _sensitivity_tables(sweep: Sweep) -> dict[str, list[list[str]]]:
    assert sweep.sensitivity
    cells = defaultdict(list)
    for each in indices(sweep):
        low, high = each["interval"]
        cells[each["index"], each["varied"]].append(
            f"{each['estimate']:z.2f} ({low:z.2f} to {high:z.2f})"
        )
    r0 = r0_labelled("R0", sweep.points.closure)
    header = ["", *(r0 if name == "r0" else name for name in sweep.sensitivity.outcomes)]
    return {
        f"{INDICES[index]}, with 95% intervals": [
            header,
            *([name, *cells[index, name]] for name in sweep.design.names),
        ]
        for index in sweep.sensitivity.indices
    }

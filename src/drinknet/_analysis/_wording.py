"""An analysis as sentences and tables, for the terminal and the report alike."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from drinknet._r0 import r0_labelled
from drinknet._text import Section, number

from ._result import Analysis

if TYPE_CHECKING:
    from drinknet.meanfield import Bifurcation, Equilibrium

_MOST_EIGENVALUES = 8
# Differences leave this much noise in the index of a parameter that R0 does not hold.
NO_EFFECT = 1e-8


def headline(analysis: Analysis) -> str:
    where = f", with the contacts of {analysis.network}" if analysis.network else ""
    return f"{analysis.model}: the {analysis.closure} closure{where}"


def sections(analysis: Analysis) -> Iterator[Section]:
    yield _threshold(analysis)
    if analysis.equilibria:
        yield _equilibria(analysis)
    if analysis.sensitivity:
        yield _sensitivity(analysis)
    if analysis.hopf:
        yield _delay(analysis)
    if analysis.varied:
        yield _bifurcations(analysis)


def ranked(analysis: Analysis) -> dict[str, float]:
    """The parameters that move R0, the strongest first."""
    order = sorted(analysis.sensitivity.items(), key=lambda item: -round(abs(item[1]), 8))
    return {name: index for name, index in order if abs(index) > NO_EFFECT}


def point_name(point: Bifurcation) -> str:
    kind = "Hopf" if point.kind == "hopf" else point.kind
    return f"{point.direction} {kind}" if point.direction else kind


def _threshold(analysis: Analysis) -> Section:
    if analysis.r0 is None:
        return Section("r0", "R0 is undefined")
    shown = number(analysis.r0, 9)
    course = "spreads" if analysis.r0 > 1 else "does not spread"
    sentences = [
        "That is exactly the threshold."
        if shown == "1"
        else f"In these equations, rare drinking {course}."
    ]
    if analysis.r0 < 1 and any(each.stable and not each.drink_free for each in analysis.equilibria):
        sentences.append("Yet drinking that is common enough lasts: see the stable equilibria.")
    if analysis.r0_share is not None:
        sentences.append(
            f"The threshold for the drinkers' share is {number(analysis.r0_share, 9)}."
        )
    if analysis.r0_note:
        sentences.append(analysis.r0_note)
    code = []
    if formula := analysis.formula:
        where = ", ".join(f"{name} = {number(value, 9)}" for name, value in formula.where.items())
        code = [("formula", formula.text), ("where", where), ("LaTeX", formula.latex)]
    title = r0_labelled(f"R0 = {shown}", analysis.closure)
    return Section("r0", title, sentences, [line for line in code if line[1]])


def _equilibria(analysis: Analysis) -> Section:
    found = analysis.equilibria
    rows = [["", *map(_equilibrium_name, found)]]
    rows += [[name, *(number(each.state[name], 7) for each in found)] for name in found[0].state]
    if analysis.shares:
        rows.append(["growth rate", *(number(each.growth_rate or 0, 7) for each in found)])
    rows.append(["stability", *(each.stability for each in found)])
    spectra = [_eigenvalues(each.eigenvalues) for each in found]
    for i in range(max(map(len, spectra))):
        cells = (spectrum[i] if i < len(spectrum) else "" for spectrum in spectra)
        rows.append(["" if i else "eigenvalues", *cells])
    return Section("equilibria", "Steady shares" if analysis.shares else "Equilibria", rows=rows)


def _equilibrium_name(equilibrium: Equilibrium) -> str:
    name = "drink-free" if equilibrium.drink_free else "endemic"
    return f"{name} (one of many)" if equilibrium.family else name


def _eigenvalues(values: Sequence[complex]) -> list[str]:
    """With each conjugate pair once."""
    shown = [
        number(z.real, 5) + (f" ± {number(z.imag, 5)}i" if z.imag else "")
        for z in values
        if z.imag >= 0
    ]
    return shown if len(shown) <= _MOST_EIGENVALUES else [*shown[:_MOST_EIGENVALUES], "..."]


def _sensitivity(analysis: Analysis) -> Section:
    indices = ranked(analysis)
    sentences = ["An index is the change in R0, in percent, for 1% more of the parameter."]
    if idle := [name for name in analysis.sensitivity if name not in indices]:
        sentences.append(f"It is 0 for {', '.join(idle)}.")
    rows = [[name, f"{index:+.4f}"] for name, index in indices.items()]
    table = [["parameter", "index"], *rows] if rows else []
    title = r0_labelled("Sensitivity of R0", analysis.closure)
    return Section("sensitivity", title, sentences, rows=table)


def _delay(analysis: Analysis) -> Section:
    hopf = analysis.hopf
    assert hopf is not None
    change = "loses" if hopf.direction == "destabilising" else "gains"
    sentence = (
        f"The equilibrium {change} its stability at {hopf.name} = {number(hopf.delay, 9)}, with "
        f"the angular frequency {number(hopf.frequency, 9)}."
    )
    rows = [["delay", "value", "frequency", "direction", "changes stability"]]
    for each in analysis.crossings:
        values = number(each.delay, 7), number(each.frequency, 7)
        rows.append([each.name, *values, each.direction, "yes" if each.switches else "no"])
    return Section("delay", "Critical delay", [sentence], rows=rows)


def _bifurcations(analysis: Analysis) -> Section:
    title = f"Bifurcations in {analysis.varied}"
    if not analysis.bifurcations:
        return Section("bifurcation", title, ["None was found in this range."])
    rows = [["point", str(analysis.varied), "drinking", "frequency"]]
    for point in analysis.bifurcations:
        drinking = number(sum(point.state[state] for state in analysis._drinking), 7)
        frequency = "" if point.frequency is None else number(point.frequency, 7)
        rows.append([point_name(point), number(point.value, 9), drinking, frequency])
    return Section("bifurcation", title, rows=rows)

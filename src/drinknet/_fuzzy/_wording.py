"""A fuzzy analysis as sentences and tables, for the terminal and the report alike."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from drinknet._r0 import r0_labelled
from drinknet._text import Section, number, people
from drinknet.model import Uncertainty

from ._result import ENSEMBLES, FuzzyAnalysis


def setting(analysis: FuzzyAnalysis) -> str:
    where = f", with the contacts of {analysis.network}" if analysis.network else ""
    return f"{analysis.parameter} is uncertain; the {analysis.closure} closure{where}"


def sections(analysis: FuzzyAnalysis) -> Iterator[Section]:
    yield _headline(analysis)
    yield _cuts(analysis)
    if analysis.critical:
        yield _critical(analysis, analysis._uncertainty)
    if analysis._courses:
        yield _bands(analysis)


def _span(ends: Sequence[float], digits: int = 6) -> str:
    return " to ".join(dict.fromkeys(number(end, digits) for end in ends))


def _headline(analysis: FuzzyAnalysis) -> Section:
    if analysis.fuzzy_r0 is None:
        return Section("fuzzy-r0", "The fuzzy R0 is undefined")
    value, scale, point, possible, necessary = (
        number(each or 0, 7)
        for each in (
            analysis.expected_value,
            analysis.epsilon0,
            analysis.attained_at,
            analysis.possibility,
            analysis.necessity,
        )
    )
    name = analysis.parameter
    if analysis.necessity == 1:
        verdict = f"Rare drinking spreads at every possible {name}."
    elif analysis.possibility == 0:
        verdict = f"Rare drinking spreads at no possible {name}."
    else:
        verdict = (
            f"Whether rare drinking spreads depends on {name}: R0 > 1 has the possibility "
            f"{possible} and the necessity {necessary}."
        )
    method = (
        f"The fuzzy expected value of epsilon0 × R0 is {value}, reached at {name} = {point}, with "
        f"epsilon0 = {scale}. It leans to the worst case, and more so for a smaller epsilon0."
    )
    title = r0_labelled(f"Fuzzy R0 = {number(analysis.fuzzy_r0, 9)}", analysis.closure)
    return Section("fuzzy-r0", title, [*filter(None, [verdict, analysis.r0_note, method])])


def _cuts(analysis: FuzzyAnalysis) -> Section:
    rows = [["level", analysis.parameter, r0_labelled("R0", analysis.closure)]]
    for cut in reversed(analysis.cuts):
        rows.append([number(cut.level), _span(cut.values), _span(cut.r0) if cut.r0 else "-"])
    sentence = f"A cut holds each {analysis.parameter} whose membership is at least the level."
    return Section("cuts", "Alpha-cuts", [sentence], rows=rows)


def _critical(analysis: FuzzyAnalysis, uncertainty: Uncertainty) -> Section:
    rows = [["parameter", "searched", "R0 = 1 at"]]
    for name, values in analysis.critical.items():
        if name == analysis.parameter:
            searched = _span(uncertainty.range)
        else:
            span, point = uncertainty.critical[name]
            searched = f"{_span(span)}, at {analysis.parameter} = {number(point, 6)}"
        rows.append([name, searched, ", ".join(number(each, 7) for each in values) or "nowhere"])
    return Section("critical", "Critical values", rows=rows)


def _bands(analysis: FuzzyAnalysis) -> Section:
    sources = analysis._courses
    first = next(iter(sources.values()))
    column = -1 if first.names[-1] == "drinking" else 0
    rows = [["level", *sources]]
    for index, level in reversed(list(enumerate(first.bands.levels))):
        at = index, -1, column
        spans = (_span((c.bands.low[at], c.bands.high[at]), 5) for c in sources.values())
        rows.append([number(level), *spans])
    sentences = [f"The least and the most that any {analysis.parameter} in the cut gives."]
    if runs := sources.get(ENSEMBLES):
        about = runs.attributes
        size = f" of {people(about['size'])}" if "size" in about else ""
        sentences.append(
            f"The ensembles are means of {about['runs']:,} {about['mixing']} runs{size} at each of "
            f"{len(runs.bands.points)} values, with seed {analysis.seed}. Their standard error, at "
            f"most {number(runs.bands.error[column], 2)}, widens the bands; more --runs lower it."
        )
    title = f"Bands: {first.names[column]} at t = {number(first.times[-1], 7)}, in model units"
    return Section("bands", title, sentences, rows=rows)

"""A fit in words, for the terminal and the report."""

import math

from drinknet._text import Section, counted, number

from ._result import Fit


def headline(result: Fit) -> str:
    where = f" on {result.network}" if result.network else ""
    observations = counted(result.observations, "observation")
    return f"the {result.closure} closure{where}, fitted to {observations} by {result.method}"


def sections(result: Fit) -> list[Section]:
    rows = [["", "estimate", f"{100 * result.level:g}% interval", ""]]
    for name, estimate in result.estimates.items():
        (low, high), sides = result.intervals[name], result.open_ends.get(name, ())
        digits = _digits(estimate, high - low)
        ends = [
            number(end, digits) + "*" * (side in sides)
            for side, end in (("low", low), ("high", high))
        ]
        verdict = "not identified" * (name in result.unidentified)
        rows.append([name, number(estimate, digits), " to ".join(ends), verdict])
    measure = "sum of squares" if result.method == "least squares" else "deviance"
    sentences = [
        f"The {measure} is {number(result.misfit)}, which {result.agreeing_starts} of "
        f"{counted(result.starts, 'start')} reached (seed {result.seed})."
    ]
    if result.origin is not None:
        sentences.append(f"Time is in years, and t = 0 is {result.origin:g}.")
    if result.open_ends:
        sentences.append("An asterisk marks where the search ended, with the fit still good.")
    return [Section("estimates", "Estimates", sentences, rows=rows)]


def _digits(estimate: float, width: float) -> int:
    """Enough to tell the ends of a narrow interval apart."""
    if not estimate or not width:
        return 3
    return min(max(math.ceil(math.log10(abs(estimate) / width)) + 2, 3), 7)

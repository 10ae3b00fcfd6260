"""drinknet analyse"""

from typing import Annotated

from typer import Option

from . import _flags as flag
from ._out import chosen_out
from ._terminal import say, say_sections, say_summary, say_written

_FOLDER = "drinknet-analyse"


def analyse(
    model: flag.Model,
    set: flag.Set = None,
    initial: flag.Initial = None,
    network: flag.Network = None,
    directed: flag.Directed = None,
    weighted: flag.Weighted = None,
    format: flag.Format = None,
    columns: flag.Columns = None,
    header: flag.Header = None,
    sheet: flag.Sheet = None,
    missing: flag.Missing = None,
    positive: flag.Positive = None,
    closure: flag.Closure = None,
    size: flag.Size = None,
    vary: Annotated[
        str | None,
        Option("--vary", metavar="P=A:B", help="Follow the equilibria as P goes from A to B."),
    ] = None,
    out: Annotated[
        str | None,
        Option(
            "--out",
            metavar="PATH",
            help=f"A folder for a report, or one .png or .svg chart. With --vary: {_FOLDER}.",
        ),
    ] = None,
    json: flag.Json = None,
) -> None:
    """Find R0, the equilibria, their stability and their bifurcations.

    Also gives R0 as a formula, its sensitivity to each parameter, and the critical delay.
    """
    settings = flag.settings_from(locals())
    from drinknet._analysis import examine, headline, sections, summary

    analysis = examine(settings, chosen_out(settings, "analyse", None if vary is None else _FOLDER))
    if settings.value("json"):
        say_summary(summary(analysis), analysis.report)
        return
    say(headline(analysis))
    say_sections(sections(analysis), analysis.notes)
    say_written(analysis.report)

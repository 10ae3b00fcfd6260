"""drinknet threshold"""

from typing import Annotated

from typer import Option

from . import _flags as flag
from ._out import chosen_out
from ._terminal import progress_bar, say, say_summary, say_tables, say_written, wrapped

_FOLDER = "drinknet-threshold"


def threshold(
    model: flag.Model,
    vary: Annotated[
        str | None,
        Option("--vary", metavar="P", help="The parameter. P=A:B keeps the search within A to B."),
    ] = None,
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
    mixing: flag.Mixing = None,
    size: flag.Size = None,
    sizes: Annotated[
        str | None,
        Option("--sizes", metavar="N,N,N", help="Measure at each size, and extrapolate."),
    ] = None,
    effort: Annotated[
        float | None,
        Option("--effort", metavar="X", help="Multiplies the work; 4 about halves the interval."),
    ] = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    out: Annotated[
        str | None,
        Option(
            "--out",
            metavar="PATH",
            help=f"A folder for the report, or one .png or .svg chart. Default: {_FOLDER}.",
        ),
    ] = None,
    json: flag.Json = None,
) -> None:
    """Measure a threshold by simulation, beside each closure's.

    Finds the value of a parameter at which drinking starts to persist or to break out, with a 95%
    interval, and writes a report.
    """
    settings = flag.settings_from(locals())
    from drinknet._threshold import explanations, headline, measure, setting, summary, tables

    with progress_bar() as progress:
        found = measure(settings, chosen_out(settings, "threshold", _FOLDER), progress)
    if settings.value("json"):
        say_summary(summary(found), found.report)
        return
    say(f"{found.model}: {setting(found)}", "", wrapped(f"{headline(found)}."))
    say(*map(wrapped, explanations(found)))
    say_tables(tables(found), found.notes)
    say_written(found.report, found.command)

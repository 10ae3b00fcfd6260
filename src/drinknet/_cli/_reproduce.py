"""drinknet reproduce"""

from typing import Annotated

from typer import Argument, Option

from . import _flags as flag
from ._terminal import progress_bar, say, say_summary, say_written, table, wrapped


def reproduce(
    paper: Annotated[
        str | None,
        Argument(metavar="[PAPER]", help="A paper's name from `drinknet models`. Default: all."),
    ] = None,
    runs: flag.Runs = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    out: Annotated[
        str | None,
        Option(
            "--out",
            metavar="FOLDER",
            help="Where the report goes. Default: drinknet-reproduce, or drinknet-reproduce-PAPER.",
        ),
    ] = None,
    json: flag.Json = None,
) -> None:
    """Redraw a paper's figures and recompute its numbers.

    Writes a report with each printed value beside the recomputed one, the errata, and a
    stochastic ensemble over every time series.
    """
    from drinknet._reproduction import default_folder, reproduce_with, sections, summary

    out = default_folder(paper) if out is None else out
    with progress_bar() as progress:
        result = reproduce_with(paper, out, progress, seed=seed, runs=runs, workers=workers)
    if json:
        say_summary(summary(result), result.report)
        return
    for place, section in enumerate(sections(result)):
        say(*[""] * bool(place), section.title, *map(wrapped, section.sentences))
        if section.rows:
            say("", *(f"  {line}" for line in table(section.rows, align="<<>")))
    say_written(result.report, result.command)

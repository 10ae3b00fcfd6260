"""drinknet reproduce"""

import shutil
import textwrap
from typing import Annotated

from typer import Argument, Option

from .._text import counted
from . import _flags as flag
from ._terminal import progress_bar, say, say_json, table

_FOLDER = "drinknet-reproduce"


def reproduce(
    paper: Annotated[
        str | None,
        Argument(metavar="[PAPER]", help="A paper's name from `drinknet models`. Default: all."),
    ] = None,
    runs: flag.Runs = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    out: Annotated[str, Option("--out", metavar="FOLDER", help="Where the report goes.")] = _FOLDER,
    json: flag.Json = None,
) -> None:
    """Redraw a paper's figures and recompute its numbers.

    Writes a report with each printed value beside the recomputed one, the errata, and a
    stochastic ensemble over every time series.
    """
    from .._reproduction import fallen, printed, recomputed, reproduce_with, summary, tally

    with progress_bar() as progress:
        result = reproduce_with(paper, out, progress, seed=seed, runs=runs, workers=workers)
    if json:
        say_json(summary(result))
        return
    width = min(shutil.get_terminal_size().columns, 100)
    for name, text in result.summaries.items():
        errata = counted(len(result.errata[name]), "erratum", "errata")
        say(f"{name}: {tally(result.numbers, name)}; {errata}", textwrap.fill(text, width), "")
        rows = [
            [each.case, each.quantity, printed(each), recomputed(each), str(each.erratum)]
            for each in fallen(result.numbers, name)
        ]
        if rows:
            header = ["case", "quantity", "printed", "recomputed", "erratum"]
            say(*(f"  {line}" for line in table([header, *rows], align="<<>")), "")
    say(f"Report: {result.report}", f"Repeat: {result.command}")

"""drinknet sweep"""

from typing import Annotated

from typer import Option

from . import _flags as flag
from ._out import chosen_out
from ._terminal import progress_bar, say, say_summary, say_tables, say_written, wrapped

_FOLDER = "drinknet-sweep"


def sweep(
    model: flag.Model,
    vary: Annotated[
        list[str] | None,
        Option(
            "--vary",
            metavar="P=A:B:N",
            help="N values from A to B; also P=A:B:N:log, or a list P=1,2,5. P is a parameter, "
            "size, initial.STATE or network.ARGUMENT. Repeats.",
        ),
    ] = None,
    sample: Annotated[
        str | None,
        Option(
            "--sample",
            metavar="NAME",
            help="grid (the default); or lhs or sobol, which sample each P=A:B and rank them.",
        ),
    ] = None,
    points: flag.Points = None,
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
    new_graphs: flag.NewGraphs = None,
    mixing: flag.Mixing = None,
    closure: flag.Closure = None,
    size: flag.Size = None,
    start: flag.Start = None,
    until: flag.Until = None,
    step: flag.Step = None,
    runs: flag.Runs = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    scheduler: flag.Scheduler = None,
    out: Annotated[
        str | None,
        Option(
            "--out",
            metavar="PATH",
            help=f"A folder for a report, or one .nc or .csv file. Default: {_FOLDER}.",
        ),
    ] = None,
    json: flag.Json = None,
) -> None:
    """Simulate ensembles over a grid or a sample of values.

    Writes every run, with R0 at each point, plots and, for a sample, a sensitivity analysis.
    After a break, the same command resumes.
    """
    settings = flag.settings_from(locals())
    from drinknet._sweep import notes, setting, summary, survey, tables

    with progress_bar() as progress:
        found, written = survey(settings, chosen_out(settings, "sweep", _FOLDER), progress)
    if settings.value("json"):
        say_summary(summary(found), written)
        return
    say(wrapped(f"{found.model.name}: {setting(found)}"))
    say_tables(tables(found))
    say("", *map(wrapped, notes(found)))
    say_written(written, found.command)

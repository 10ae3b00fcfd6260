"""drinknet compare"""

from typing import Annotated

from typer import Option

from . import _flags as flag
from ._out import chosen_out
from ._terminal import progress_bar, say, say_summary, say_written, table, wrapped

_FOLDER = "drinknet-compare"


def compare(
    model: flag.Model = "community",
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
    closure: flag.Closure = None,
    size: flag.Size = None,
    until: flag.Until = None,
    step: flag.Step = None,
    runs: flag.Runs = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    scheduler: flag.Scheduler = None,
    out: Annotated[
        str | None,
        Option("--out", metavar="FOLDER", help=f"Where the report goes. Default: {_FOLDER}."),
    ] = None,
    json: flag.Json = None,
) -> None:
    """Check the equations against simulation, and write a report.

    Simulates the same people on a static network, on an annealed one and well-mixed, and judges
    each ensemble against the closures. --mixing and --closure narrow the comparison.
    """
    settings = flag.settings_from(locals())
    from drinknet._comparison import Account, comparison_key, comparison_rows, investigate

    with progress_bar() as progress:
        job, report = investigate(settings, chosen_out(settings, "compare", _FOLDER), progress)
    account = Account(job)
    if settings.value("json"):
        say_summary(account.summary(), report)
        return
    rows = comparison_rows(account.comparisons, dict(job.study.r0), job.study.best_closure)
    paragraphs = [account.headline, *(f"{s.label}: {s.text}" for s in account.stories)]
    say(
        f"{job.model.name}: {account.setting}",
        "",
        *(wrapped(text) + "\n" for text in [*paragraphs, *account.notes]),
        *table(rows, align="<<>><>><"),
        *map(wrapped, comparison_key(account.comparisons, job.study.r0)),
    )
    say_written(report, job.command)

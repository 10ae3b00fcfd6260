"""drinknet validate"""

from typing import Annotated

from typer import Argument, Exit, Option

from . import _flags as flag
from ._terminal import progress_bar, say, say_summary, say_written, table, wrapped

_FOLDER = "drinknet-validate"


def validate(
    model: Annotated[
        str | None,
        Argument(metavar="[MODEL]", help="A model or a scenario. Default: the installation."),
    ] = None,
    only: Annotated[
        list[str] | None, Option("--only", metavar="NAME", help="Run just this check. Repeats.")
    ] = None,
    dsmts: Annotated[
        str | None,
        Option("--dsmts", metavar="FOLDER", help="The SBML test suite's stochastic cases."),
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
    mixing: Annotated[
        str | None,
        Option("--mixing", metavar="NAME", help="Whose limit to study: well-mixed or annealed."),
    ] = None,
    until: flag.Until = None,
    sizes: Annotated[
        str | None, Option("--sizes", metavar="N,N,N", help="People in the convergence study.")
    ] = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    out: Annotated[str, Option("--out", metavar="FOLDER", help="Where the report goes.")] = _FOLDER,
    json: flag.Json = None,
) -> None:
    """Check this installation, or one model. Exits with 1 if a check fails.

    The checks are master-equation, field, community, convergence, mesa, thresholds and dsmts.
    A MODEL gets convergence and mesa.
    """
    flags = flag.with_tables(locals())
    from drinknet._validate import headline, overview, summary, validate_with

    with progress_bar() as progress:
        result = validate_with(flags, progress)
    if json:
        say_summary(summary(result), result.report)
    else:
        rows, remarks = overview(result)
        say(f"{result.model or 'This installation'}: {headline(result)}", "")
        say(*table(rows, align="<<><"), *[""] * bool(remarks), *map(wrapped, remarks))
        say_written(result.report, result.command)
    raise Exit(int(not result.passed))

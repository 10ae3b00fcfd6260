"""drinknet fit"""

from typing import Annotated

from typer import Argument, Option

from . import _flags as flag
from ._out import chosen_out
from ._terminal import complain, progress_bar, say, say_sections, say_summary, say_written

_FOLDER = "drinknet-fit"


def fit(
    model: flag.Model,
    data: Annotated[str, Argument(metavar="DATA", help="A CSV or xlsx file of observations.")],
    free: Annotated[
        list[str] | None,
        Option(
            "--free",
            metavar="P,Q",
            help="What to fit: beta, beta=0.1:2 with a range, or initial.I. Repeats.",
        ),
    ] = None,
    where: Annotated[
        list[str] | None,
        Option("--where", metavar="COLUMN=VALUE", help="Keep only these rows of DATA. Repeats."),
    ] = None,
    column: Annotated[
        list[str] | None,
        Option(
            "--column",
            metavar="NAME=HEADING",
            help="The column of DATA that holds drinking, a state, year, t or n. Repeats.",
        ),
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
    closure: flag.Closure = None,
    size: flag.Size = None,
    starts: Annotated[
        int | None, Option("--starts", metavar="N", help="Places to search from. Default: 8.")
    ] = None,
    level: Annotated[
        float | None,
        Option("--level", metavar="X", help="The confidence of the intervals. Default: 0.95."),
    ] = None,
    seed: flag.Seed = None,
    out: Annotated[
        str | None,
        Option(
            "--out",
            metavar="PATH",
            help=f"A folder, or only the model (.toml) or chart (.png, .svg). Default: {_FOLDER}.",
        ),
    ] = None,
    json: flag.Json = None,
) -> None:
    """Fit parameters to observed series, with intervals.

    DATA has a column t or year, and columns named for states, sums such as L+H, or drinking. With a
    column n of sample sizes the fit is by likelihood, and otherwise by least squares. A download
    from Our World in Data, the CDC, the WHO or the World Bank needs only --where and --column.
    """
    settings = flag.settings_from(locals())
    from drinknet._fit import MODEL_FILE, estimate, headline, sections, summary

    with progress_bar() as progress:
        result = estimate(settings, chosen_out(settings, "fit", _FOLDER), progress)
    assert result.report
    if settings.value("json"):
        say_summary(summary(result), result.report)
    else:
        say(f"{result.model}: {headline(result)}")
        say_sections(sections(result))
        say_written(result.report, result.command)
        if result.report.suffix == ".html":
            say(f"The fitted model, for any other command: {result.report.with_name(MODEL_FILE)}")
    for message in result.warnings:
        complain("warning", message)

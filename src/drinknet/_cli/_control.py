"""drinknet control"""

from typing import Annotated

from typer import Option

from . import _flags as flag
from ._out import chosen_out
from ._terminal import progress_bar, say, say_sections, say_summary, say_written


def control(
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
    mixing: flag.Mixing = None,
    closure: Annotated[
        str | None, Option("--closure", metavar="NAME", help="homogeneous or degree.")
    ] = None,
    size: flag.Size = None,
    until: flag.Until = None,
    step: flag.Step = None,
    runs: flag.Runs = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    scheduler: flag.Scheduler = None,
    replay: Annotated[
        bool | None,
        Option(
            "--replay/--no-replay",
            help="Simulate each strategy. Implied by --network, --mixing, --size and --runs.",
            show_default=False,
        ),
    ] = None,
    out: Annotated[
        str | None,
        Option(
            "--out",
            metavar="PATH",
            help="A folder for a report and schedules; .csv or .nc for the courses; .png or .svg "
            "for the frontier.",
        ),
    ] = None,
    json: flag.Json = None,
) -> None:
    """Search for optimal controls, rank them by cost-effectiveness, and try them on a network.

    Reports the best local optimum that several starts lead to, and says if they disagree.
    The model needs a [control] table, as mayengo2021_control and community have.
    """
    settings = flag.settings_from(locals())
    from drinknet._control import sections, setting, steer, summary

    with progress_bar() as progress:
        analysis = steer(settings, chosen_out(settings, "control"), progress)
    if settings.value("json"):
        say_summary(summary(analysis), analysis.report)
        return
    say(f"{analysis.model}: {setting(analysis)}")
    say_sections(sections(analysis))
    say_written(analysis.report, analysis.command)
    if not analysis.report:
        say("", "For charts, and each strategy as a model file to run, add --out FOLDER.")

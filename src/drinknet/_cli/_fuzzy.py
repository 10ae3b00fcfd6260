"""drinknet fuzzy"""

from typing import Annotated

from typer import Option

from . import _flags as flag
from ._out import chosen_out
from ._terminal import progress_bar, say, say_sections, say_summary, say_written


def fuzzy(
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
    closure: flag.Closure = None,
    size: flag.Size = None,
    until: flag.Until = None,
    step: flag.Step = None,
    runs: flag.Runs = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    scheduler: flag.Scheduler = None,
    cuts: Annotated[
        str | None,
        Option("--cuts", metavar="A,B,...", help="Levels to cut at. Default: 0,0.25,0.5,0.75,1."),
    ] = None,
    bands: Annotated[
        bool | None,
        Option(
            "--bands/--no-bands",
            help="Carry the cuts to trajectories. Implied by --out, --until and --network.",
            show_default=False,
        ),
    ] = None,
    out: Annotated[
        str | None, Option("--out", metavar="FOLDER", help="Write a report, charts and tables.")
    ] = None,
    json: flag.Json = None,
) -> None:
    """Find the fuzzy R0, critical values and bands of an uncertain parameter.

    The model needs a [fuzzy] table, as mayengo2021_fuzzy has. --network, --mixing, --size or --runs
    adds bands of simulated ensembles to those of the equations.
    """
    settings = flag.settings_from(locals())
    from drinknet._fuzzy import assess, sections, setting, summary

    with progress_bar() as progress:
        analysis = assess(settings, chosen_out(settings, "fuzzy"), progress)
    if settings.value("json"):
        say_summary(summary(analysis), analysis.report)
        return
    say(f"{analysis.model}: {setting(analysis)}")
    say_sections(sections(analysis), analysis.notes)
    say_written(analysis.report, analysis.command)
    if not analysis.report and bands is None and not analysis._courses:
        say("", "For trajectories add --bands, and for the figures too, --out FOLDER.")

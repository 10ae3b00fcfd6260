"""drinknet run"""

from pathlib import Path
from typing import Annotated

from typer import Option

from drinknet._errors import InputError
from drinknet._text import counted, people
from drinknet._warnings import warn

from . import _flags as flag
from ._out import chosen_out
from ._terminal import progress_bar, say, say_json


def run(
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
    new_graphs: flag.NewGraphs = None,
    mixing: flag.Mixing = None,
    size: flag.Size = None,
    start: flag.Start = None,
    until: flag.Until = None,
    step: flag.Step = None,
    runs: flag.Runs = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    scheduler: flag.Scheduler = None,
    engine: Annotated[
        str | None,
        Option("--engine", metavar="NAME", help="kernels (the default), or mesa, which is slow."),
    ] = None,
    kernel: Annotated[
        str | None, Option("--kernel", metavar="NAME", help="Force one kernel. Default: auto.")
    ] = None,
    by_person: Annotated[
        bool | None,
        Option(
            "--by-person/--no-by-person", help="Write each person's states.", show_default=False
        ),
    ] = None,
    log: Annotated[
        bool | None,
        Option("--log/--no-log", help="Write every event, and who caused it.", show_default=False),
    ] = None,
    animate: Annotated[
        str | None, Option("--animate", metavar="FILE", help="Write the first run as a .gif file.")
    ] = None,
    out: flag.OutFile = None,
    json: flag.Json = None,
) -> None:
    """Simulate a stochastic ensemble, in head counts.

    With --network and no --mixing a run is static; with --size alone it is well-mixed.
    """
    settings = flag.settings_from(locals())
    from drinknet._people import SideFiles
    from drinknet._run import simulate

    from ._summary import contacts, course, facts

    out = chosen_out(settings, "run")
    if not out and (settings.switch("by_person") or settings.switch("log")):
        raise InputError("--by-person and --log write to a file; add --out runs.csv or runs.nc")
    with progress_bar() as progress:
        series = simulate(settings, out, progress)
    about, runs = series.attributes, series.attributes["runs"]
    beside = (
        [str(path) for path in SideFiles(Path(out).expanduser(), settings).paths] if out else []
    )
    if "start_file" in about and settings.typed["initial"].keys() & {*series.model.states}:
        message = (
            "--start gave everyone's state, so --initial changed only the total in model units"
        )
        warn(message)
    size = sum(int(series.columns[state][0, 0]) for state in series.model.states)
    died_out = int(series.per_run["died_out"].sum())
    if settings.value("json"):
        known = facts(
            series, "mixing", "network", "scale", "engine", "kernel", "runs", "until", "step"
        )
        work = {"events": about["events"], "seconds": about["seconds"], "seed": settings.seed}
        say_json(
            {**known, "size": size, "died_out": died_out, **work, "out": out, "beside": beside}
        )
        return
    where = contacts(series, only_mean=about["mixing"] == "well-mixed")
    say(
        f"{series.model.name}: {counted(runs, 'run')} of {people(size)}, {about['mixing']}{where}",
        f"seed {settings.seed}; {counted(about['events'], 'event')} in {about['seconds']:.2f} s",
        "",
        "Mean head counts" if runs > 1 else "Head counts",
        *course(series),
    )
    if series.model.drinking:
        say("", f"Drinking died out in {died_out:,} of {counted(runs, 'run')}.")
    if written := [name for name in (out, *beside, animate) if name]:
        say(f"Wrote {', '.join(written)}")

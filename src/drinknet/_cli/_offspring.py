"""drinknet offspring"""

from dataclasses import asdict

from . import _flags as flag
from ._terminal import progress_bar, say, say_json, table, wrapped


def offspring(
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
    size: flag.Size = None,
    runs: flag.Runs = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    json: flag.Json = None,
) -> None:
    """Count R0 and the chance of take-off in simulation.

    Places single drinkers in the drink-free state, and follows their recruits by generation.
    """
    settings = flag.settings_from(locals())
    from drinknet._offspring import conclusions, count, generation_rows, setting

    with progress_bar() as progress:
        found = count(settings, progress)
    if settings.value("json"):
        say_json(asdict(found))
        return
    say(
        setting(found),
        "",
        *table(generation_rows(found), align=">"),
        "",
        *map(wrapped, conclusions(found)),
        *(f"\n{wrapped(note)}" for note in found.notes),
    )

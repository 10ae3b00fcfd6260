"""drinknet offspring"""

from dataclasses import asdict

from .._text import number, people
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
    from .._offspring import count

    with progress_bar() as progress:
        found = count(settings, progress)
    if settings.value("json"):
        say_json(asdict(found))
        return
    rows = [["generation", "drinkers", "offspring each", "95% interval"]]
    rows += [
        [str(g.generation), f"{g.drinkers:,}", number(g.offspring), _span(g.interval)]
        for g in found.generations
    ]
    say(
        f"{found.model}: one drinker in {found.first_state} among {people(found.size)}, "
        f"{found.mixing}, {found.runs:,} runs, seed {found.seed}",
        "",
        *table(rows, align=">"),
        "",
        wrapped(
            f"R0 counted in generation {found.generation}: {number(found.r0)} "
            f"({_span(found.interval)}). The {found.closure} closure gives "
            f"{number(found.predicted_r0)}."
        ),
        wrapped(
            f"Chance of taking off, to {found.take_off_heads} carriers: "
            f"{number(found.take_off.estimate)} ({_span(found.take_off.interval)}). The "
            f"closure's branching process gives {number(found.predicted_take_off)}."
        ),
        *(f"\n{wrapped(note)}" for note in found.notes),
    )


def _span(interval: tuple[float, float]) -> str:
    return " to ".join(map(number, interval))

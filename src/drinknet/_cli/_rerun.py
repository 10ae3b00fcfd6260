"""drinknet rerun"""

from dataclasses import asdict
from typing import Annotated

from typer import Argument, Exit, Option

from . import _flags as flag
from ._terminal import progress_bar, say, say_json, wrapped

_MOST_SHOWN = 12


def rerun(
    result: Annotated[
        str, Argument(metavar="RESULT", help="A .nc file, or the folder of a report.")
    ],
    workers: flag.Workers = None,
    scheduler: flag.Scheduler = None,
    out: Annotated[
        str | None, Option("--out", metavar="PATH", help="Keep the new result here.")
    ] = None,
    json: flag.Json = None,
) -> None:
    """Repeat a stored result, and say whether it is identical.

    Needs nothing but the result. Exits with 1 if any number differs.
    """
    from drinknet._results import repeat

    with progress_bar() as progress:
        found = repeat(result, {"workers": workers, "scheduler": scheduler, "out": out}, progress)
    if json:
        say_json({**asdict(found), "out": out})
    else:
        more = len(found.differences) - _MOST_SHOWN
        verdict = "identical" if found.identical else "not identical"
        say(
            f"{result}: {found.made_by} was repeated, and the result is {verdict}.",
            *(f"  {each}" for each in found.differences[:_MOST_SHOWN]),
            *([f"  and {more:,} more, which --json lists"] if more > 0 else []),
            *map(wrapped, found.notes),
            *([f"Wrote {out}"] if out else []),
        )
    if not found.identical:
        raise Exit(1)

"""The shared flags, each declared once. None stands for 'left out'."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option
from typer.core import TyperCommand

from drinknet._errors import InputError
from drinknet._text import exact
from drinknet._warnings import warn

if TYPE_CHECKING:
    from drinknet._settings import Settings


def _count(text: str) -> int | str:
    """Also takes 1e6 and 10_000. Other text is refused later, as it is from Python."""
    with suppress(ValueError):
        return int(text)
    with suppress(ValueError):
        if (value := float(text)).is_integer() and abs(value) < 2**53:
            return int(value)
    return text


def _count_flag(name: str, metavar: str, help: str) -> Any:
    return Option(name, metavar=metavar, parser=_count, help=help)


def _reading_flag(name: str, help: str, metavar: str | None = None) -> Any:
    return Option(name, metavar=metavar, help=f"Network file: {help}", show_default=False)


Model = Annotated[
    str,
    Argument(
        metavar="MODEL", help="A name from `drinknet models`, a model file or a scenario file."
    ),
]
Set = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Change a parameter. Repeats.")
]
Initial = Annotated[
    list[str] | None,
    Option("--initial", metavar="NAME=VALUE", help="Change a starting value. Repeats."),
]
Network = Annotated[
    str | None,
    Option("--network", metavar="SPEC", help="A network file, or a spec like ba:n=10000,m=3."),
]
Directed = Annotated[
    bool | None, _reading_flag("--directed/--no-directed", "influence runs along the arrows.")
]
Weighted = Annotated[
    bool | None, _reading_flag("--weighted/--no-weighted", "weights scale the contact rate.")
]
Format = Annotated[
    str | None,
    _reading_flag("--format", "its layout, such as edges, matrix or lists.", "NAME"),
]
Columns = Annotated[
    str | None,
    _reading_flag("--columns", "source, target and weight, by number or name.", "A,B[,W]"),
]
Header = Annotated[
    bool | None, _reading_flag("--header/--no-header", "whether the first row names the columns.")
]
Sheet = Annotated[
    str | None,
    Option("--sheet", metavar="NAME", help="The sheet of a workbook, by name or number."),
]
Missing = Annotated[
    str | None,
    Option("--missing", metavar="CODE,...", help="Codes that stand for no answer, in any table."),
]
Positive = Annotated[
    bool | None, _reading_flag("--positive/--no-positive", "keep only ties of positive weight.")
]
NewGraphs = Annotated[
    bool | None,
    Option("--new-graphs/--no-new-graphs", help="Draw a graph for each run.", show_default=False),
]
Mixing = Annotated[
    str | None, Option("--mixing", metavar="NAME", help="static, annealed or well-mixed.")
]
Closure = Annotated[
    str | None, Option("--closure", metavar="NAME", help="homogeneous, degree, quenched or pair.")
]
Size = Annotated[int | None, _count_flag("--size", "N", "People at the start.")]
Start = Annotated[
    str | None,
    Option(
        "--start",
        metavar="HOW",
        help="Who drinks at first: random, hubs, cluster, or a table of labels and states.",
    ),
]
Until = Annotated[float | None, Option("--until", metavar="T", help="The last time.")]
Step = Annotated[float | None, Option("--step", metavar="DT", help="The time between records.")]
Runs = Annotated[int | None, _count_flag("--runs", "R", "Runs in an ensemble.")]
Points = Annotated[
    int | None, _count_flag("--points", "N", "Points in a sample; sobol makes N (axes + 2).")
]
Seed = Annotated[
    int | None, _count_flag("--seed", "S", "Fixes every run. Default: drawn and reported.")
]
Workers = Annotated[int | None, _count_flag("--workers", "W", "Cores to use. Default: all.")]
Scheduler = Annotated[
    str | None,
    Option("--scheduler", metavar="ADDRESS", help="Simulate on this Dask scheduler's workers."),
]
OutFile = Annotated[str | None, Option("--out", metavar="FILE", help="Write a .csv or .nc file.")]
Json = Annotated[
    bool | None,
    Option("--json/--no-json", help="Print JSON, and nothing else.", show_default=False),
]


class Command(TyperCommand):
    """Says so when a flag that does not repeat is given different values."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        # The parser keeps only a flag's last value, so the others are read from shorter lines.
        parser = self.make_parser(Context(self, parent=ctx.parent, resilient_parsing=True))
        order = parser.parse_args([*args])[2]
        for option in dict.fromkeys(order):
            if order.count(option) > 1 and not option.multiple:
                lines = (parser.parse_args(args[: end + 1])[0] for end in range(len(args)))
                values = [line[option.name] for line in lines if option.name in line]
                if option.secondary_opts:
                    written = [(option.opts if on else option.secondary_opts)[0] for on in values]
                else:
                    written = [f"{option.opts[0]} {value}" for value in values]
                _warn_of_repeats(written)
        return super().parse_args(ctx, args)


def _warn_of_repeats(written: list[str]) -> None:
    if earlier := [each for each in dict.fromkeys(written) if each != written[-1]]:
        warn(f"{written[-1]} replaces {' and '.join(earlier)}, since only the last one counts")


def settings_from(flags: Mapping[str, Any]) -> Settings:
    """From a command's parameters, which are named after its flags."""
    from drinknet._settings import Settings

    return Settings(**with_tables(flags))


def with_tables(flags: Mapping[str, Any]) -> dict[str, Any]:
    """The flags, with --set and --initial as the dicts that the Python functions take."""
    tables = {name: _assignments(name, flags[name] or []) for name in ("set", "initial")}
    return {**flags, **tables}


def _assignments(flag: str, texts: list[str]) -> dict[str, float]:
    values: dict[str, list[float]] = {}
    for text in texts:
        name, _, value = text.partition("=")
        try:
            values.setdefault(name.strip(), []).append(float(value))
        except ValueError:
            raise InputError(
                f"--{flag} takes one name=number, not {text!r}; repeat --{flag} for each name"
            ) from None
    for name, numbers in values.items():
        _warn_of_repeats([f"--{flag} {name}={exact(number)}" for number in numbers])
    return {name: numbers[-1] for name, numbers in values.items()}

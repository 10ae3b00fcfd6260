"""The command line, made from the declarations of the commands and their options."""

import atexit
import gc
import inspect
import io
import os
import sys
import warnings
from collections.abc import Callable, Mapping
from contextlib import nullcontext, suppress
from typing import Annotated, Any, assert_never

import typer
from typer.core import TyperCommand

import drinknet
from drinknet._api import COMMANDS, perform
from drinknet._errors import InputError, warn
from drinknet._options import OPTIONS, Command, Option
from drinknet._text import exact
from drinknet.report.terminal import complain, progress_bar, say

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 on success, 2 on bad input and 130 on Ctrl-C."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # The matrices here are small, and a pool of threads only slows their algebra down.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries make a great many lasting objects, and sweeping them takes most of a second.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        with warnings.catch_warnings():  # The whole process is ours here.
            warnings.showwarning = _warning_printer()
            app(arguments, prog_name="drinknet")
    except InputError as error:
        complain("error", str(error))
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as error:
        # Output that can no longer be written would fail again as Python exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            complain("error", str(error))
        sys.exit(1)


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"drinknet {drinknet.__version__}")
        raise typer.Exit


_VERSION = typer.Option(
    "--version", callback=_print_version, is_eager=True, help="Print the version."
)


@app.callback()
def _overview(version: Annotated[bool, _VERSION] = False) -> None:
    """Drinking as a social contagion: exact simulation on networks, beside mean-field equations.

    Start with: drinknet compare
    """


def _from_shell(command: Command) -> Callable[..., None]:
    """A function whose signature tells typer the command's arguments and flags."""

    def run(**flags: Any) -> None:
        for name, option in command.options.items():
            if option.kind == "assignments":
                flags[name] = _assignments(name, flags[name] or [])
        for name in command.arguments:
            flags[name] = command.options[name].default if flags[name] is None else flags[name]
        with nullcontext() if command.quick else progress_bar() as progress:
            call, result = perform(command.name, flags, progress, from_shell=True)
        result._tell(as_json=call.wants_json)
        raise typer.Exit(result._failed)

    options = {**command.options, "json": OPTIONS["json"]}
    run.__annotations__ = {name: _annotation(each, command) for name, each in options.items()}
    keyword, empty = inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.empty
    vars(run)["__signature__"] = inspect.Signature(
        [
            inspect.Parameter(
                name, keyword, annotation=each, default=empty if name in command.required else None
            )
            for name, each in run.__annotations__.items()
        ]
    )
    return run


def _annotation(option: Option, command: Command) -> object:
    shown: dict[str, Any] = {"help": option.explained, "show_default": False}
    if option.name in command.arguments:
        metavar = option.metavar if option.name in command.required else f"[{option.metavar}]"
        return Annotated[str | None, typer.Argument(metavar=metavar, **shown)]
    if option.name == "out" and command.folder:
        shown["help"] += f" Default: {command.folder}."
    flag = typer.Option(option.flag, metavar=option.metavar, **shown)
    match option.kind:
        case "text" | "list":
            return Annotated[str | None, flag]
        case "number":
            return Annotated[float | None, flag]
        case "repeated" | "assignments":
            return Annotated[list[str] | None, flag]
        case "count":
            flag.parser = _count
            return Annotated[int | None, flag]
        case "switch":
            both = f"{option.flag}/--no-{option.flag[2:]}"
            return Annotated[bool | None, typer.Option(both, **shown)]
        case unknown:
            assert_never(unknown)


def _count(text: str) -> int | str:
    """Also takes 1e6 and 10_000. Other text is refused later, as it is from Python."""
    with suppress(ValueError):
        return int(text)
    with suppress(ValueError):
        if (value := float(text)).is_integer() and abs(value) < 2**53:
            return int(value)
    return text


def _assignments(flag: str, texts: list[str]) -> Mapping[str, float]:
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


class _WatchedForRepeats(TyperCommand):
    """Says so when a flag that does not repeat is given different values."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        # The parser keeps only a flag's last value, so the others are read from shorter lines.
        parser = self.make_parser(typer.Context(self, parent=ctx.parent, resilient_parsing=True))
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


def _warning_printer() -> Callable[..., None]:
    """For `warnings.showwarning`. Python forgets what it has shown whenever a filter changes."""
    shown = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if (text := " ".join(str(message).split())) not in shown:
            shown.add(text)
            complain("warning", text)

    return show


for _command in COMMANDS.values():
    app.command(_command.name, cls=_WatchedForRepeats, help=_command.help)(_from_shell(_command))

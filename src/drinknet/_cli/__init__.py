"""The command line. Each command has a module, which imports what it needs only when it runs."""

import atexit
import gc
import os
import sys
import warnings
from typing import Annotated

import typer

import drinknet
from drinknet._errors import InputError, input_errors

from . import (
    _analyse,
    _compare,
    _control,
    _explore,
    _export,
    _fit,
    _fuzzy,
    _models,
    _network,
    _ode,
    _offspring,
    _reproduce,
    _rerun,
    _run,
    _show,
    _sweep,
    _threshold,
    _validate,
)
from ._flags import Command
from ._terminal import complain, say, tolerate_any_text, warning_printer

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    _compare.compare,
    _run.run,
    _explore.explore,
    _sweep.sweep,
    _ode.ode,
    _analyse.analyse,
    _threshold.threshold,
    _offspring.offspring,
    _fuzzy.fuzzy,
    _control.control,
    _fit.fit,
    _reproduce.reproduce,
    _validate.validate,
    _rerun.rerun,
    _network.network,
    _models.models,
    _show.show,
    _export.export,
):
    app.command(cls=Command)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"drinknet {drinknet.__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Drinking as a social contagion: exact simulation on networks, beside mean-field equations.

    Start with: drinknet compare
    """


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 on success, 2 on bad input and 130 on Ctrl-C."""
    tolerate_any_text()
    # The matrices here are small, and a pool of threads only slows their algebra down.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries make a great many lasting objects, and sweeping them takes most of a second.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        with warnings.catch_warnings(), input_errors():
            warnings.showwarning = warning_printer()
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

"""Results to standard output; warnings and progress to standard error. Text is never markup."""

import io
import json
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from drinknet._progress import Progress
from drinknet._text import Section, printable


def tolerate_any_text() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def say(*lines: str) -> None:
    print(printable("\n".join(lines)), flush=True)


def say_json(value: Mapping[str, Any]) -> None:
    print(json.dumps(value, indent=2, allow_nan=False), flush=True)


def say_summary(summary: Mapping[str, Any], report: Path | None) -> None:
    """What a report's summary.json holds, and the file to open."""
    from drinknet._provenance import versioned

    say_json({**versioned(summary), "report": report and str(report)})


def say_written(report: Path | None, command: str | None = None) -> None:
    if report:
        say("", f"Report: {report}" if report.suffix == ".html" else f"Wrote {report}")
        if command:
            say(f"Repeat: {command}")


def complain(kind: str, message: str) -> None:
    print(f"{kind}: {printable(message)}", file=sys.stderr, flush=True)


def warning_printer() -> Callable[..., None]:
    """For `warnings.showwarning`. Python forgets what it has shown whenever a filter changes."""
    shown = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if (text := " ".join(str(message).split())) not in shown:
            shown.add(text)
            complain("warning", text)

    return show


def wrapped(text: str) -> str:
    return textwrap.fill(text, min(shutil.get_terminal_size().columns, 100))


def table(rows: Sequence[Sequence[str]], *, align: str) -> list[str]:
    """Lines of aligned columns. `align` has < or > for each column; its last sign repeats."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    signs = align.ljust(len(widths), align[-1])
    return [
        "  ".join(f"{c:{s}{w}}" for c, s, w in zip(row, signs, widths, strict=True)).rstrip()
        for row in rows
    ]


def say_tables(tables: Mapping[str, Sequence[Sequence[str]]], notes: Iterable[str] = ()) -> None:
    say_sections((Section(title=title, rows=rows) for title, rows in tables.items()), notes)


def say_sections(sections: Iterable[Section], notes: Iterable[str] = ()) -> None:
    for section in sections:
        say(
            "",
            section.title,
            *([wrapped(" ".join(section.sentences))] if section.sentences else []),
            *(f"  {label}: {text}" for label, text in section.code),
            *(f"  {line}" for line in table(section.rows, align="<>")),
        )
    for note in notes:
        say("", wrapped(note))


@contextmanager
def progress_bar() -> Iterator[Progress | None]:
    """A callback for (stage, fraction done), or None where nobody is watching."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=24),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("preparing (first use compiles, about 30 s)", total=None)

        def update(stage: str, fraction: float) -> None:
            # The total is never reached, or rich would stop the clock between stages.
            bar.update(task, description=stage, total=1, completed=min(fraction, 0.999))

        yield update

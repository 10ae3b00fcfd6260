"""A document to standard output; warnings and progress to standard error. Text is never markup."""

import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from drinknet._text import printable
from drinknet._types import Progress
from .document import Document


def say(*lines: str) -> None:
    print(printable("\n".join(lines)), flush=True)


def say_document(document: Document) -> None:
    blocks = [[document.title], [wrapped(document.headline)]]
    for each in document.sections:
        indent = "  " * bool(each.title)
        blocks.append(
            [
                each.title,
                wrapped(" ".join(each.sentences)),
                *(f"  {label}: {text}" for label, text in each.code),
                *(indent + line for line in table(each.rows, align=each.align)),
                *map(wrapped, each.footnotes),
            ]
        )
    blocks += [*([wrapped(note)] for note in document.notes), [*document.closing]]
    say("\n\n".join("\n".join(filter(None, lines)) for lines in blocks if any(lines)))


def complain(kind: str, message: str) -> None:
    print(f"{kind}: {printable(message)}", file=sys.stderr, flush=True)


def wrapped(text: str) -> str:
    return textwrap.fill(text, min(shutil.get_terminal_size().columns, 100))


def table(rows: Sequence[Sequence[str]], *, align: str) -> list[str]:
    """Lines of aligned columns. `align` has < or > for each column; its last sign repeats."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    signs = align.ljust(len(widths), align[-1])[: len(widths)]
    return [
        "  ".join(f"{c:{s}{w}}" for c, s, w in zip(row, signs, widths, strict=True)).rstrip()
        for row in rows
    ]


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

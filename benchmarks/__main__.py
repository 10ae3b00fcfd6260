"""Measure drinknet beside its peers and its targets, and write the figures into the docs."""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from importlib.metadata import distributions
from pathlib import Path
from typing import NamedTuple

from . import _commands, _costs, _ensembles, _figures, _page, _plot, _rivals
from ._figures import Row, Table
from ._work import Effort

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"


class Group(NamedTuple):
    measure: Callable[[Effort], Iterator[Row]]
    peers: tuple[str, ...] = ()


GROUPS = {
    "dynsis": Group(_rivals.beside_dynsis, ("dynSIS",)),
    "eon": Group(_rivals.beside_eon, ("EoN",)),
    "general": Group(_rivals.beside_general_simulators, ("EoN", "fastgemf")),
    "rebop": Group(_rivals.beside_rebop, ("rebop",)),
    "igraph": Group(_rivals.beside_igraph, ("igraph",)),
    "costs": Group(_costs.field_and_size),
    "cliffs": Group(_costs.cliffs),
    "small-runs": Group(_ensembles.small_runs),
    "workers": Group(_ensembles.two_workers),
    "memory": Group(_commands.memory),
    "start-up": Group(_commands.start_up),
    "commands": Group(_commands.everyday),
}


def main(arguments: list[str] | None = None) -> None:
    options = _options(arguments)
    effort = Effort(options.turns or (1 if options.trial else Effort.turns), options.trial)
    folder = options.out or (None if options.trial else DOCS)
    disagreed = False
    for name in options.only:
        table = _measure(name, effort)
        disagreed |= any(row.value is None for row in table.rows)
        if folder:
            _publish(name, table, folder)
    if disagreed:
        raise SystemExit("drinknet and a peer disagree on the process, so a ratio is left out")


def _options(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    add = parser.add_argument
    names = f"measure these and keep the other figures: {', '.join(GROUPS)}"
    add("--only", nargs="+", choices=GROUPS, default=list(GROUPS), metavar="GROUP", help=names)
    add("--turns", type=int, help=f"how often each side is timed ({Effort.turns}; in a trial, 1)")
    add("--trial", action="store_true", help="try it out at tiny sizes, and leave the docs alone")
    add("--out", type=Path, metavar="FOLDER", help="write page, plot and JSON here, not in docs")
    options = parser.parse_args(arguments)
    if options.trial and options.out and options.out.resolve() == DOCS.resolve():
        parser.error("a trial's figures mean nothing; give --out another folder than docs")
    if options.turns is not None and options.turns < 1:
        parser.error("--turns must be 1 or more")
    peers = {peer for name in options.only for peer in GROUPS[name].peers}
    if missing := sorted(peer for peer in peers if not any(distributions(name=peer))):
        parser.error(f'not installed: {", ".join(missing)}; run pip install ".[benchmark]"')
    return options


def _measure(name: str, effort: Effort) -> Table:
    started, rows = time.perf_counter(), []
    for row in GROUPS[name].measure(effort):
        print(f"{name}: {row.label}: {_page.result(row)}", file=sys.stderr)
        rows.append(row)
    print(f"{name} took {time.perf_counter() - started:.0f} s", file=sys.stderr)
    table = Table.measured_now(rows, GROUPS[name].peers, effort.turns)
    print(f"\n{_page.markdown(table)}\n", flush=True)
    return table


def _publish(name: str, table: Table, folder: Path) -> None:
    """After each group, so that an interrupted benchmark keeps what it has measured."""
    folder.mkdir(parents=True, exist_ok=True)
    tables = _figures.load(folder / "performance.json") | {name: table}
    tables = {group: tables[group] for group in GROUPS if group in tables}
    _figures.save(tables, folder / "performance.json")
    page = (DOCS / "performance.md").read_text(encoding="utf-8")
    for group, each in tables.items():
        page = _page.filled(page, group, each)
    if _plot.draw(tables, folder / "performance.png"):
        page = _page.with_plot(page, "performance.png")
    (folder / "performance.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()

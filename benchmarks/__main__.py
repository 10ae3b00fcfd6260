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
FIGURES = ROOT / "benchmarks" / "figures.json"
PAGE = ROOT / "docs" / "performance.md"
PLOT = ROOT / "docs" / "performance.png"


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


def main() -> None:
    options = _options()
    effort = Effort(options.turns, options.small)
    disagreed = False
    for name in options.only:
        table = _measure(name, effort)
        disagreed |= any(row.value is None for row in table.rows)
        if not (options.dry or options.small):
            _publish(name, table)
    if disagreed:
        raise SystemExit("drinknet and a peer disagree on the process, so a ratio is left out")


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    add = parser.add_argument
    names = f"measure these and keep the other figures: {', '.join(GROUPS)}"
    add("--only", nargs="+", choices=GROUPS, default=list(GROUPS), metavar="GROUP", help=names)
    add("--turns", type=int, default=Effort.turns, help="how many times each side is timed")
    add("--dry", action="store_true", help="print the tables and write nothing")
    add("--small", action="store_true", help="as --dry, at small sizes, to try the benchmark out")
    options = parser.parse_args()
    if options.turns < 1:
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


def _publish(name: str, table: Table) -> None:
    """After each group, so that an interrupted benchmark keeps what it has measured."""
    tables = _figures.load(FIGURES) | {name: table}
    tables = {group: tables[group] for group in GROUPS if group in tables}
    _figures.save(tables, FIGURES)
    page = PAGE.read_text(encoding="utf-8")
    for group, each in tables.items():
        page = _page.filled(page, group, each)
    PAGE.write_text(page, encoding="utf-8")
    _plot.draw(tables, PLOT)


if __name__ == "__main__":
    main()

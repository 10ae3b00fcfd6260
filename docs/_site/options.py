"""Writes the manual's table of options from their declarations: python docs/_site/options.py"""

import re
from pathlib import Path

from drinknet._api import COMMANDS
from drinknet._options import OPTIONS

PAGE = Path(__file__).parents[1] / "commands.md"
TABLE = re.compile(r"^\| flag \| meaning .*\n(?:\|.*\n)+", re.MULTILINE)
MORE = {
    "network": "networks.md",
    "directed": "networks.md#direction-and-weights",
    "weighted": "networks.md#direction-and-weights",
    "format": "networks.md#when-a-file-is-ambiguous",
    "columns": "networks.md#when-a-file-is-ambiguous",
    "header": "networks.md#when-a-file-is-ambiguous",
    "new_graphs": "experiments.md#a-new-graph-for-each-run",
    "mixing": "#who-meets-whom",
    "closure": "equations.md",
    "size": "#who-meets-whom",
    "start": "people.md#the-start",
    "engine": "mesa.md",
    "kernel": "simulation.md#kernels",
    "by_person": "people.md#each-persons-states",
    "log": "people.md#the-event-log",
    "sample": "experiments.md#samples-and-sensitivity",
    "cuts": "fuzzy.md#what-is-computed",
    "bands": "fuzzy.md#bands",
    "replay": "control.md#replaying-on-a-network",
    "free": "fitting.md#what-is-free",
    "where": "fitting.md#downloads",
    "column": "fitting.md#the-data",
    "latex": "export.md#latex",
    "diagram": "export.md#flow-charts",
    "scheduler": "clusters.md",
    "animate": "explorer.md#a-gif-for-a-talk",
}
FILES = {"call": "", "scenario": "scenario", "defaults": "both"}


def rows(name):
    """One for each meaning that the option has, with the commands that give it that meaning."""
    users = {}
    for command in COMMANDS.values():
        if name == "json" or (name in command.options and name not in command.arguments):
            option = command.options.get(name, OPTIONS[name])
            folder = f" Default: {command.folder}." if name == "out" and command.folder else ""
            users.setdefault((option.metavar, option.explained + folder), []).append(command.name)
    for (metavar, meaning), names in users.items():
        flag = f"`{OPTIONS[name].flag} {metavar}".strip() + "`"
        others = [each for each in COMMANDS if each not in names]
        who = ", ".join(names)
        if len(others) < len(names):
            who = "all but " + ", ".join(others) if others else "all"
        linked = f"[{flag}]({MORE[name]})" if name in MORE else flag
        meaning = re.sub(r"--[\w-]+", r"`\g<0>`", meaning)
        yield f"| {linked} | {meaning} | {who} | {FILES[OPTIONS[name].scope]} |\n"


def updated(text):
    head = "| flag | meaning | commands | in a file |\n|---|---|---|---|\n"
    return TABLE.sub(lambda _: head + "".join(row for name in OPTIONS for row in rows(name)), text)


if __name__ == "__main__":
    PAGE.write_text(updated(PAGE.read_text(encoding="utf-8")), encoding="utf-8")

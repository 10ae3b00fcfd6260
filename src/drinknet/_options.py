"""Every option, declared once.

The flag and its help, the scenario key, the [defaults] key, the repeat command and the manual's
table all come from here. A command has the options that its function in `_api` names.
"""

import re
import shlex
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Literal

from drinknet._abilities import Features
from drinknet._text import exact

# A "list" is one word with commas. "repeated" and "assignments" repeat their flag.
Kind = Literal["text", "count", "number", "switch", "list", "repeated", "assignments"]
# Where a value may also stand: in a scenario, or in a model's [defaults] as well.
Scope = Literal["call", "scenario", "defaults"]

FLAGSHIP = "community"
# Each way to place the drinkers at the start, with the mixings that have what it takes.
PLACEMENTS = {
    "random": ("static", "annealed", "well-mixed"),
    "hubs": ("static", "annealed"),
    "cluster": ("static",),
}


@dataclass(frozen=True)
class Option:
    """`metavar` stands for the value in the help. With no `default`, the job works one out."""

    name: str
    kind: Kind
    metavar: str
    help: str
    _: KW_ONLY
    default: object = None
    scope: Scope = "scenario"
    changes_result: bool = True
    """False if it only says where a job runs or what it writes. No repeat command has those."""

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def explained(self) -> str:
        """The help, with all that the declaration adds to it."""
        default = "yes" if self.default is True else self.default
        repeats = " Repeats." if self.kind in ("repeated", "assignments") else ""
        return self.help + repeats + (f" Default: {default}." if default else "")


@dataclass(frozen=True)
class Command:
    """The function `name` in the module `home` does the work. `arguments` come by position.

    `folder` is where the command line writes if --out is left out. A `quick` one shows no progress.
    It refuses a model with any feature outside `can`.
    """

    name: str
    home: str
    help: str
    options: Mapping[str, Option]
    arguments: tuple[str, ...]
    required: tuple[str, ...]
    folder: str | None
    quick: bool
    can: Features


_shared = partial(Option, scope="defaults")
_of_call = partial(Option, scope="call")
_circumstance = partial(Option, scope="call", changes_result=False)

# How every table of a job is read: its network, its start and its data.
_TABLES = (
    _shared("sheet", "list", "NAME", "The sheet of a workbook, by name or number."),
    _shared("missing", "list", "CODE,...", "Codes that stand for no answer, in any table."),
)
_READING = (
    _shared("directed", "switch", "", "Network file: influence runs along the arrows."),
    _shared("weighted", "switch", "", "Network file: weights scale the contact rate."),
    _shared("format", "text", "NAME", "Network file: its layout, such as edges, matrix or lists."),
    _shared("columns", "list", "A,B[,W]", "Network file: the source, the target and the weight."),
    _shared("header", "switch", "", "Network file: whether the first row names the columns."),
    _shared("positive", "switch", "", "Network file: keep only ties of positive weight."),
    *_TABLES,
)
_ALL = (
    # Arguments
    _of_call(
        "model", "text", "MODEL", "A name from `drinknet models`, a model or a scenario file."
    ),
    _of_call("data", "text", "DATA", "A CSV or xlsx file of observations."),
    _of_call("spec", "text", "SPEC", "A network file, or a spec as above."),
    _of_call("paper", "text", "PAPER", "A paper's name from `drinknet models`. Default: all."),
    _of_call("result", "text", "RESULT", "A .nc file, or the folder of a report."),
    # The model and the people
    _shared("set", "assignments", "NAME=VALUE", "Change a parameter."),
    _shared("initial", "assignments", "NAME=VALUE", "Change a starting value."),
    _shared("network", "text", "SPEC", "A network file, or a spec like ba:n=10000,m=3."),
    *_READING,
    Option("new_graphs", "switch", "", "Draw a graph for each run."),
    _shared("mixing", "text", "NAME", "Who meets whom: static, annealed or well-mixed."),
    _shared("closure", "text", "NAME", "The equations: homogeneous, degree, quenched or pair."),
    _shared("size", "count", "N", "People at the start."),
    Option("sizes", "list", "N,N,N", "Measure with each number of people."),
    Option(
        "start",
        "text",
        "HOW",
        f"Who drinks at first: {', '.join(PLACEMENTS)}, or a table of labels and states.",
        default="random",
    ),
    # Time and chance
    _shared("until", "number", "T", "The last time.", default=100),
    _shared("step", "number", "DT", "The time between records. Default: about until / 100."),
    _shared("runs", "count", "R", "Runs in an ensemble.", default=10),
    _shared("seed", "count", "S", "Fixes every run. Default: drawn and reported."),
    Option("engine", "text", "NAME", "kernels, or mesa, which is slow.", default="kernels"),
    Option("kernel", "text", "NAME", "Force one kernel.", default="auto"),
    Option("by_person", "switch", "", "Write each person's states."),
    Option("log", "switch", "", "Write every event, and who caused it."),
    # The question
    Option("vary", "text", "P=A:B", "The parameter to vary, and its range."),
    Option("sample", "text", "NAME", "grid; or lhs or sobol, of each P=A:B.", default="grid"),
    Option("points", "count", "N", "Points in a sample; sobol makes N (axes + 2).", default=128),
    Option("effort", "number", "X", "Multiplies the work; 4 about halves the interval.", default=1),
    Option("cuts", "list", "A,B,...", "Levels to cut at.", default="0,0.25,0.5,0.75,1"),
    Option(
        "bands", "switch", "", "Cut the trajectories too. Implied by --out, --until, --network."
    ),
    Option("replay", "switch", "", "Simulate each strategy. Implied by --network, --size, --runs."),
    Option("free", "repeated", "P,Q", "What to fit: beta, beta=0.1:2 with a range, or initial.I."),
    Option("where", "repeated", "COLUMN=VALUE", "Keep only these rows of DATA."),
    Option("column", "repeated", "NAME=HEADING", "The column for drinking, a state, year, t or n."),
    Option("starts", "count", "N", "Places to search from.", default=8),
    Option("level", "number", "X", "The confidence of the intervals.", default=0.95),
    _of_call("only", "repeated", "NAME", "Run just this check."),
    _of_call("dsmts", "text", "FOLDER", "The SBML test suite's stochastic cases."),
    _of_call("equations", "switch", "", "Print the homogeneous equations instead."),
    _of_call("latex", "switch", "", "Print the equations of any --closure, as LaTeX."),
    _of_call("diagram", "switch", "", "Draw the flow chart, as a .png or .svg --out."),
    # Where the job runs, and what it writes
    _circumstance("workers", "count", "W", "Cores to use. Default: all.", scope="defaults"),
    _circumstance("scheduler", "text", "ADDRESS", "Simulate on this Dask scheduler's workers."),
    _circumstance("port", "count", "N", "The page's port. Default: 8765, or any that is free."),
    _circumstance("browser", "switch", "", "Open the page. Default: yes."),
    _circumstance("animate", "text", "FILE", "Write the first run as a .gif file."),
    _circumstance("sbml", "text", "FILE", "The .xml file to write."),
    _circumstance("out", "text", "PATH", "Where the result goes.", scope="defaults"),
    _circumstance("json", "switch", "", "Print JSON, and nothing else.", scope="defaults"),
)

OPTIONS = {option.name: option for option in _ALL}
TABLES = tuple(option.name for option in _TABLES)
READING = tuple(option.name for option in _READING)


def with_scope(scope: Scope) -> tuple[str, ...]:
    return tuple(option.name for option in _ALL if option.scope == scope)


def shell_line(words: Iterable[str], flags: Mapping[str, object]) -> str:
    """The `words` and then the `flags` that are not None, quoted for this system's shell."""
    quote = _quoted_for_windows if sys.platform == "win32" else shlex.quote
    flagged = (word for name, setting in flags.items() for word in _flag(name, setting))
    return " ".join(map(quote, [*words, *flagged]))


def _flag(name: str, setting: object) -> Iterator[str]:
    joined, name = OPTIONS[name].kind == "list", name.replace("_", "-")
    if isinstance(setting, bool):
        yield f"--{name}" if setting else f"--no-{name}"
    elif setting is not None:
        values = _words(setting)
        for value in [",".join(values)] if joined and values else values:
            yield from [f"--{name}={value}"] if value.startswith("-") else [f"--{name}", value]


def _words(setting: object) -> list[str]:
    if isinstance(setting, Mapping):
        return [f"{key}={word}" for key, each in setting.items() for word in _words(each)]
    if isinstance(setting, Iterable) and not isinstance(setting, str):
        return [word for each in setting for word in _words(each)]
    return [exact(setting) if isinstance(setting, float) else str(setting)]


def _quoted_for_windows(word: str) -> str:
    """cmd.exe knows only double quotes. Backslashes are doubled where a quote follows them."""
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    inside = re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""')
    return f'"{inside}"'


def typed(name: str, value: str) -> str:
    """One option, as a message tells a user to type it."""
    return shell_line([], {name: value})

"""The commands, as Python functions. The command line is made from them.

Each parameter is an option that `_options` declares. A docstring is also the command's help, up to
the word "Returns". The work is done in `commands`, which is imported only when it is needed.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any, TypeVar

import drinknet
from drinknet._abilities import CLASSIC, Features
from drinknet._errors import input_errors
from drinknet._options import FLAGSHIP, OPTIONS, Command
from drinknet._paths import PathLike
from drinknet._types import (
    Codes,
    Columns,
    ModelSource,
    NetworkSource,
    Observations,
    Pairs,
    Progress,
    Range,
    Scheduler,
    Start,
    Vary,
    xarray,
)

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")

COMMANDS: dict[str, Command] = {}


def command(
    *,
    home: str = "",
    folder: str | None = None,
    quick: bool = False,
    can: Features = CLASSIC,
    **variants: Mapping[str, Any],
) -> Callable[[F], F]:
    """Declare a command, whose `home` is the module of its name in `commands` unless it says so.

    `variants` change an option's help, default or kind for this command alone.
    """

    def declare(function: F) -> F:
        name, parameters = function.__name__, inspect.signature(function).parameters
        options = {key: replace(OPTIONS[key], **variants.get(key, {})) for key in parameters}
        by_place = {k: v for k, v in parameters.items() if v.kind is not v.KEYWORD_ONLY}
        required = tuple(key for key, each in by_place.items() if each.default is each.empty)
        help = inspect.cleandoc(function.__doc__ or "").partition("\nReturns ")[0]
        about = home or f"commands.{name}", help, options, (*by_place,), required
        COMMANDS[name] = Command(name, *about, folder, quick, can)
        function.__module__ = "drinknet"
        return function

    return declare


@input_errors()
def perform(
    name: str, flags: Mapping[str, Any], progress: Progress | None = None, from_shell: bool = False
) -> tuple[Any, Any]:
    """The `Call` and its `Result`."""
    from drinknet.experiments.call import Call

    wanted = COMMANDS[name]
    call = Call(wanted, flags, progress, from_shell, COMMANDS, perform)
    with call.cleanup:
        return call, getattr(import_module(f"drinknet.{wanted.home}"), name)(call)


def _performed(function: Callable[..., T], flags: Mapping[str, Any]) -> T:
    value: T = perform(function.__name__, dict(flags))[1]._value()
    return value


_SERIES_FILE = {"help": "Write a .csv or .nc file."}
_REPORT_FOLDER = {"help": "A folder for the report."}


@command(
    folder="drinknet-compare", model={"default": FLAGSHIP}, runs={"default": 60}, out=_REPORT_FOLDER
)
def compare(
    model: ModelSource = FLAGSHIP,
    *,
    set: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    network: NetworkSource | None = None,
    directed: bool | None = None,
    weighted: bool | None = None,
    format: str | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    missing: Codes | None = None,
    positive: bool | None = None,
    mixing: str | None = None,
    closure: str | None = None,
    size: int | None = None,
    until: float | None = None,
    step: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    out: PathLike | None = None,
) -> drinknet.Findings:
    """Check the equations against simulation, and write a report.

    Simulates the same people on a static network, on an annealed one and well-mixed, and judges
    each ensemble against the closures. --mixing and --closure narrow the comparison.

    Returns the verdicts, the runs and the solutions. Nothing is written without `out`.
    """
    return _performed(compare, locals())


@command(out=_SERIES_FILE)
def run(
    model: ModelSource,
    *,
    set: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    network: NetworkSource | None = None,
    directed: bool | None = None,
    weighted: bool | None = None,
    format: str | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    missing: Codes | None = None,
    positive: bool | None = None,
    new_graphs: bool | None = None,
    mixing: str | None = None,
    size: int | None = None,
    start: Start | None = None,
    until: float | None = None,
    step: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    engine: str | type[drinknet.MesaModel] | None = None,
    kernel: str | None = None,
    by_person: bool | None = None,
    log: bool | None = None,
    animate: PathLike | None = None,
    out: PathLike | None = None,
) -> xarray.Dataset:
    """Simulate a stochastic ensemble, in head counts.

    With --network and no --mixing a run is static; with --size alone it is well-mixed.

    Returns each state and `drinking` in head counts, and each field in model units, over `run`
    and `t`. `attrs["scale"]` is people per model unit. `engine` may be your own subclass of
    `MesaModel`, and `start` a data frame or {label: state}. `by_person` and `log` add what
    `people` and `events` turn into data frames.
    """
    return _performed(run, locals())


@command(home="explorer.command")
def explore(
    model: ModelSource,
    *,
    set: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    network: NetworkSource | None = None,
    directed: bool | None = None,
    weighted: bool | None = None,
    format: str | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    missing: Codes | None = None,
    positive: bool | None = None,
    mixing: str | None = None,
    closure: str | None = None,
    size: int | None = None,
    start: Start | None = None,
    until: float | None = None,
    step: float | None = None,
    seed: int | None = None,
    port: int | None = None,
    browser: bool | None = None,
) -> None:
    """Watch a run on a page with sliders, until Ctrl-C.

    The page is served to this machine alone, and needs no internet. Needs the explore extra.
    """
    return _performed(explore, locals())


@command(
    folder="drinknet-sweep",
    vary={
        "kind": "repeated",
        "metavar": "P=A:B:N",
        "help": "N values from A to B; also P=A:B:N:log, or a list P=1,2,5. P is a parameter, "
        "size, initial.STATE or network.ARGUMENT.",
    },
    out={"help": "A folder for a report, or one .nc or .csv file."},
)
def sweep(
    model: ModelSource,
    *,
    vary: Vary | None = None,
    sample: str | None = None,
    points: int | None = None,
    set: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    network: NetworkSource | None = None,
    directed: bool | None = None,
    weighted: bool | None = None,
    format: str | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    missing: Codes | None = None,
    positive: bool | None = None,
    new_graphs: bool | None = None,
    mixing: str | None = None,
    closure: str | None = None,
    size: int | None = None,
    start: Start | None = None,
    until: float | None = None,
    step: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    out: PathLike | None = None,
) -> xarray.Dataset:
    """Simulate ensembles over a grid or a sample of values.

    Writes every run, with R0 at each point, plots and, for a sample, a sensitivity analysis.
    After a break, the same command resumes.

    Returns the variables of `run` over the axes too, with `r0`, the outcomes `final`, `peak` and
    `average`, and a sample's sensitivity indices. The attribute `r0_crossings` says, as JSON, where
    R0 = 1 on a grid. `vary` may map names to values, as in {"beta": "0.1:0.5:9", "mu": [0.2, 0.4]}.
    """
    return _performed(sweep, locals())


@command(home="commands.run", quick=True, out=_SERIES_FILE)
def ode(
    model: ModelSource,
    *,
    set: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    network: NetworkSource | None = None,
    directed: bool | None = None,
    weighted: bool | None = None,
    format: str | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    missing: Codes | None = None,
    positive: bool | None = None,
    closure: str | None = None,
    size: int | None = None,
    until: float | None = None,
    step: float | None = None,
    out: PathLike | None = None,
) -> xarray.Dataset:
    """Solve the mean-field equations, in model units.

    Returns each state, each field and `drinking`, over `t`.
    """
    return _performed(ode, locals())


@command(
    quick=True,
    vary={"help": "Follow the equilibria as P goes from A to B."},
    out={
        "help": "A folder for a report, or one .png or .svg chart. With --vary: drinknet-analyse."
    },
)
def analyse(
    model: ModelSource,
    *,
    set: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    network: NetworkSource | None = None,
    directed: bool | None = None,
    weighted: bool | None = None,
    format: str | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    missing: Codes | None = None,
    positive: bool | None = None,
    closure: str | None = None,
    size: int | None = None,
    vary: str | Range | None = None,
    out: PathLike | None = None,
) -> drinknet.Analysis:
    """Find R0, the equilibria, their stability and their bifurcations.

    Also gives R0 as a formula, its sensitivity to each parameter, and the critical delay.

    Returns them all. `vary` may also be written ("beta", 0.1, 0.5).
    """
    return _performed(analyse, locals())


@command(
    folder="drinknet-threshold",
    vary={"metavar": "P", "help": "The parameter. P=A:B keeps the search within A to B."},
    sizes={"help": "Measure at each size, and extrapolate."},
    out={"help": "A folder for the report, or one .png or .svg chart."},
)
def threshold(
    model: ModelSource,
    *,
    vary: str | Range | None = None,
    set: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    network: NetworkSource | None = None,
    directed: bool | None = None,
    weighted: bool | None = None,
    format: str | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    missing: Codes | None = None,
    positive: bool | None = None,
    mixing: str | None = None,
    size: int | None = None,
    sizes: str | Sequence[int] | None = None,
    effort: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    out: PathLike | None = None,
) -> drinknet.Threshold:
    """Measure a threshold by simulation, beside each closure's.

    Finds the value of a parameter at which drinking starts to persist or to break out, with a 95%
    interval, and writes a report.

    Returns the estimate and the predictions. `vary` may also be written ("beta", 0.1, 0.5).
    """
    return _performed(threshold, locals())


@command(runs={"default": 2000})
def offspring(
    model: ModelSource,
    *,
    set: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    network: NetworkSource | None = None,
    directed: bool | None = None,
    weighted: bool | None = None,
    format: str | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    missing: Codes | None = None,
    positive: bool | None = None,
    mixing: str | None = None,
    size: int | None = None,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
) -> drinknet.Offspring:
    """Count R0 and the chance of take-off in simulation.

    Places single drinkers in the drink-free state, and follows their recruits by generation.
    """
    return _performed(offspring, locals())


@command(out={"help": "A folder for a report, charts and tables."})
def fuzzy(
    model: ModelSource,
    *,
    set: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    network: NetworkSource | None = None,
    directed: bool | None = None,
    weighted: bool | None = None,
    format: str | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    missing: Codes | None = None,
    positive: bool | None = None,
    mixing: str | None = None,
    closure: str | None = None,
    size: int | None = None,
    until: float | None = None,
    step: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    cuts: str | Sequence[float] | None = None,
    bands: bool | None = None,
    out: PathLike | None = None,
) -> drinknet.FuzzyAnalysis:
    """Find the fuzzy R0, critical values and bands of an uncertain parameter.

    The model needs a [fuzzy] table, as mayengo2021_fuzzy has. --network, --mixing, --size or --runs
    adds bands of simulated ensembles to those of the equations.
    """
    return _performed(fuzzy, locals())


@command(
    closure={"help": "The equations: homogeneous or degree."},
    runs={"default": 60},
    out={
        "help": "A folder for a report and schedules; .csv or .nc for the courses; .png or .svg "
        "for the frontier."
    },
)
def control(
    model: ModelSource,
    *,
    set: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    network: NetworkSource | None = None,
    directed: bool | None = None,
    weighted: bool | None = None,
    format: str | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    missing: Codes | None = None,
    positive: bool | None = None,
    mixing: str | None = None,
    closure: str | None = None,
    size: int | None = None,
    until: float | None = None,
    step: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    replay: bool | None = None,
    out: PathLike | None = None,
) -> drinknet.ControlAnalysis:
    """Search for optimal controls, rank them by cost-effectiveness, and try them on a network.

    Reports the best local optimum that several starts lead to, and says if they disagree.
    The model needs a [control] table, as mayengo2021_control and community have.
    """
    return _performed(control, locals())


@command(
    folder="drinknet-fit",
    out={"help": "A folder, or only the model (.toml) or chart (.png, .svg)."},
)
def fit(
    model: ModelSource,
    data: Observations,
    *,
    free: str | Sequence[str] | Mapping[str, tuple[float, float] | None] | None = None,
    where: Pairs | None = None,
    column: Pairs | None = None,
    set: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    network: NetworkSource | None = None,
    directed: bool | None = None,
    weighted: bool | None = None,
    format: str | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    missing: Codes | None = None,
    positive: bool | None = None,
    closure: str | None = None,
    size: int | None = None,
    starts: int | None = None,
    level: float | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
) -> drinknet.Fit:
    """Fit parameters to observed series, with intervals.

    DATA has a column t or year, and columns named for states, sums such as L+H, or drinking. With a
    column n of sample sizes the fit is by likelihood, and otherwise by least squares. A download
    from Our World in Data, the CDC, the WHO or the World Bank needs only --where and --column.

    Returns the estimates and the fitted model. `data` may be a data frame, a dataset or a dict of
    columns. `free`, `where` and `column` may be dicts, as in {"beta": None, "mu": (0.1, 2)},
    {"sex": "all"} and {"drinking": "Data_value"}.
    """
    return _performed(fit, locals())


@command(
    runs={"default": 20},
    out={
        "help": "A folder for the report. Default: drinknet-reproduce, or drinknet-reproduce-PAPER."
    },
)
def reproduce(
    paper: str | None = None,
    *,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    out: PathLike | None = None,
) -> drinknet.Reproduction:
    """Redraw a paper's figures and recompute its numbers.

    Writes a report with each printed value beside the recomputed one, the errata, and a
    stochastic ensemble over every time series.

    Returns the numbers. The figures are simulated and drawn only if there is an `out`.
    """
    return _performed(reproduce, locals())


@command(
    folder="drinknet-validate",
    model={"help": "A model or a scenario. Default: the installation."},
    mixing={"help": "Whose limit to study: well-mixed or annealed."},
    sizes={"help": "People in the convergence study."},
    out=_REPORT_FOLDER,
)
def validate(
    model: ModelSource | None = None,
    *,
    only: str | Iterable[str] | None = None,
    dsmts: PathLike | None = None,
    set: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    network: NetworkSource | None = None,
    directed: bool | None = None,
    weighted: bool | None = None,
    format: str | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    missing: Codes | None = None,
    positive: bool | None = None,
    mixing: str | None = None,
    until: float | None = None,
    sizes: str | Iterable[int] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    out: PathLike | None = None,
) -> drinknet.Validation:
    """Check this installation, or one model. Exits with 1 if a check fails.

    The checks are master-equation, field, community, convergence, mesa, thresholds and dsmts.
    A MODEL gets convergence and mesa.
    """
    return _performed(validate, locals())


@command(out={"help": "Keep the new result here."})
def rerun(
    result: PathLike | xarray.Dataset,
    *,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    out: PathLike | None = None,
) -> drinknet.Rerun:
    """Repeat a stored result, and say whether it is identical.

    Needs nothing but the result. Exits with 1 if any number differs.

    Returns a value that is true if it is identical. `result` may also be a dataset.
    """
    return _performed(rerun, locals())


@command(
    quick=True,
    size={"help": "Replaces a generator's n."},
    seed={"help": "For a spec without seed=. Default: 1."},
    out={"help": "Write an edge list."},
)
def network(
    spec: NetworkSource,
    *,
    directed: bool | None = None,
    weighted: bool | None = None,
    format: str | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    missing: Codes | None = None,
    positive: bool | None = None,
    size: int | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
) -> drinknet.NetworkSummary:
    """Make or read a network, and describe it.

    A file may be an edge list, a survey, an adjacency matrix or list (text or xlsx), Pajek, GML,
    GraphML, GEXF, UCINET DL, JSON or Matrix Market, also gzipped. The specs are:

    \b
    ba:n=10000,m=3                              preferential attachment
    powerlaw:n=10000,gamma=2.5,kmin=3,kmax=100  random, with power-law degrees
    er:n=10000,k=6                              random, with mean degree k
    regular:n=10000,k=6                         random, everyone of degree k
    ws:n=10000,k=6,p=0.1                        small world
    lattice:side=100                            square and periodic
    degrees:gamma=3,kmin=3,kmax=1000            a degree distribution, with no graph
    """
    return _performed(network, locals())


@command(home="commands.show", quick=True)
def models() -> dict[str, str]:
    """List the built-in models.

    Returns the title of each, by its name.
    """
    return _performed(models, locals())


@command(quick=True, out={"help": "Write to a file. With --diagram: drinknet-diagram.png."})
def show(
    model: ModelSource,
    *,
    equations: bool = False,
    latex: bool = False,
    closure: str | None = None,
    diagram: bool = False,
    out: PathLike | None = None,
) -> str:
    """Print a model's file or its equations, or draw its flow chart.

    To start a model of your own: drinknet show sis > my.toml

    Returns the text, or a diagram as SVG.
    """
    return _performed(show, locals())


@command(home="commands.show", quick=True)
def export(
    model: ModelSource,
    *,
    set: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    network: NetworkSource | None = None,
    directed: bool | None = None,
    weighted: bool | None = None,
    format: str | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    missing: Codes | None = None,
    positive: bool | None = None,
    sbml: PathLike | None = None,
) -> str:
    """Write the homogeneous equations as SBML, for other tools.

    The network supplies only the mean degree. Needs the sbml extra.

    Returns the text of the file, which is SBML Level 3.
    """
    return _performed(export, locals())

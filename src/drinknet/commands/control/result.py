"""What `control` returns, and the same in words and tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from drinknet._arrays import Floats
from drinknet._text import counted, number, people
from drinknet._types import xarray
from drinknet.meanfield import Optimum
from drinknet.meanfield._control._optimum import Optimality, icer, standings
from drinknet.model import NO_CONTROL, Expression, Model
from drinknet.report.document import Document, Section
from drinknet.report.result import Report

Interval = tuple[float, float]

STRATEGY = "strategy"


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """In model units. `icer` is taken `against` the last strategy on the frontier that averts
    less; a dominated strategy has none, and `against` names one that dominates it. `icers` holds
    the ratio against every other strategy, or None where the two avert the same."""

    objective: float
    cost: float
    cases: float
    averted: float
    status: str
    against: str | None
    icer: float | None
    icers: dict[str, float | None]


@dataclass(frozen=True, kw_only=True)
class Replay(Outcome):
    """Means over the runs, with 95% intervals. An ICER has None if its interval is unbounded."""

    objective_interval: Interval
    cost_interval: Interval
    averted_interval: Interval
    icer_interval: Interval | None
    icer_intervals: dict[str, Interval | None]


@dataclass(frozen=True, kw_only=True)
class Strategy(Outcome):
    """What the equations promise, and in `replay` what simulation gave."""

    controls: tuple[str, ...]
    convergence: Optimality
    replay: Replay | None = None


@dataclass(frozen=True, eq=False)
class StrategyCourses:
    """`simulated` holds each strategy's mean over the runs, as times × variables."""

    model: Model
    optima: Mapping[str, Optimum]
    simulated: Mapping[str, Floats]
    attributes: Mapping[str, Any]

    @property
    def times(self) -> Floats:
        return next(iter(self.optima.values())).times

    @property
    def controls(self) -> list[str]:
        assert self.model.control is not None
        return list(self.model.control.bounds)

    def levels(self, strategy: str, times: Floats) -> Floats:
        """Times × controls, with those that the strategy leaves alone at rest."""
        schedules, rest = self.optima[strategy].schedules, self.model.parameters
        return np.transpose(
            [
                schedules[name].at(times) if name in schedules else np.full(len(times), rest[name])
                for name in self.controls
            ]
        )

    def drinking(self, values: Floats) -> Floats:
        places = [self.model.states.index(state) for state in self.model.drinking]
        total: Floats = values[..., places].sum(axis=-1)
        return total

    def to_dataset(self) -> xarray.Dataset:
        def split(names: Any, tables: Any, prefix: str = "") -> dict[str, Any]:
            columns = np.moveaxis(np.array(list(tables)), -1, 0)
            return {prefix + name: each for name, each in zip(names, columns, strict=True)}

        names, optima = self.model.variables, self.optima.values()
        values = np.array([each.values for each in optima])
        columns = split(names, values)
        if self.model.drinking:
            columns["drinking"] = self.drinking(values)
        columns |= split(self.controls, (self.levels(name, self.times) for name in self.optima))
        # The dot keeps these apart from every name that a model can use.
        columns |= split(names, (each.adjoints for each in optima), "adjoint.")
        if self.simulated:
            columns |= split(names, self.simulated.values(), "replay.")
        return xarray.Dataset(
            {name: ((STRATEGY, "t"), each) for name, each in columns.items()},
            {STRATEGY: list(self.optima), "t": self.times},
            dict(self.attributes),
        )


@dataclass(frozen=True, kw_only=True)
class ControlAnalysis(Report):
    """`frontier` lists the strategies that are best at some willingness to pay, cheapest first.

    `mixing`, `size`, `scale` (people per model unit), `runs` and `seed` describe the replay, and
    are None without one.
    """

    model: str
    closure: str
    network: str | None
    until: float
    strategies: dict[str, Strategy]
    frontier: tuple[str, ...]
    mixing: str | None = None
    size: int | None = None
    scale: float | None = None
    runs: int | None = None
    seed: int | None = None
    command: str | None = None
    report: Path | None = None
    _courses: StrategyCourses = field(repr=False, compare=False)

    @property
    def courses(self) -> xarray.Dataset:
        """Each state, field and control, `drinking` and `adjoint.X`, over `strategy` and `t`."""
        return self._courses.to_dataset()

    def _document(self) -> Document:
        hint = "For charts, and each strategy as a model file to run, add --out FOLDER."
        title, closing = f"{self.model}: {setting(self)}", [hint] * (not self.report)
        return Document(title, list(sections(self)), command=self.command, closing=closing)


def rankings(points: Mapping[str, tuple[float, float]]) -> dict[str, dict[str, Any]]:
    """The fields of each Outcome that follow from everyone's cases averted and cost."""
    return {
        name: {
            "averted": points[name][0],
            "cost": points[name][1],
            **asdict(standing),
            "icers": {k: icer(points[name], other) for k, other in points.items() if k != name},
        }
        for name, standing in standings(points).items()
    }


Ranked = TypeVar("Ranked", bound=Outcome)


def setting(analysis: ControlAnalysis) -> str:
    where = f" on {analysis.network}" if analysis.network else ""
    return f"{analysis.closure} closure{where}, from t = 0 to {number(analysis.until, 6)}"


def sections(analysis: ControlAnalysis) -> Iterator[Section]:
    yield _promise(analysis)
    replays = {name: each.replay for name, each in analysis.strategies.items() if each.replay}
    if replays:
        yield _replay(analysis, replays)
        yield _replayed_prices(analysis, replays)
    yield _convergence(analysis)


def _promise(analysis: ControlAnalysis) -> Section:
    strategies, problem = analysis.strategies, analysis._courses.model.control
    assert problem is not None
    if isinstance(problem.cases, Expression):
        cases = f"the integral of {problem.cases.text} over time"
    else:
        cases = "the moves " + ", ".join(f"{a} -> {b}" for a, b in sorted(problem.cases))
    best = min(strategies, key=lambda name: strategies[name].objective)
    rows = [["strategy", "objective", "cost", "averted", "ICER", "against", "status"]]
    for name, each in _by_averted(strategies):
        totals = (number(value, 6) for value in (each.objective, each.cost, each.averted))
        price = "" if each.icer is None else number(each.icer, 5)
        rows += [[name, *totals, price, *_standing(each)]]
    sentences = [
        f"Strategy {best} has the lowest objective found.",
        *_disagreements(analysis),
        f"The frontier is {', '.join(analysis.frontier)}: take the last whose ICER you would pay.",
        f"Cases are {cases}, in model units, and an ICER is the extra cost of each extra case "
        "averted.",
    ]
    return Section("frontier", "What the equations promise", sentences, rows=rows)


def _disagreements(analysis: ControlAnalysis) -> Iterator[str]:
    split = [
        f"{name} (objectives {', '.join(number(value, 6) for value in found.objectives)})"
        for name, each in analysis.strategies.items()
        if not (found := each.convergence).starts_agree
    ]
    if split:
        yield (
            f"The search's starts disagree for {' and '.join(split)}: there is more than one "
            "local optimum. The lowest is reported, and a still lower one may exist."
        )


def _replay(analysis: ControlAnalysis, replays: Mapping[str, Replay]) -> Section:
    rows = [["strategy", "objective", "promised", "averted", "promised", "more or fewer"]]
    for name, promise in _by_averted(analysis.strategies):
        found = replays[name]
        low, high = found.averted_interval
        verdict = (
            "fewer"
            if high < promise.averted
            else "more"
            if low > promise.averted
            else "cannot tell"
        )
        rows.append(
            [
                name,
                _estimate(found.objective, found.objective_interval),
                number(promise.objective, 4),
                _estimate(found.averted, found.averted_interval),
                number(promise.averted, 4),
                "" if name == NO_CONTROL else verdict,
            ]
        )
    runs = counted(analysis.runs or 0, f"{analysis.mixing} run")
    sentences = [
        f"Each strategy's controls were replayed unchanged in {runs} of "
        f"{people(analysis.size or 0)} (seed {analysis.seed}).",
        "Means have 95% intervals. A lower objective is better.",
    ]
    return Section("courses", "What simulation gives", sentences, rows=rows)


def _replayed_prices(analysis: ControlAnalysis, replays: Mapping[str, Replay]) -> Section:
    rows = [["strategy", "cost", "ICER", "promised", "against", "status"]]
    for name, found in _by_averted(replays):
        price, promise = "", None
        if found.icer is not None and found.against is not None:
            price = _estimate(found.icer, found.icer_interval)
            promise = analysis.strategies[name].icers[found.against]
        promised = "" if promise is None else number(promise, 4)
        rows.append([name, number(found.cost, 4), price, promised, *_standing(found)])
    sentences = ["The strategies are ranked afresh by their simulated means."]
    unsure = [
        f"{name} from {each.against}"
        for name, each in replays.items()
        if each.against and each.icer_intervals[each.against] is None
    ]
    if unsure:
        sentences += [
            f"These runs cannot tell the cases of {', or '.join(unsure)}, so those ranks may be "
            "chance; raise --runs or --size."
        ]
    return Section("prices", "Cost-effectiveness in simulation", sentences, rows=rows)


def _convergence(analysis: ControlAnalysis) -> Section:
    rows = [["strategy", "controls", "starts", "local optima", "iterations", "gap", "error"]]
    for name, each in analysis.strategies.items():
        found, controls = each.convergence, ", ".join(each.controls)
        counts = (found.starts, len(found.objectives)) if controls else ("", "")
        evidence = (found.iterations, f"{found.gap:.1g}", f"{found.error:.1g}")
        rows.append([name, controls, *map(str, (*counts, *evidence))])
    sentences = [
        "Each strategy has the best local optimum that its starts led to. Even where they agree, "
        "that does not prove that no better one exists.",
        "The gap is what a nearby control could still gain, as a share of the control's effect; "
        "the error is the relative change when the time steps are halved.",
    ]
    return Section("controls", "The best controls found", sentences, rows=rows)


def _by_averted(outcomes: Mapping[str, Ranked]) -> list[tuple[str, Ranked]]:
    return sorted(outcomes.items(), key=lambda item: (item[1].averted, item[1].cost))


def _standing(outcome: Outcome) -> tuple[str, str]:
    return outcome.against or "", outcome.status


def _estimate(value: float, interval: Interval | None) -> str:
    if interval is None:
        return f"{number(value, 4)} (unbounded)"
    if interval[0] == interval[1]:
        return number(value, 4)
    return f"{number(value, 4)} ({number(interval[0], 4)} to {number(interval[1], 4)})"

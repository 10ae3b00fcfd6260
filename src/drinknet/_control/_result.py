"""What `control` returns, and the same as JSON."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from drinknet._notebook import notebook_html
from drinknet.model import Model

if TYPE_CHECKING:
    import xarray

    from drinknet.meanfield import Optimum
    from drinknet.meanfield._control import Optimality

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
class Courses:
    """`simulated` holds each strategy's mean over the runs, as times × variables."""

    model: Model
    optima: Mapping[str, Optimum]
    simulated: Mapping[str, NDArray[np.float64]]
    attributes: Mapping[str, Any]

    @property
    def times(self) -> NDArray[np.float64]:
        return next(iter(self.optima.values())).times

    @property
    def controls(self) -> list[str]:
        assert self.model.control is not None
        return list(self.model.control.bounds)

    def levels(self, strategy: str, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """Times × controls, with those that the strategy leaves alone at rest."""
        schedules, rest = self.optima[strategy].schedules, self.model.parameters
        return np.transpose(
            [
                schedules[name].at(times) if name in schedules else np.full(len(times), rest[name])
                for name in self.controls
            ]
        )

    def drinking(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        places = [self.model.states.index(state) for state in self.model.drinking]
        total: NDArray[np.float64] = values[..., places].sum(axis=-1)
        return total

    def to_dataset(self) -> xarray.Dataset:
        import xarray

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
class ControlAnalysis:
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
    _courses: Courses = field(repr=False, compare=False)

    @property
    def courses(self) -> xarray.Dataset:
        """Each state, field and control, `drinking` and `adjoint.X`, over `strategy` and `t`."""
        return self._courses.to_dataset()

    def _repr_html_(self) -> str:
        from ._wording import sections, setting

        return notebook_html(f"{self.model}: {setting(self)}", sections(self), command=self.command)


def summary(analysis: ControlAnalysis) -> dict[str, Any]:
    plain = {k: v for k, v in vars(analysis).items() if k not in ("_courses", "report")}
    return plain | {"strategies": {k: asdict(v) for k, v in analysis.strategies.items()}}


def rankings(points: Mapping[str, tuple[float, float]]) -> dict[str, dict[str, Any]]:
    """The fields of each Outcome that follow from everyone's cases averted and cost."""
    from drinknet.meanfield._control import icer, standings

    return {
        name: {
            "averted": points[name][0],
            "cost": points[name][1],
            **asdict(standing),
            "icers": {k: icer(points[name], other) for k, other in points.items() if k != name},
        }
        for name, standing in standings(points).items()
    }

"""One case put to the general machinery, with each answer kept for the next question."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from drinknet import meanfield, networks
from drinknet._arrays import Floats
from drinknet._errors import collected_warnings
from drinknet.meanfield._solve import NegativeState
from drinknet.model import TOTAL, Expression, Model
from ._description import Case

_HELD = "held_total"
_FEWEST_STEPS = 500
_OPTIMA: dict[object, Mapping[str, meanfield.Optimum]] = {}


@dataclass(frozen=True, eq=False)
class Course:
    """A solution's columns by name: I for a total, and I[k=3] within a degree class."""

    times: Floats
    columns: Mapping[str, Floats]
    negative: NegativeState | None


@dataclass(frozen=True, eq=False)
class Workings:
    case: Case
    model: Model
    _diagrams: dict[str, meanfield.Diagram] = field(default_factory=dict, init=False)

    def varied(self, parameter: str, value: float) -> "Workings":
        return Workings(self.case, self.model.with_values(parameters={parameter: value}))

    @cached_property
    def contacts(self) -> networks.DegreeDistribution | None:
        spec = self.case.network or self.model.defaults.get("network")
        return networks.build(spec).distribution if spec else None

    @property
    def closure(self) -> dict[str, Any]:
        """The keywords that select the paper's own equations."""
        name = self.model.defaults.get("closure", "homogeneous")
        return {"closure": name, "contacts": self.contacts}

    @property
    def until(self) -> float:
        return float(self.case.until or self.model.defaults["until"])

    @cached_property
    def r0(self) -> float:
        return meanfield.r0(self.model, **self.closure)

    @cached_property
    def fuzzy(self) -> meanfield.FuzzyThreshold:
        return meanfield.FuzzyThreshold(self.model, **self.closure)

    @property
    def optima(self) -> Mapping[str, meanfield.Optimum]:
        """The dearest of the workings, so they are kept for any later reproduction."""
        model = self.model
        key = model.text, self.case.network, self.until, repr([model.parameters, model.initial])
        if key not in _OPTIMA:
            _OPTIMA[key] = meanfield.optimise(model, self.course.times, **self.closure)
        return _OPTIMA[key]

    @cached_property
    def sensitivity(self) -> Mapping[str, float]:
        return meanfield.sensitivity(self.model, **self.closure)

    @cached_property
    def analysis(self) -> meanfield.SteadyStateAnalysis:
        return meanfield.analyse(self.model, **self.closure)

    @cached_property
    def equilibria(self) -> tuple[meanfield.Equilibrium, ...]:
        return meanfield.equilibria(self.model, **self.closure)

    def equilibrium(self, which: str) -> meanfield.Equilibrium:
        """`free` has no drinkers, `endemic` the most, and `lower` the fewest short of none."""
        wanted = [each for each in self.equilibria if each.drink_free == (which == "free")]
        return wanted[-1 if which == "endemic" else 0]

    def diagram(self, parameter: str) -> meanfield.Diagram:
        if parameter not in self._diagrams:
            low, high = self.case.ranges[parameter]
            self._diagrams[parameter] = meanfield.bifurcation_diagram(
                self.model, (parameter, low, high), **self.closure
            )
        return self._diagrams[parameter]

    def bifurcations(self, kind: str, parameter: str) -> list[meanfield.Bifurcation]:
        found = (each for each in self.diagram(parameter).points if each.kind == kind)
        return sorted(found, key=lambda each: each.value)

    @cached_property
    def course(self) -> Course:
        """In steps of a power of ten, so that every round time is among them."""
        per_unit = 10.0 ** math.ceil(math.log10(_FEWEST_STEPS / self.until))
        times = np.arange(round(self.until * per_unit) + 1) / per_unit
        # A state that goes negative is a finding here, and the report says so.
        with collected_warnings():
            solution = meanfield.solve(self.model, times, **self.closure)
        columns = dict(zip(self.model.variables, solution.values.T, strict=True))
        for degree in self.case.degrees:
            assert solution.by_degree is not None
            within = solution.by_degree[:, self.class_of(degree)].T.copy()
            names = (f"{state}[k={degree}]" for state in self.model.states)
            columns.update(zip(names, within, strict=True))
        return Course(times, columns, solution.negative)

    @property
    def distribution(self) -> networks.DegreeDistribution:
        assert self.contacts is not None, f"{self.case.name} has no degrees"
        return self.contacts

    def class_of(self, degree: int) -> int:
        return int(self.distribution.degrees.tolist().index(degree))


def with_total_held(model: Model, total: float) -> Model:
    """The other model that results from treating the living total as a constant."""
    transitions = []
    for each in model.transitions:
        rate, incidence = re.sub(rf"\b{TOTAL}\b", _HELD, each.rate.text), each.incidence
        if each.feature == "frequency-dependent contacts":
            rate, incidence = f"({rate}) / {_HELD}", "density"
        transitions.append(replace(each, rate=Expression.parse(rate), incidence=incidence))
    parameters = {**model.parameters, _HELD: total}
    return replace(model, transitions=tuple(transitions), parameters=parameters)

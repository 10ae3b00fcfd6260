"""A model as plain values: what the simulator and every closure are derived from."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from ._control import ControlProblem
from ._errors import ModelError, unknown_name, within
from ._expression import Expression
from ._fuzzy import Fuzzy
from ._html import model_html
from ._intervention_writer import outline, rewritten
from ._interventions import Pulse, Schedule, check_schedulable, extremes
from ._toml import finite_number

TIME = "t"
TOTAL = "total"

Incidence = Literal["per-link", "frequency", "density"]


@dataclass(frozen=True)
class Transition:
    """One way to change state. No `source` makes it a birth, and no `target` a death.

    `rate` is per person in `source`, or the total for a birth. `by` makes it a contact: it
    holds the weight of each state whose members bring the change about.
    """

    source: str | None
    target: str | None
    rate: Expression
    by: Mapping[str, Expression] = field(default_factory=dict)
    incidence: Incidence = "per-link"
    delay: Expression | None = None

    def __str__(self) -> str:
        return f"{self.source or '(birth)'} -> {self.target or '(death)'}"


@dataclass(frozen=True)
class Field:
    """A quantity shared by everyone: field' = inflow(t - delay) - decay * field."""

    name: str
    inflow: Expression
    decay: Expression
    delay: Expression | None = None


@dataclass(frozen=True)
class Model:
    """A checked model. `initial` has an entry for every state and field.

    A parameter that has an entry in `schedules` follows it; only the schedule's steps can read its
    own value. `text` is kept in step with the schedules and pulses: `written` outlines those that
    it holds, and `amended` says that they are not those of the file at `path`.
    """

    name: str
    states: tuple[str, ...]
    drinking: tuple[str, ...]
    transitions: tuple[Transition, ...]
    fields: tuple[Field, ...]
    parameters: Mapping[str, float]
    initial: Mapping[str, float]
    defaults: Mapping[str, Any] = field(default_factory=dict)
    title: str = ""
    description: str = ""
    citation: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)
    schedules: Mapping[str, Schedule] = field(default_factory=dict)
    pulses: tuple[Pulse, ...] = ()
    fuzzy: Fuzzy | None = None
    control: ControlProblem | None = None
    text: str = field(default="", repr=False, compare=False)
    path: Path | None = field(default=None, compare=False)
    written: tuple[object, ...] = field(default=(), repr=False, compare=False)
    amended: bool = field(default=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        self._check_names()
        if self.has_interventions or self.written:
            self._settle_interventions()

    def _repr_html_(self) -> str:
        return model_html(self)

    @property
    def field_names(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.fields)

    @property
    def variables(self) -> tuple[str, ...]:
        """The states, then the fields: the order of every result's columns."""
        return self.states + self.field_names

    @property
    def initial_total(self) -> float:
        return math.fsum(self.initial[state] for state in self.states)

    @property
    def is_closed(self) -> bool:
        """Whether nobody is born and nobody dies."""
        return all(each.source and each.target for each in self.transitions)

    @property
    def needs_mean_degree(self) -> bool:
        """Whether ⟨k⟩ enters even under homogeneous mixing."""
        return any(each.by and each.incidence == "per-link" for each in self.transitions)

    @property
    def has_delays(self) -> bool:
        return any(map(self.delay_of, self.transitions)) or any(map(self.delay_of, self.fields))

    def without_delays(self) -> "Model":
        return replace(
            self,
            transitions=tuple(replace(each, delay=None) for each in self.transitions),
            fields=tuple(replace(each, delay=None) for each in self.fields),
        )

    @property
    def has_interventions(self) -> bool:
        return bool(self.schedules or self.pulses)

    def without_interventions(self) -> "Model":
        """With no pulses, and each scheduled parameter at its own value."""
        return replace(self, schedules={}, pulses=())

    @property
    def interventions_left_out(self) -> str:
        """The sentence that goes with any result of `without_interventions()`."""
        own = ", ".join(f"{name} = {self.parameters[name]:g}" for name in self.schedules)
        parts = [*(["no pulses"] * bool(self.pulses)), *([f"{own} at all times"] * bool(own))]
        return f"This is the model without its interventions: {', and '.join(parts)}."

    @property
    def constants(self) -> dict[str, float]:
        """The parameters that follow no schedule."""
        return {name: v for name, v in self.parameters.items() if name not in self.schedules}

    @property
    def settable(self) -> dict[str, float]:
        """The parameters, but for those whose schedule ignores their own value."""
        ignored = {name for name, each in self.schedules.items() if name not in each.names}
        return {name: v for name, v in self.parameters.items() if name not in ignored}

    def parameters_at(self, time: Any) -> dict[str, Any]:
        return {**self.parameters, **{name: s.at(time) for name, s in self.schedules.items()}}

    def delay_of(self, part: Transition | Field) -> float:
        """The delay of a transition or field at the current parameters; 0 where it has none."""
        return float(part.delay.evaluate(self.parameters)) if part.delay else 0.0

    def with_values(
        self,
        *,
        parameters: Mapping[str, float] | None = None,
        initial: Mapping[str, float] | None = None,
    ) -> "Model":
        """A copy with some parameters or starting values replaced, and checked again."""
        for name in parameters or ():
            if name in self.schedules and name not in self.settable:
                raise ModelError(
                    f"{name} follows a schedule, so setting it would change nothing; change the "
                    f'schedule, or write its steps in terms of it, as in value = "{name} / 2"'
                )
        if self.fuzzy:
            self.fuzzy.refuse_links(parameters or {})
        changed = replace(
            self,
            parameters=_updated(self.parameters, parameters or {}, "parameter"),
            initial=_updated(self.initial, initial or {}, "state or field"),
        )
        changed.check_values()
        return changed

    def check_values(self) -> None:
        """Refuse values that no run could use. Rates that vary are checked as a run goes."""
        if self.fuzzy:
            self.fuzzy.breakpoints(self.parameters)
        if self.control:
            self.control.check_values(self.parameters)
        for state in self.states:
            if self.initial[state] < 0:
                raise ModelError(
                    f"the starting value of {state} is {self.initial[state]:g}; "
                    "it cannot be negative"
                )
        for role, place, expression in self._expressions():
            if not expression.names <= self.parameters.keys():
                continue
            _check_value(role, place, expression, self.parameters)
            for time in extremes(expression, self.parameters, self.schedules):
                with within(f"under the schedule, at t = {time:g}"):
                    _check_value(role, place, expression, self.parameters_at(time))

    def _settle_interventions(self) -> None:
        """Check them, and bring them up to date with the parameters, and the text with them."""
        constants, schedules, pulses = self.constants, {}, []
        for name, schedule in self.schedules.items():
            with within(f"the schedule of {name}"):
                check_schedulable(name, self.parameters)
                schedules[name] = schedule.updated(constants | {name: self.parameters[name]})
        for number, pulse in enumerate(self.pulses, 1):
            with within(f"pulse {number}"):
                pulses.append(pulse.updated(constants))
                pulses[-1].check(self.states)
        object.__setattr__(self, "schedules", schedules)
        object.__setattr__(self, "pulses", tuple(pulses))
        if (wanted := outline(schedules, pulses)) != self.written:
            self.check_values()
            object.__setattr__(self, "text", self.text and rewritten(self.text, schedules, pulses))
            object.__setattr__(self, "written", wanted)
            object.__setattr__(self, "amended", True)

    def _expressions(self) -> Iterator[tuple[str, str, Expression]]:
        for transition in self.transitions:
            yield "rate", str(transition), transition.rate
            for state, weight in transition.by.items():
                yield "weight", f"{state} in {transition}", weight
            if transition.delay:
                yield "delay", str(transition), transition.delay
        for each in self.fields:
            yield "inflow", f"the field {each.name}", each.inflow
            yield "decay", f"the field {each.name}", each.decay
            if each.delay:
                yield "delay", f"the field {each.name}", each.delay

    def _check_names(self) -> None:
        known = dict.fromkeys([*self.parameters, *self.variables, TIME, TOTAL])
        if self.control:
            self.control.check_names(known, self.constants)
        for role, place, expression in self._expressions():
            with within(f"the {role} {expression.text!r} of {place}"):
                for name in sorted(expression.names):
                    if name not in known:
                        raise ModelError(unknown_name("parameter, state or field", name, known))
                    if role == "delay" and name not in self.parameters:
                        raise ModelError(f"a delay is fixed, so it cannot depend on {name}")
                    if role == "delay" and name in self.schedules:
                        raise ModelError(f"a delay is fixed, so {name} cannot follow a schedule")


def _check_value(role: str, place: str, expression: Expression, known: Mapping[str, Any]) -> None:
    value = float(expression.evaluate(known))
    if not math.isfinite(value) or (value < 0 and role not in ("inflow", "decay")):
        used = ", ".join(f"{n} = {known[n]:g}" for n in sorted(expression.names))
        raise ModelError(
            f"the {role} {expression.text!r} of {place} is "
            f"{'negative' if math.isfinite(value) else 'not finite'} ({value:g})"
            f"{' with ' + used if used else ''}; it must be a finite number, 0 or more"
        )


def _updated(old: Mapping[str, float], new: Mapping[str, float], kind: str) -> dict[str, float]:
    values = dict(old)
    for name, value in new.items():
        if name not in old:
            raise ModelError(unknown_name(kind, str(name), old))
        with within(f"the {kind} {name}"):
            values[name] = finite_number(value)
    return values

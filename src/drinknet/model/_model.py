"""A model as plain values, which the simulator and every closure are derived from."""

from __future__ import annotations

import copy
import dataclasses
import math
import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Never

from drinknet._abilities import Feature, Features
from drinknet._errors import ModelError, unknown_name, within
from ._control import ControlProblem
from ._expression import Expression
from ._fuzzy import Fuzzy
from ._interventions import Pulse, Schedule, check_schedulable, extremes, read_interventions
from ._reader import KEYS, TIME, TOTAL, read_model, updated
from ._toml import FrozenTable, as_table, finite_number, freeze, parse_toml, read_text, toml_text
from ._transitions import Field, Incidence, Transition
from ._writer import as_document, edited, model_document, model_html

Table = Mapping[str, Any]

_CATALOGUE = Path(__file__).parent / "catalogue"


class ModelFile(NamedTuple):
    """The text that a model was first read from, if any, and the model that it gave."""

    text: str = ""
    model: Model | None = None
    replaced: bool = False  # since then, by Model.replace


@dataclasses.dataclass(frozen=True, init=False, repr=False)
class Model:
    """A checked model, which cannot be changed. Its keywords are the keys of a model file.

    `initial` has an entry for every state and field. A parameter that has an entry in `schedules`
    follows it; only the schedule's steps can read its own value.

    `text`, `path`, `written` and `amended` concern the file that it came from; `load` sets them.
    """

    name: str
    states: tuple[str, ...]
    drinking: tuple[str, ...]
    transitions: tuple[Transition, ...]
    fields: tuple[Field, ...]
    parameters: Mapping[str, float]
    initial: Mapping[str, float]
    defaults: Table
    title: str
    description: str
    citation: str
    labels: Mapping[str, str]
    schedules: Mapping[str, Schedule]
    pulses: tuple[Pulse, ...]
    fuzzy: Fuzzy | None
    control: ControlProblem | None
    incidence: Incidence = dataclasses.field(compare=False)  # each contact holds its own
    path: Path | None = dataclasses.field(compare=False)
    written: ModelFile = dataclasses.field(compare=False)

    def __init__(
        self,
        name: str | None = None,
        states: Sequence[str] | None = None,
        drinking: Sequence[str] | None = None,
        transitions: Sequence[Transition | Table] | None = None,
        fields: Sequence[Field] | Mapping[str, Table] | None = None,
        parameters: Mapping[str, float] | None = None,
        initial: Mapping[str, float] | None = None,
        defaults: Table | None = None,
        title: str | None = None,
        description: str | None = None,
        citation: str | None = None,
        labels: Mapping[str, str] | None = None,
        schedules: Mapping[str, Schedule | Table] | None = None,
        pulses: Sequence[Pulse | Table] | None = None,
        fuzzy: Fuzzy | Table | None = None,
        control: ControlProblem | Table | None = None,
        text: str = "",
        path: Path | None = None,
        written: tuple[object, ...] = (),
        amended: bool = False,
        *,
        incidence: Incidence | None = None,
        **unknown: Never,
    ) -> None:
        values = {key: value for key, value in locals().items() if key in KEYS}
        as_table(unknown, KEYS)
        # dataclasses.replace hands back a model's own parts. Reading those again would slow every
        # search, and hold the models that drinknet derives to the limits of a file.
        is_copy = isinstance(written, ModelFile) and _are_parts(values)
        if not is_copy:
            values = read_model(as_document(values), path)
        if text or amended or not isinstance(written, ModelFile):
            written = ModelFile(text)
        vars(self).update(values, path=path, written=written)
        self._check_names()
        if self.has_interventions:
            self._settle_interventions()
        freeze(self, *KEYS)
        if not (is_copy and isinstance(schedules, FrozenTable)):
            self.check_values()

    @staticmethod
    def load(source: str | os.PathLike[str] | Model) -> Model:
        """The model with this name in the catalogue, or in this file."""
        return load_model(source)

    @staticmethod
    def from_toml(text: str) -> Model:
        """The model that this text of a model file describes."""
        if not isinstance(text, str):
            raise ModelError(f"expected a file's text, not {text!r}; Model.load reads a file")
        return parse_model(text)

    def to_toml(self) -> str:
        """The text of a model file, made from the values alone."""
        return toml_text(self._keys)

    def replace(self, **changes: Any) -> Model:
        """Another model, with these keys of the file changed.

        A table is merged into the model's own, and None takes a key out. A list, a schedule or
        any other value takes the place of the old one.
        """
        tables = {k: v for k, v in as_table(changes, KEYS).items() if isinstance(v, Mapping)}
        for key in tables.keys() & {"parameters", "schedules", "fields"}:
            own = self.field_names if key == "fields" else getattr(self, key)
            for name in (n for n, each in tables[key].items() if each is None and n not in own):
                raise ModelError(f"{key}: {unknown_name('name', str(name), own)}")
        given = [name for name, each in tables.get("parameters", {}).items() if each is not None]
        if self.fuzzy and "fuzzy" not in changes:
            self.fuzzy.refuse_links(given)

        keys = self._keys | {"schedules": self.schedules}
        kept = {key: each for key, each in keys.items() if key in tables or key not in changes}
        changed = Model(**_merged(kept, as_document(changes, self.fuzzy)))
        changed._check_settable([name for name in given if name not in tables.get("schedules", ())])
        added = [name for name in given if name not in self.parameters]
        for name in sorted({*added} - _names_in(changed) if added else ()):
            raise ModelError(
                f"{unknown_name('parameter', name, self.parameters)} (A new one is added together "
                "with what reads it.)"
            )
        # The path of a network is read from the model's file, but not one that Python gives.
        path = None if "network" in tables.get("defaults", ()) else self.path
        return dataclasses.replace(changed, path=path, written=self.written._replace(replaced=True))

    @cached_property
    def text(self) -> str:
        """The file that it was read from, comments and all, brought up to date; or `to_toml()`."""
        text, original, _ = self.written
        if not text:
            return self.to_toml()
        old = dict(original._keys) if original else {}
        if original and any(each.path for each in original.schedules.values()):
            old["schedules"] = "in other files, which may be gone when this text is read"
        new = self._keys
        if original and not self.amended:  # Commands spell out the values that differ from it.
            new = original._keys
        if repr(old) == repr(new):  # since order counts
            return text
        # tomlkit can be misled by an unusual layout, and the values matter more than the comments.
        try:
            text = edited(text, old or parse_model(text, path=self.path)._keys, new)
            if repr(parse_model(text, path=self.path)._keys) == repr(new):
                return text
        except (ValueError, KeyError):
            pass
        return toml_text(new)

    @cached_property
    def amended(self) -> bool:
        """Whether no file gives it. What `with_values` and flags set is reported beside a file."""

        def outline(model: Model) -> object:
            if self.written.replaced:
                return repr(model._keys)
            keys = model._keys | dict.fromkeys(("parameters", "initial", "defaults"))
            return keys, {*model.parameters}, model.field_names

        return self.written.model is None or outline(self) != outline(self.written.model)

    @cached_property
    def _keys(self) -> dict[str, Any]:
        return model_document(self)

    def __repr__(self) -> str:
        def shown(value: object) -> str:
            if isinstance(value, list) and value and isinstance(value[0], dict):
                return "[\n" + "".join(f"        {each!r},\n" for each in value) + "    ]"
            return repr(value)

        return "Model(\n" + "".join(f"    {k}={shown(v)},\n" for k, v in self._keys.items()) + ")"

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
    def features(self) -> Features:
        """What it asks of a kernel, a closure or a command, at its present values."""
        has: dict[Feature, object] = {
            "births or deaths": not self.is_closed,
            "delayed transitions": any(map(self.delay_of, self.transitions)),
            "fields": self.fields,
            "delayed fields": any(map(self.delay_of, self.fields)),
            "schedules": self.schedules,
            "pulses": self.pulses,
            "aimed pulses": any(each.choose != "random" for each in self.pulses),
        }
        return frozenset([*(each.feature for each in self.transitions), *filter(has.get, has)])

    @property
    def is_closed(self) -> bool:
        """Whether nobody is born and nobody dies."""
        return all(each.source and each.target for each in self.transitions)

    @property
    def needs_mean_degree(self) -> bool:
        """Whether ⟨k⟩ enters even under homogeneous mixing."""
        return any(t.kind == "contact" and t.incidence == "per-link" for t in self.transitions)

    @property
    def has_delays(self) -> bool:
        return any(map(self.delay_of, self.transitions)) or any(map(self.delay_of, self.fields))

    def without_delays(self) -> Model:
        return dataclasses.replace(
            self,
            transitions=tuple(dataclasses.replace(each, delay=None) for each in self.transitions),
            fields=tuple(dataclasses.replace(each, delay=None) for each in self.fields),
        )

    @property
    def has_interventions(self) -> bool:
        return bool(self.schedules or self.pulses)

    def without_interventions(self) -> Model:
        """With no pulses, and each scheduled parameter at its own value."""
        return (
            dataclasses.replace(self, schedules={}, pulses=()) if self.has_interventions else self
        )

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
    ) -> Model:
        """A copy with some parameters or starting values replaced, and checked again."""
        self._check_settable(parameters or {})
        changed = dataclasses.replace(
            self,
            parameters=updated(self.parameters, parameters or {}, "parameter"),
            initial=updated(self.initial, initial or {}, "state or field"),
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

    def _check_settable(self, parameters: Collection[str]) -> None:
        for name in parameters:
            if name in self.schedules and name not in self.settable:
                raise ModelError(
                    f"{name} follows a schedule, so setting it would change nothing; change the "
                    f'schedule, or write its steps in terms of it, as in value = "{name} / 2"'
                )
        if self.fuzzy:
            self.fuzzy.refuse_links(parameters)

    def _settle_interventions(self) -> None:
        """Check them, and bring them up to date with the parameters."""
        constants, schedules, pulses = self.constants, {}, []
        for name, schedule in self.schedules.items():
            with within(f"the schedule of {name}"):
                check_schedulable(name, self.parameters)
                schedules[name] = schedule.updated(constants | {name: self.parameters[name]})
        for number, pulse in enumerate(self.pulses, 1):
            with within(f"pulse {number}"):
                pulses.append(pulse.updated(constants))
                pulses[-1].check(self.states)
        vars(self).update(schedules=schedules, pulses=tuple(pulses))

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


def _are_parts(values: Table) -> bool:
    kinds = {"transitions": Transition, "fields": Field, "pulses": Pulse, "schedules": Schedule}
    try:
        parts = {**values, "schedules": values["schedules"].values()}
        return (
            all(isinstance(each, kind) for key, kind in kinds.items() for each in parts[key])
            and not any(isinstance(each.source, tuple) for each in values["transitions"])
            and not any(isinstance(values[key], Mapping) for key in ("fuzzy", "control"))
        )
    except (AttributeError, TypeError):
        return False


def _merged(old: Table, new: Table, *, whole: bool = False) -> dict[str, Any]:
    """The entries of `new` are `whole` if they have several forms, which must not be mixed."""
    merged = {**old, **new}
    for key, value in new.items():
        if isinstance(value, dict) and not whole:
            own = old[key] if isinstance(old.get(key), dict) else {}
            merged[key] = _merged(own, value, whole=key == "schedules")
    return {key: value for key, value in merged.items() if value is not None}


def _names_in(part: object) -> set[str]:
    """Every name that a model, or a part of one, reads."""
    match part:
        case Expression():
            return set(part.names)
        case Model():
            parts = [part.transitions, part.fields, part.schedules, part.pulses]
            return _names_in([*parts, part.fuzzy, part.control])
        case Fuzzy():
            return {part.parameter, *part.critical, *_names_in(vars(part))}
        case dict():
            return _names_in(list(part.values()))
        case list() | tuple():
            return set().union(*map(_names_in, part))
    return _names_in(vars(part)) if dataclasses.is_dataclass(part) else set()


def catalogue() -> tuple[str, ...]:
    """The names of the built-in models."""
    return tuple(sorted(path.stem for path in _CATALOGUE.glob("*.toml")))


def load_model(source: str | os.PathLike[str] | Model) -> Model:
    """The model with this catalogue name, or in this file. A Model passes through."""
    if isinstance(source, Model):
        return source
    if not isinstance(source, str | os.PathLike):
        raise ModelError(f"a model is a catalogue name, a path or a Model, not {source!r}")
    if source in catalogue():
        return parse_model(read_text(_CATALOGUE / f"{source}.toml"))
    path = Path(source)
    if isinstance(source, str) and source.isidentifier() and not os.access(path, os.F_OK):
        raise ModelError(
            f"{unknown_name('model', source, catalogue())} (A model of your own is given "
            "by the path of its file.)"
        )
    with within(str(path)):
        return parse_model(read_text(path), path=path)


def parse_model(text: str, *, path: Path | None = None) -> Model:
    """Read a model from the text of its file. `path` says where the text came from."""
    text = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
    model = Model(**as_table(parse_toml(text), KEYS), path=path)
    vars(model)["written"] = ModelFile(text, copy.copy(model))
    return model


def add_interventions(
    model: Model,
    document: Table,
    *,
    folder: Path,
    parameters: Table | None = None,
    in_text: bool = False,
) -> Model:
    """`model` with the "schedules" and "pulses" of a TOML document, whose files are in `folder`.

    A schedule replaces the model's own for that parameter, and pulses follow the model's own.
    The model gains those of `parameters` that it lacks and that the interventions name.
    `in_text` has no effect: a model's text follows its values in any case.
    """
    if "schedules" not in document and "pulses" not in document:
        return model
    taken = (*model.parameters, *model.variables, TIME, TOTAL)
    offered: dict[str, float] = {}
    for name, value in (parameters or {}).items():
        with within(f"the parameter {name}"):
            offered |= {} if name in taken else {name: finite_number(value)}
    fixed = model.constants | offered
    schedules, pulses = read_interventions(document, fixed, model.parameters, model.states, folder)
    named = _names_in([schedules, pulses])
    return dataclasses.replace(
        model,
        parameters={**model.parameters, **{k: v for k, v in offered.items() if k in named}},
        schedules={**model.schedules, **schedules},
        pulses=model.pulses + pulses,
    )

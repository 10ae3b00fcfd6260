"""The model file's format: from TOML text to a checked Model."""

import re
from collections.abc import Callable, Collection, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar, cast, get_args

from ._control_reader import read_control
from ._defaults import read_defaults
from ._errors import ModelError, within
from ._expression import Expression
from ._fuzzy_reader import read_fuzzy, with_links
from ._intervention_reader import add_interventions
from ._model import TIME, TOTAL, Field, Incidence, Model, Transition
from ._parser import FUNCTIONS, NAME
from ._toml import as_choice, as_expression, as_names, as_table, as_text, finite_number, parse_toml

T = TypeVar("T")

MAX_STATES = 100
MAX_FIELDS = 20
MAX_PARAMETERS = 10_000
MAX_TRANSITIONS = 10_000

_PROSE = ("title", "description", "citation")
_ABOVE_TABLES = ("states", "drinking", "transitions", "pulses")
_TABLES = ("parameters", "fields", "initial", "schedules", "labels", "defaults", "fuzzy", "control")
_KEYS = ("name", *_PROSE, "incidence", *_ABOVE_TABLES, *_TABLES)
_TRANSITION_KEYS = ("from", "to", "rate", "by", "incidence", "delay")
_FIELD_KEYS = ("inflow", "decay", "delay")
# Results use these names for their own axes and columns.
_RESULT_NAMES = ("run", "drinking", "degree")
_ONE = Expression.parse("1")


def parse_model(text: str, *, path: Path | None = None) -> Model:
    """Read a model from the text of its file. `path` says where the text came from."""
    text = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
    document = as_table(parse_toml(text), _KEYS)
    _check_required_keys(document)
    states = _read(document, "states", as_names, ())
    parameters = _read(document, "parameters", lambda v: _entries(v, finite_number), {})
    fields = _read(document, "fields", _fields, ())
    field_names = [each.name for each in fields]
    fuzzy = _read(document, "fuzzy", lambda v: read_fuzzy(v, parameters), None)
    quantities = [*parameters, *(fuzzy.links if fuzzy else ())]
    _check_declared_names(states, field_names, quantities)
    variables = [*states, *field_names]
    defaults = _read(document, "defaults", read_defaults, {})
    incidence = _read(document, "incidence", _incidence, "per-link")
    each_source = _transitions(document["transitions"], states, incidence)
    transitions = tuple(islice(each_source, MAX_TRANSITIONS + 1))
    if len(transitions) > MAX_TRANSITIONS:
        raise ModelError(
            f"a model has at most {MAX_TRANSITIONS:,} transitions, one for each state in a 'from'"
        )
    transitions, fields = with_links(fuzzy, transitions, fields)
    drinking = _read(document, "drinking", lambda v: _states(v, states), ())
    moves = [(each.source, each.target) for each in transitions]

    model = Model(
        name=_read(document, "name", as_text, path.stem if path else "model"),
        states=states,
        drinking=drinking,
        transitions=transitions,
        fields=fields,
        parameters=parameters,
        initial=dict.fromkeys(variables, 0.0)
        | _read(document, "initial", lambda v: _entries(v, finite_number, variables), {}),
        defaults={key: value for key, value in defaults.items() if key not in ("set", "initial")},
        title=_read(document, "title", _prose, ""),
        description=_read(document, "description", _prose, ""),
        citation=_read(document, "citation", _prose, ""),
        labels=_read(
            document, "labels", lambda v: _entries(v, _prose, [*variables, *quantities]), {}
        ),
        fuzzy=fuzzy,
        control=_read(
            document, "control", lambda v: read_control(v, parameters, drinking, moves), None
        ),
        text=text,
        path=path,
    )
    model = model.with_values(parameters=defaults.get("set"), initial=defaults.get("initial"))
    return add_interventions(model, document, folder=path.parent if path else Path(), in_text=True)


def _read(table: dict[str, Any], key: str, convert: Callable[[Any], T], default: Any) -> T:
    with within(key):
        return convert(table[key]) if key in table else cast(T, default)


def _check_required_keys(document: dict[str, Any]) -> None:
    for key in _ABOVE_TABLES:
        for heading in _TABLES:
            table = document.get(heading)
            if isinstance(table, dict) and isinstance(table.get(key), list):
                raise ModelError(
                    f"{key!r} stands below [{heading}], so TOML reads it as part of that table; "
                    "move it above the first [heading]"
                )
    for key, example in (("states", '["S", "I"]'), ("transitions", '[{ from = "I", ... }]')):
        if key not in document:
            raise ModelError(f"the model has no {key!r}; add a line such as {key} = {example}")


def _check_declared_names(
    states: Collection[str], fields: Collection[str], parameters: Collection[str]
) -> None:
    if not 1 <= len(states) <= MAX_STATES:
        raise ModelError(f"a model has 1 to {MAX_STATES} states, not {len(states)}")
    if len(fields) > MAX_FIELDS:
        raise ModelError(f"a model has at most {MAX_FIELDS} fields, not {len(fields)}")
    if len(parameters) > MAX_PARAMETERS:
        raise ModelError(
            f"a model has at most {MAX_PARAMETERS:,} parameters, not {len(parameters):,}"
        )
    kinds: dict[str, str] = {}
    for kind, names in (("state", states), ("field", fields), ("parameter", parameters)):
        reserved = (TIME, TOTAL, *FUNCTIONS, *(() if kind == "parameter" else _RESULT_NAMES))
        for name in names:
            if not NAME.fullmatch(name):
                raise ModelError(
                    f"{name!r} cannot name a {kind}; use letters, digits and _, "
                    "and start with a letter"
                )
            if name in reserved:
                raise ModelError(f"{name!r} is a reserved word; give the {kind} another name")
            if kinds.setdefault(name, kind) != kind:
                raise ModelError(f"{name!r} is both a {kinds[name]} and a {kind}; rename one")


def _entries(
    value: object, convert: Callable[[Any], T], names: Collection[str] | None = None
) -> dict[str, T]:
    entries = {}
    for name, entry in as_table(value).items():
        if names is not None:
            as_choice(name, "name", names)
        with within(name):
            entries[name] = convert(entry)
    return entries


def _prose(value: object) -> str:
    return " ".join(as_text(value).split())


def _incidence(value: object) -> Incidence:
    return cast(Incidence, as_choice(value, "incidence", get_args(Incidence)))


def _states(value: object, states: Collection[str]) -> tuple[str, ...]:
    return tuple(as_choice(name, "state", states) for name in as_names(value))


def _fields(value: object) -> tuple[Field, ...]:
    tables = _entries(value, lambda table: _entries(as_table(table, _FIELD_KEYS), as_expression))
    zero = Expression.parse("0")
    return tuple(
        Field(name, table.get("inflow", zero), table.get("decay", zero), table.get("delay"))
        for name, table in tables.items()
    )


def _transitions(
    value: object, states: Collection[str], incidence: Incidence
) -> Iterator[Transition]:
    if not isinstance(value, list):
        raise ModelError('transitions: expected a list such as [{ from = "I", to = "S", ... }]')
    for number, entry in enumerate(value, 1):
        with within(f"transition {number}"):
            yield from _transition(as_table(entry, _TRANSITION_KEYS), states, incidence)


def _transition(
    entry: dict[str, Any], states: Collection[str], incidence: Incidence
) -> Iterator[Transition]:
    """One transition for each state that the entry leaves from."""
    if "rate" not in entry:
        raise ModelError("it has no 'rate'")
    if "from" not in entry and "to" not in entry:
        raise ModelError("it needs 'from', 'to' or both")
    if "by" in entry and "from" not in entry:
        raise ModelError("a birth cannot be a contact; drop 'by' and name the states in its rate")
    if "incidence" in entry and "by" not in entry:
        raise ModelError("'incidence' belongs to contacts; add 'by' or drop it")
    sources: tuple[str | None, ...] = _read(entry, "from", lambda v: _states(v, states), (None,))
    target = _read(entry, "to", lambda v: as_choice(v, "state", states), None)
    if not sources:
        raise ModelError("'from' is an empty list; name a state, or drop 'from' for a birth")
    if sources == (target,):
        raise ModelError(f"it leads from {target} to {target}, which changes nothing")
    rate = _read(entry, "rate", as_expression, _ONE)
    by = _read(entry, "by", lambda v: _weights(v, states), {})
    incidence = _read(entry, "incidence", _incidence, incidence)
    delay = _read(entry, "delay", as_expression, None)
    for source in sources:
        if source != target:
            yield Transition(source, target, rate, by, incidence, delay)


def _weights(value: object, states: Collection[str]) -> dict[str, Expression]:
    if isinstance(value, dict):
        _states(list(value), states)
        weights = _entries(value, as_expression)
    else:
        weights = dict.fromkeys(_states(value, states), _ONE)
    if not weights:
        raise ModelError("it names no state; name one, or drop 'by'")
    return weights

"""From a model's keys, as a file or a caller gives them, to its checked values."""

from collections.abc import Callable, Collection, Mapping
from itertools import islice
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from drinknet._errors import ModelError, unknown_name, within
from drinknet._options import OPTIONS, Kind, with_scope
from ._control import read_control
from ._expression import FUNCTIONS, NAME
from ._fuzzy import read_fuzzy
from ._interventions import read_interventions
from ._toml import as_entries, as_names, as_table, as_text, finite_number, read_key
from ._transitions import as_incidence, as_states, read_fields, read_transitions, with_links

TIME = "t"
TOTAL = "total"

MAX_STATES = 100
MAX_FIELDS = 20
MAX_PARAMETERS = 10_000
MAX_TRANSITIONS = 10_000

_PROSE = ("title", "description", "citation")
_ABOVE_TABLES = ("states", "drinking", "transitions", "pulses")
_TABLES = ("parameters", "fields", "initial", "schedules", "labels", "defaults", "fuzzy", "control")
KEYS = ("name", *_PROSE, "incidence", *_ABOVE_TABLES, *_TABLES)
# Results use these names for their own axes and columns.
_RESULT_NAMES = ("run", "drinking", "degree")
DEFAULT_KEYS = with_scope("defaults")


def read_model(document: dict[str, Any], path: Path | None) -> dict[str, Any]:
    """The value of each of the KEYS. `path` is the document's file, if it has one."""
    _check_required_keys(as_table(document, KEYS))
    states = read_key(document, "states", as_names, ())
    parameters = read_key(document, "parameters", lambda v: as_entries(v, finite_number), {})
    fields = read_key(document, "fields", read_fields, ())
    field_names = [each.name for each in fields]
    fuzzy = read_key(document, "fuzzy", lambda v: read_fuzzy(v, parameters), None)
    links = fuzzy.formulas if fuzzy else {}
    _check_declared_names(states, field_names, [*parameters, *links])
    variables = [*states, *field_names]
    defaults = read_key(document, "defaults", read_defaults, {})
    incidence = read_key(document, "incidence", as_incidence, "per-link")
    each_source = read_transitions(document["transitions"], states, incidence)
    transitions = tuple(islice(each_source, MAX_TRANSITIONS + 1))
    if len(transitions) > MAX_TRANSITIONS:
        raise ModelError(
            f"a model has at most {MAX_TRANSITIONS:,} transitions, one for each state in a 'from'"
        )
    drinking = read_key(document, "drinking", lambda v: as_states(v, states), ())
    moves = [(each.source, each.target) for each in transitions]
    initial = dict.fromkeys(variables, 0.0)
    initial |= read_key(document, "initial", lambda v: as_entries(v, finite_number, variables), {})
    if fuzzy:
        fuzzy.refuse_links(defaults.get("set", {}))
    parameters = updated(parameters, defaults.pop("set", {}), "parameter")
    initial = updated(initial, defaults.pop("initial", {}), "state or field")
    folder = path.parent if path else Path()
    schedules, pulses = read_interventions(document, parameters, parameters, states, folder)
    labelled = [*variables, *parameters, *links]
    return {
        "name": read_key(document, "name", as_text, path.stem if path else "model"),
        **{key: read_key(document, key, _prose, "") for key in _PROSE},
        "incidence": incidence,
        "states": states,
        "drinking": drinking,
        "transitions": tuple(with_links(each, links) for each in transitions),
        "fields": tuple(with_links(each, links) for each in fields),
        "parameters": parameters,
        "initial": initial,
        "schedules": schedules,
        "pulses": pulses,
        "labels": read_key(document, "labels", lambda v: as_entries(v, _prose, labelled), {}),
        "defaults": defaults,
        "fuzzy": fuzzy,
        "control": read_key(
            document, "control", lambda v: read_control(v, parameters, drinking, moves), None
        ),
    }


def updated(old: Mapping[str, float], new: Mapping[str, float], kind: str) -> dict[str, float]:
    values = dict(old)
    for name, value in new.items():
        if name not in old:
            raise ModelError(unknown_name(kind, str(name), old))
        with within(f"the {kind} {name}"):
            values[name] = finite_number(value)
    return values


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


def _prose(value: object) -> str:
    return " ".join(as_text(value).split())


def read_defaults(value: object) -> dict[str, Any]:
    defaults = {}
    for key, entry in as_table(value, _READERS).items():
        with within(key):
            defaults[key] = _READERS[key](entry)
    return defaults


def _whole_number(value: Any) -> int:
    if not finite_number(value).is_integer():
        raise ModelError(f"expected a whole number, not {value!r}")
    return int(value)


def _switch(value: object) -> bool:
    if not isinstance(value, bool):
        raise ModelError(f"expected true or false, not {value!r}")
    return value


def _listed(value: object) -> str:
    if type(value) in (int, float):
        return str(value)
    return ",".join(map(str, value)) if isinstance(value, list) else as_text(value)


def _nearby_path(value: object) -> str:
    # Model files are passed around, so one must not be able to write wherever it likes.
    text = as_text(value)
    for path in (PurePosixPath(text), PureWindowsPath(text)):
        if path.anchor or ".." in path.parts or text.startswith("~"):
            raise ModelError(
                "a file may only name a path inside the working folder; give any other with --out"
            )
    return text


_BY_KIND: dict[Kind, Callable[[Any], Any]] = {
    "text": as_text,
    "count": _whole_number,
    "number": finite_number,
    "switch": _switch,
    "list": _listed,
    "repeated": as_names,
    "assignments": as_table,
}
_READERS = {key: _BY_KIND[OPTIONS[key].kind] for key in DEFAULT_KEYS} | {"out": _nearby_path}

"""A model file's [defaults]: values for the shared flags, checked for their kind only."""

from collections.abc import Callable
from pathlib import PurePosixPath, PureWindowsPath
from typing import Any

from drinknet._errors import ModelError, within
from drinknet._options import OPTIONS, Kind, with_scope

from ._toml import as_names, as_table, as_text, finite_number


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


DEFAULT_KEYS = with_scope("defaults")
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

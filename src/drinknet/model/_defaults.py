"""A model file's [defaults]: values for the shared flags, checked for their kind only."""

from collections.abc import Callable
from pathlib import PurePosixPath, PureWindowsPath
from typing import Any

from drinknet._errors import ModelError, within

from ._toml import as_table, as_text, finite_number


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


def _columns(value: object) -> str:
    return ",".join(map(str, value)) if isinstance(value, list) else as_text(value)


def _listed(value: object) -> str:
    return str(value) if type(value) in (int, float) else _columns(value)


def _nearby_path(value: object) -> str:
    # Model files are passed around, so one must not be able to write wherever it likes.
    text = as_text(value)
    for path in (PurePosixPath(text), PureWindowsPath(text)):
        if path.anchor or ".." in path.parts or text.startswith("~"):
            raise ModelError(
                "a file may only name a path inside the working folder; give any other with --out"
            )
    return text


_READERS: dict[str, Callable[[Any], Any]] = {
    "network": as_text,
    "directed": _switch,
    "weighted": _switch,
    "format": as_text,
    "columns": _columns,
    "header": _switch,
    "sheet": _listed,
    "missing": _listed,
    "positive": _switch,
    "mixing": as_text,
    "closure": as_text,
    "size": _whole_number,
    "until": finite_number,
    "step": finite_number,
    "runs": _whole_number,
    "seed": _whole_number,
    "workers": _whole_number,
    "set": as_table,
    "initial": as_table,
    "out": _nearby_path,
    "json": _switch,
}
DEFAULT_KEYS = tuple(_READERS)

"""Scenario files: a model's name and the flags of an experiment, as TOML."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from drinknet._errors import unknown_name, within
from drinknet._options import PLACEMENTS, with_scope
from drinknet._paths import expanded, is_file
from drinknet.model import (
    DEFAULT_KEYS,
    Model,
    ModelError,
    add_interventions,
    catalogue,
    load_model,
    read_defaults,
    read_toml,
)
from drinknet.networks._build import is_generated

# Options that a model's [defaults] lack. The commands check their values, as they do from Python.
_MORE_FLAGS = with_scope("scenario")
_TABLES = ("parameters", "set", "initial", "grid")
_INTERVENTIONS = ("schedules", "pulses")
_KEYS = ("model", "title", *_INTERVENTIONS, *dict.fromkeys((*_TABLES, *DEFAULT_KEYS, *_MORE_FLAGS)))
_ONLY_IN_MODELS = ("states", "drinking", "transitions")


@dataclass(frozen=True)
class Scenario:
    """`model` has the scenario's values set. A model by itself is a scenario with no `path`."""

    model: Model
    path: Path | None = None
    title: str = ""
    flags: Mapping[str, Any] = field(default_factory=dict)
    grid: Mapping[str, Any] = field(default_factory=dict)


def load_scenario(source: "str | os.PathLike[str] | Model") -> Scenario:
    # Only an ordinary file can be read twice, so a pipe is always taken for a model.
    named = isinstance(source, str | os.PathLike) and source not in catalogue()
    if named and not isinstance(source, Model) and is_file(source):
        path = Path(source)
        with within(str(path)):
            document = read_toml(path)
            if _is_scenario(document):
                return _scenario(document, path)
    return Scenario(load_model(source))


def _is_scenario(document: dict[str, Any]) -> bool:
    """Also where `model` is missing, misspelt or misplaced, so that the message can say so."""
    tables = [document, *(each for each in document.values() if isinstance(each, dict))]
    if any(isinstance(table.get(key), list) for table in tables for key in _ONLY_IN_MODELS):
        return False
    return (
        any(isinstance(table.get("model"), str) for table in tables)
        or any(key in document for key in ("grid", "network", "seed"))
        or bool(get_close_matches("model", [key.lower() for key in document]))
    )


def _scenario(document: dict[str, Any], path: Path) -> Scenario:
    entries = _entries(document)
    with within("model"):
        model = _model(entries.pop("model"), path.parent)
    tables = _tables(entries)
    values = tables["parameters"] | tables["set"]
    interventions = {key: entries.pop(key) for key in _INTERVENTIONS if key in entries}
    numbers = {name: value for name, value in values.items() if isinstance(value, int | float)}
    model = add_interventions(model, interventions, folder=path.parent, parameters=numbers)
    _refuse_misplaced_keys(tables, model)
    title = " ".join(str(entries.pop("title", "")).split())
    flags = {key: entries.pop(key) for key in _MORE_FLAGS if key in entries}
    flags |= read_defaults(entries)
    if "network" in flags and not is_generated(flags["network"]):
        flags["network"] = _beside(path.parent, flags["network"])
    if isinstance(flags.get("start"), str) and flags["start"] not in PLACEMENTS:
        flags["start"] = _beside(path.parent, flags["start"])
    model = model.with_values(parameters=values, initial=tables["initial"])
    return Scenario(model, path, title, flags, tables["grid"])


def _entries(document: dict[str, Any]) -> dict[str, Any]:
    """Under the keywords' names, though a key may also be spelt as its flag is."""
    entries: dict[str, Any] = {}
    for written, value in document.items():
        key = "grid" if written == "vary" and isinstance(value, dict) else written.replace("-", "_")
        if key == "scheduler":
            raise ModelError(
                "a scenario is passed around, so it does not say where to send the work; give "
                "--scheduler on the command line"
            )
        if key not in _KEYS:
            raise ModelError(unknown_name("key", written, _KEYS))
        if key in entries:
            raise ModelError(f"{key!r} is given twice, once as {written!r}; keep one")
        entries[key] = value
    if "model" not in entries:
        raise ModelError('a scenario needs a line such as model = "sis" above its first [heading]')
    return entries


def _model(name: object, folder: Path) -> Model:
    if not isinstance(name, str):
        raise ModelError(f'expected a name or a path in quotes, as in "sis", not {name!r}')
    if name in catalogue():
        return load_model(name)
    path = _beside(folder, name)
    if name.isidentifier() and not path.exists():
        raise ModelError(unknown_name("model", name, catalogue()))
    return load_model(path)


def _tables(entries: dict[str, Any]) -> dict[str, dict[str, Any]]:
    tables = {key: entries.pop(key, {}) for key in _TABLES}
    for heading, table in tables.items():
        if not isinstance(table, dict):
            raise ModelError(f"{heading}: expected name = value lines below [{heading}]")
    for name in tables["parameters"].keys() & tables["set"].keys():
        raise ModelError(f"{name} is in both [parameters] and [set]; keep one")
    if tables["grid"] and "vary" in entries:
        raise ModelError("both vary and [grid] say what to vary; keep one")
    return tables


def _refuse_misplaced_keys(tables: Mapping[str, Any], model: Model) -> None:
    for heading, table in tables.items():
        known = model.variables if heading == "initial" else model.parameters
        for key, value in table.items():
            is_axis = heading == "grid" and (key == "size" or isinstance(value, dict))
            if key.replace("-", "_") in _KEYS and key not in known and not is_axis:
                raise ModelError(
                    f"{key!r} stands below [{heading}], so TOML reads it as part of that table; "
                    "move it above the first [heading]"
                )


def _beside(folder: Path, name: str) -> Path:
    if any(letter < " " for letter in name):
        raise ModelError(
            f"TOML reads a backslash as an escape, which gives {name!r}; use / in paths"
        )
    return folder / expanded(name)

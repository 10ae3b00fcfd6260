"""`rerun`: make a stored result again from its attributes, and compare."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from drinknet import networks
from drinknet._errors import InputError, within
from drinknet._options import OPTIONS, Command
from drinknet._paths import PathLike, expanded
from drinknet._types import xarray
from drinknet.experiments.call import Call, names_a_file
from drinknet.experiments.ownership import PROVENANCE
from drinknet.experiments.people import stored_flags
from drinknet.experiments.stored import (
    between_datasets,
    between_folders,
    causes,
    changed_file,
    check_format,
    existing,
    load,
    read_dataset,
)
from drinknet.model import Model, parse_model
from drinknet.networks._build import is_spec
from drinknet.networks._ties import from_record
from drinknet.report.document import Document, Section
from drinknet.report.result import Result

# Where a job runs and what it writes are for whoever repeats it to say, and never for a file.
_NEVER_STORED = ("engine", *(name for name, each in OPTIONS.items() if not each.changes_result))
_STORE_NOTHING = ("explore", "export", "models", "network", "offspring", "rerun", "show")
_MOST_SHOWN = 12
_OF_A_RUN = ("mixing", "size", "until", "step", "runs", "kernel")


@dataclass(frozen=True)
class Recipe:
    command: Command
    keywords: dict[str, Any]

    def takes(self, name: str) -> bool:
        return name in self.command.options


def read_recipe(
    call: Call, attributes: Mapping[str, Any], name: str, folder: Path | None
) -> Recipe:
    """`folder` is that of a report, whose keywords may name files in it."""
    about = {k: v.item() if isinstance(v, np.generic) else v for k, v in attributes.items()}
    try:
        with within(f"the model in {name}"):
            return _recipe(call.commands, about, name, folder)
    except KeyError as error:
        raise InputError(f"{name} lacks the attribute {error}, so it cannot be repeated") from None
    except (json.JSONDecodeError, RecursionError, _Damaged):
        raise InputError(f"the attributes of {name} are damaged; get a fresh copy") from None


class _Damaged(Exception):
    pass


def _recipe(
    commands: Mapping[str, Command], about: Mapping[str, Any], name: str, folder: Path | None
) -> Recipe:
    if "made_by" not in about:
        raise InputError(
            f"{name} is not a whole result; if it is part of a report, give the report's folder, "
            f"which holds {PROVENANCE}"
        )
    command = _text(about, "made_by")
    if command not in commands or command in _STORE_NOTHING:
        raise InputError(f"{name} was made by {command!r}, which this drinknet cannot repeat")
    keywords: dict[str, Any] = {}
    if "model" in about or command in ("run", "ode"):
        keywords = {"model": _model(about), "network": _network(about)}
    if command == "run":
        keywords |= _run_keywords(about, keywords["model"], name)
    elif command == "ode":
        keywords |= {key: about[key] for key in ("closure", "until", "step")}
    if "keywords" in about or command not in ("run", "ode"):
        stored = _table(about, "keywords")
        if stored.keys() & {"model", *_NEVER_STORED}:
            raise _Damaged
        stored.pop("selection", None)  # The folder holds the series that a fit selected.
        keywords |= {key: _with_files(value, folder) for key, value in stored.items()}
    if "model" in keywords:
        # A job that named no network had the model's own, which may have been a file.
        # Older folders of `fuzzy` did not store that, so the model's text must say.
        own = _network(about) or (command == "fuzzy" and keywords["model"].defaults.get("network"))
        unnamed = keywords["network"] is None and ("network_edges" in about or is_spec(own))
        keywords["model"] = replace(keywords["model"], defaults={"network": own} if unnamed else {})
    recipe = Recipe(
        commands[command], {key: value for key, value in keywords.items() if value is not None}
    )
    for key in recipe.keywords:
        if not recipe.takes(key):
            raise InputError(
                f"{name} was made with the option {key!r}, which this drinknet lacks; install a "
                "newer one"
            )
    for key in recipe.command.required:
        if key not in recipe.keywords:
            raise KeyError(key)
    return recipe


def _model(about: Mapping[str, Any]) -> Model:
    model = replace(parse_model(_text(about, "model")), name=_text(about, "model_name"))
    stored = _table(about, "parameters")
    changed = {key: value for key, value in stored.items() if value != model.parameters.get(key)}
    # A parameter can no longer be set once a schedule replaces it, though it may have been before.
    own = {
        key: changed.pop(key) for key in (model.schedules.keys() - model.settable) & changed.keys()
    }
    if not all(isinstance(value, int | float) for value in own.values()):
        raise _Damaged
    model = replace(model, parameters={**model.parameters, **own})
    return model.with_values(parameters=changed, initial=_table(about, "initial"))


def _network(about: Mapping[str, Any]) -> networks.Network | str | None:
    if "network_edges" in about:
        return from_record(about)
    return _text(about, "network") if "network" in about else None


def _run_keywords(about: Mapping[str, Any], model: Model, name: str) -> dict[str, Any]:
    engine, seed = _text(about, "engine"), about["seed"]
    if engine not in ("kernels", "mesa"):
        raise InputError(
            f"{name} was made by the class {engine}, and a file cannot have code imported; pass "
            "the class to drinknet.run(engine=...), with the file's attributes"
        )
    if isinstance(seed, str) and seed.isdecimal() and len(seed) < 4000:
        seed = int(seed)
    keywords = {
        key: about.get(key) if key in ("size", "kernel") else about[key] for key in _OF_A_RUN
    }
    if about["mixing"] == "well-mixed" and about.get("scale") == 1 and "network" not in about:
        del keywords["size"]  # It may be the rounded total, and asking for that changes the scale.
    keywords |= {"engine": engine, "seed": seed, "new_graphs": "new_graphs" in about}
    return {key: v for key, v in (keywords | stored_flags(about, model)).items() if v is not False}


def _with_files(value: Any, folder: Path | None) -> Any:
    if isinstance(value, dict) and list(value) == ["file"] and folder:
        return folder / Path(str(value["file"])).name
    return value


def _text(about: Mapping[str, Any], key: str) -> str:
    if not isinstance(text := about[key], str):
        raise _Damaged
    return text


def _table(about: Mapping[str, Any], key: str) -> dict[str, Any]:
    if not isinstance(table := json.loads(_text(about, key)), dict):
        raise _Damaged
    return table


@dataclass(frozen=True, kw_only=True)
class Rerun(Result):
    """True if `identical`. `made_by` names the command that was repeated.

    `differences` says what differs, and `notes` what has changed since the result was made.
    """

    identical: bool
    made_by: str
    differences: tuple[str, ...]
    notes: tuple[str, ...]
    out: PathLike | None = field(default=None, repr=False, compare=False)
    _name: str = field(default="", repr=False, compare=False)

    def __bool__(self) -> bool:
        return self.identical

    @property
    def _failed(self) -> int:
        return int(not self.identical)

    def _document(self) -> Document:
        verdict = "identical" if self.identical else "not identical"
        shown = list(self.differences[:_MOST_SHOWN])
        if more := len(self.differences) - len(shown):
            shown.append(f"and {more:,} more, which --json lists")
        return Document(
            f"{self._name}: {self.made_by} was repeated, and the result is {verdict}.",
            [Section(rows=[["difference"], *([each] for each in shown)] if shown else [])],
            self.notes,
            closing=[f"Wrote {self.out}"] * bool(self.out),
        )


def rerun(call: Call) -> Rerun:
    flags = {name: call.flags[name] for name in ("workers", "scheduler", "out")}
    result, progress, folder = call.flags["result"], call.progress, None
    if isinstance(result, xarray.Dataset):
        stored, name = result, "the dataset"
        check_format(stored.attrs, name)
    else:
        path = existing(result)
        _protect(path, flags["out"])
        name = str(path)
        if path.name == PROVENANCE or (path / PROVENANCE).exists():
            folder = path if path.is_dir() else path.parent
        stored = read_dataset(folder / PROVENANCE) if folder else load(path)
    recipe = _with_flags(read_recipe(call, stored.attrs, name, folder), flags)
    if progress:
        progress(f"repeating {recipe.command.name}", 0)
    if folder:
        differences, again = _repeat_folder(call, recipe, folder)
    else:
        again = _repeat_dataset(call, recipe, name)
        differences = tuple(between_datasets(stored, again))
    notes = (
        *changed_file(stored.attrs),
        *(causes(stored.attrs, again.attrs) if differences else ()),
    )
    return Rerun(
        identical=not differences,
        made_by=recipe.command.name,
        differences=differences,
        notes=notes,
        out=flags["out"],
        _name=name,
    )


def _protect(stored: Path, out: object) -> None:
    if isinstance(out, str | os.PathLike):
        new, old = Path(os.path.realpath(expanded(out))), stored.resolve()
        if new == old or new.parent == old or (new == old.parent and old.name == PROVENANCE):
            raise InputError(f"--out {out} would write over the stored result; choose another name")


def _with_flags(recipe: Recipe, flags: Mapping[str, Any]) -> Recipe:
    if flags["scheduler"] is not None and not recipe.takes("scheduler"):
        raise InputError(f"{recipe.command.name} runs on this machine; leave out --scheduler")
    usable = {key: value for key, value in flags.items() if value is not None and recipe.takes(key)}
    return Recipe(recipe.command, recipe.keywords | usable)


def _repeat_folder(
    call: Call, recipe: Recipe, stored: Path
) -> tuple[tuple[str, ...], xarray.Dataset]:
    with tempfile.TemporaryDirectory(prefix="drinknet-rerun-") as scratch:
        keywords = {"out": Path(scratch, "again"), **recipe.keywords}
        if names_a_file(keywords["out"]):
            raise InputError(f"{stored} is a folder, so --out must name one too")
        _performed(call, recipe.command, keywords)
        again = Path(keywords["out"]).expanduser()
        return tuple(between_folders(stored, again)), read_dataset(again / PROVENANCE)


def _repeat_dataset(call: Call, recipe: Recipe, name: str) -> xarray.Dataset:
    command = recipe.command
    if command.name not in ("run", "ode", "sweep", "control"):
        raise InputError(f"{name} is part of a report of {command.name}; give the whole folder")
    value = _performed(call, command, recipe.keywords)._value()
    dataset: xarray.Dataset = value.courses if command.name == "control" else value
    return dataset


def _performed(call: Call, command: Command, keywords: Mapping[str, Any]) -> Any:
    return call.perform(
        command.name, dict.fromkeys(command.options) | dict(keywords), call.progress
    )[1]

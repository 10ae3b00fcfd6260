"""From a result's attributes back to the call that made it."""

from __future__ import annotations

import inspect
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

import drinknet
from drinknet import networks
from drinknet._errors import InputError, within
from drinknet._ownership import PROVENANCE
from drinknet._people import stored_flags
from drinknet.model import Model, parse_model
from drinknet.networks._convert import from_record

# Where a job runs and what it writes are for whoever repeats it to say, and never for a file.
_NEVER_STORED = ("out", "workers", "scheduler", "engine")
_WITH_RECORDS = (
    *("analyse", "compare", "control", "fit", "fuzzy"),
    *("reproduce", "sweep", "threshold", "validate"),
)
_OF_A_RUN = ("mixing", "size", "until", "step", "runs", "kernel")


@dataclass(frozen=True)
class Recipe:
    command: str
    keywords: dict[str, Any]

    @property
    def function(self) -> Callable[..., Any]:
        found: Callable[..., Any] = getattr(drinknet, self.command)
        return found

    def takes(self, name: str) -> bool:
        return name in inspect.signature(self.function).parameters


def read_recipe(attributes: Mapping[str, Any], name: str, folder: Path | None) -> Recipe:
    """`folder` is that of a report, whose keywords may name files in it."""
    about = {k: v.item() if isinstance(v, np.generic) else v for k, v in attributes.items()}
    try:
        with within(f"the model in {name}"):
            return _recipe(about, name, folder)
    except KeyError as error:
        raise InputError(f"{name} lacks the attribute {error}, so it cannot be repeated") from None
    except (json.JSONDecodeError, RecursionError, _Damaged):
        raise InputError(f"the attributes of {name} are damaged; get a fresh copy") from None


class _Damaged(Exception):
    pass


def _recipe(about: Mapping[str, Any], name: str, folder: Path | None) -> Recipe:
    if "made_by" not in about:
        raise InputError(
            f"{name} is not a whole result; if it is part of a report, give the report's folder, "
            f"which holds {PROVENANCE}"
        )
    command = _text(about, "made_by")
    if command not in ("run", "ode", *_WITH_RECORDS):
        raise InputError(f"{name} was made by {command!r}, which this drinknet cannot repeat")
    keywords: dict[str, Any] = {}
    if "model" in about or command in ("run", "ode"):
        keywords = {"model": _model(about), "network": _network(about)}
    if command == "run":
        keywords |= _run_keywords(about, keywords["model"], name)
    elif command == "ode":
        keywords |= {key: about[key] for key in ("closure", "until", "step")}
    else:
        stored = _table(about, "keywords")
        if stored.keys() & {"model", *_NEVER_STORED}:
            raise _Damaged
        stored.pop(
            "selection", None
        )  # how a fit's table was read; the folder holds what came of it
        keywords |= {key: _with_files(value, folder) for key, value in stored.items()}
    if "model" in keywords:
        # A job that named no network had the model's own, which may have been a file.
        unnamed = keywords["network"] is None and (network := _network(about))
        keywords["model"] = replace(
            keywords["model"], defaults={"network": network} if unnamed else {}
        )
    recipe = Recipe(command, {key: value for key, value in keywords.items() if value is not None})
    for key in recipe.keywords:
        if not recipe.takes(key):
            raise InputError(
                f"{name} was made with the option {key!r}, which this drinknet lacks; install a "
                "newer one"
            )
    for key, parameter in inspect.signature(recipe.function).parameters.items():
        if parameter.default is parameter.empty and key not in recipe.keywords:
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

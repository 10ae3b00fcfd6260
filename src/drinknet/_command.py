"""The shell command that repeats a job."""

import shlex
from collections.abc import Collection
from pathlib import Path

import networks
from compartments import Model, catalogue, load_model, parse_model

from ._scenario import Scenario
from ._settings import Contacts, Settings, files_among
from ._text import exact

# A model or a graph that exists only in Python is saved in a job's folder under these names.
MODEL_COPY = "copied-model.toml"
NETWORK_COPY = "copied-network.txt"


def repeat_command(
    command: str,
    settings: Settings,
    contacts: Contacts | None,
    folder: Path | None,
    *,
    varied: Collection[str] = (),
    scenario: Scenario | None = None,
    **flags: object,
) -> str | None:
    """With every value spelt out, so that it outlives a change of defaults.

    `folder` holds the copies; without it, a job that needs one has no command. The file of a
    `scenario` stands for the model, so `flags` must override whatever else it says.
    """
    model = settings.model
    source, written = model_source(model), parse_model(model.text)
    if scenario and scenario.path:
        source, written = _path(scenario.path), scenario.model
    if folder is None and (source is None or (contacts and contacts.spec is None)):
        return None
    words = ["drinknet", command, source or _path(Path(folder or "", MODEL_COPY))]
    words += value_flags(model, written, varied)
    network = contacts and (contacts.spec or _path(Path(folder or "", NETWORK_COPY)))
    if files := files_among(settings.network):
        network = _path(files[0])
    for name, setting in {"network": network, **_reading(settings, contacts), **flags}.items():
        if isinstance(setting, bool):
            words.append(f"--{name}" if setting else f"--no-{name}")
        elif name == "vary" and isinstance(setting, list):
            words += [word for each in setting for word in ("--vary", each)]
        elif setting is not None:
            words += [f"--{name}", exact(setting) if isinstance(setting, float) else str(setting)]
    return shlex.join(words)


def value_flags(model: Model, written: Model, varied: Collection[str] = ()) -> list[str]:
    """The --set and --initial that turn `written` into `model`, but for what is `varied`."""
    words = []
    for flag, prefix, used, in_file in (
        ("--set", "", model.parameters, written.parameters),
        ("--initial", "initial.", model.initial, written.initial),
    ):
        for name, value in used.items():
            if value != in_file[name] and prefix + name not in varied:
                words += [flag, f"{name}={exact(value)}"]
    return words


def _reading(settings: Settings, contacts: Contacts | None) -> dict[str, object]:
    if isinstance(contacts, networks.Network) and not files_among(settings.network):
        return {"directed": contacts.directed or None, "weighted": contacts.weighted or None}
    reading = settings.reading
    if not isinstance(reading.get("columns", ""), str):
        reading["columns"] = ",".join(map(str, reading["columns"]))
    return reading


def model_source(model: Model) -> str | None:
    """None if no name or path gives the model as it is."""
    if model.path and not model.amended:
        return _path(model.path)
    built_in = model.name in catalogue() and load_model(model.name).text == model.text
    return model.name if built_in else None


def _path(path: Path) -> str:
    """As text that cannot be taken for a flag, a catalogue name or a spec."""
    text = str(path)
    ambiguous = text.startswith(("-", "~")) or text in catalogue() or networks.is_generated(text)
    return f"./{text}" if ambiguous else text

"""What repeats a job: its shell command, and its model's file with the values in use."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from drinknet import networks
from drinknet._options import shell_line
from drinknet._paths import expanded
from drinknet._text import exact
from drinknet.model import Model, catalogue, load_model, parse_model
from drinknet.networks._spec import is_generated

from .scenario import Scenario
from .settings import Contacts, Settings, files_among

if TYPE_CHECKING:
    from tomlkit import TOMLDocument

# A model or a graph that exists only in Python is saved in a job's folder under these names.
MODEL_COPY = "copied-model.toml"
NETWORK_COPY = "copied-network.txt"


def repeat_command(
    command: str,
    settings: Settings,
    contacts: Contacts | None,
    folder: Path | None,
    *,
    files: Sequence[Path] = (),
    varied: Collection[str] = (),
    scenario: Scenario | None = None,
    **flags: object,
) -> str | None:
    """With every value spelt out, so that it outlives a change of defaults.

    `folder` holds the copies; without it, a job that needs one has no command. The file of a
    `scenario` stands for the model, so `flags` must override whatever else it says. `files`
    are the command's arguments after the model.
    """
    model = settings.model
    source, written = model_source(model), parse_model(model.text)
    if scenario and scenario.path:
        source, written = _path(scenario.path), scenario.model
    if folder is None and (source is None or (contacts and contacts.spec is None)):
        return None
    words = ["drinknet", command, source or _path(Path(folder or "", MODEL_COPY))]
    words += [*map(_path, files), *value_flags(model, written, varied)]
    network = contacts and (contacts.spec or _path(Path(folder or "", NETWORK_COPY)))
    if network_files := files_among(settings.network):
        network = _path(network_files[0])
    return shell_line(words, {"network": network, **_reading(settings, contacts), **flags})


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
        kept = {"directed": contacts.directed or None, "weighted": contacts.weighted or None}
        return kept | (dict(contacts.reading) if contacts.spec else {}) | settings.tables
    return settings.reading


def model_source(model: Model) -> str | None:
    """None if no name or path gives the model as it is."""
    if model.path and not model.amended:
        return _path(model.path)
    built_in = model.name in catalogue() and load_model(model.name).text == model.text
    return model.name if built_in else None


def _path(path: Path) -> str:
    """As text that cannot be taken for a flag, a catalogue name or a spec."""
    text = str(path)
    ambiguous = text.startswith(("-", "~")) or text in catalogue() or is_generated(text)
    return f"./{text}" if ambiguous else text


def with_values_written(model: Model) -> TOMLDocument:
    """Its comments stay. It can be saved anywhere, and has a [defaults] table."""
    import tomlkit

    # tomlkit would join a new key to a last line that has no end.
    document, written = tomlkit.parse(model.text.rstrip() + "\n"), parse_model(model.text)
    defaults = document.setdefault("defaults", {})
    for key, heading, used, own in (
        ("set", "parameters", model.parameters, written.parameters),
        ("initial", "initial", model.initial, written.initial),
    ):
        overridden = defaults.pop(key, {})
        for name, value in used.items():
            if value != own[name] or name in overridden:
                document.setdefault(heading, {})[name] = value
    defaults.pop("out", None)
    network = model.defaults.get("network")
    if network and model.path and not is_generated(network):
        beside = model.path.parent / expanded(network)
        defaults["network"] = str(beside.absolute())
    return document

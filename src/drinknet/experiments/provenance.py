"""What a result says about how it was made, and the shell command that makes it again."""

from __future__ import annotations

import hashlib
import json
import platform
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from drinknet import networks
from drinknet._options import shell_line
from drinknet._paths import checksum, expanded
from drinknet._text import exact
from drinknet.model import Model, catalogue, load_model, parse_model
from drinknet.networks import Network
from drinknet.networks._build import is_generated, is_spec
from drinknet.networks._ties import to_record
from .scenario import Scenario
from .settings import Contacts, Settings, files_among

if TYPE_CHECKING:
    from tomlkit import TOMLDocument

FORMAT_VERSION = 1
# A model or a graph that exists only in Python is saved in a job's folder under these names.
MODEL_COPY = "copied-model.toml"
NETWORK_COPY = "copied-network.txt"


def provenance(
    model: Model, settings: Settings, contacts: Contacts | None, **method: Any
) -> dict[str, Any]:
    """As NetCDF attributes, which are flat: tables are JSON, and what is absent is left out."""
    return {
        **inputs(model, settings, contacts),
        "until": settings.until,
        "step": settings.step,
        **{name: _storable(value) for name, value in method.items()},
    }


def inputs(model: Model, settings: Settings, contacts: Contacts | None) -> dict[str, Any]:
    of_file = contacts and file_checksum(settings.network)
    return {
        **stamp(),
        "model_name": model.name,
        "model": model.text,
        "parameters": json.dumps(dict(model.parameters)),
        "initial": json.dumps(dict(model.initial)),
        **(_network(contacts) if contacts else {}),
        **({"network_file_sha256": of_file} if of_file else {}),
    }


def stamp() -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION, "versions": json.dumps(versions())}


def job_attributes(command: str, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The function that makes a result, and what it takes besides the model and the network.

    A Path among the `keywords` names a file in the result's folder.
    """
    return {"made_by": command, "keywords": json.dumps(dict(keywords), default=_plain)}


def file_checksum(source: object) -> str | None:
    """None unless `source` names an ordinary file that can be read."""
    return next(map(checksum, files_among(source)), None)


def versions() -> dict[str, str]:
    packages = ("drinknet", "numpy", "numba", "scipy")
    return {name: version(name) for name in packages} | {
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        "source": source_digest("abm", "model", "meanfield", "networks", "validation"),
    }


@cache
def source_digest(*packages: str) -> str:
    """Tells apart what a version number cannot: an edited copy, or two commits of one release."""
    digest = hashlib.sha256()
    for package in packages:
        folder = Path(__file__).parents[1] / package
        for path in sorted(folder.rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def _plain(value: object) -> object:
    if isinstance(value, Path):
        return {"file": value.name}
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"a keyword of {value!r} cannot be stored")


def _network(contacts: Contacts) -> dict[str, Any]:
    facts: dict[str, Any] = {"mean_degree": contacts.mean_degree}
    if contacts.spec:
        facts["network"] = contacts.spec.encode(errors="backslashreplace").decode()
    if isinstance(contacts, Network):
        facts |= {"network_fingerprint": contacts.fingerprint, "network_nodes": contacts.nodes}
        # A file may be gone or changed by the time that someone reads the result.
        if not is_spec(contacts.spec):
            facts |= to_record(contacts)
        if contacts.influence is not None:
            facts["mean_influence"] = contacts.mean_influence
    return facts


def _storable(value: Any) -> Any:
    """NetCDF has no integer beyond 64 bits, so a longer seed is kept as its digits."""
    return str(value) if isinstance(value, int) and value >= 2**63 else value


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

"""What repeats a job: a shell command, and the record in its folder that `rerun` reads."""

import io
import shlex
from collections.abc import Collection
from pathlib import Path

import networks
from compartments import Model, catalogue, load_model, parse_model

from ._output import OutputFile, OutputFolder
from ._provenance import PROVENANCE, inputs, job_attributes, stamp
from ._scenario import Scenario
from ._settings import Contacts, Settings, files_among
from ._text import exact

# A model or a graph that exists only in Python is saved beside the report under these names.
MODEL_COPY = "compared-model.toml"
NETWORK_COPY = "compared-network.txt"


def copies_needed(model: Model, contacts: Contacts | None) -> list[str]:
    sources = {MODEL_COPY: _model_source(model), NETWORK_COPY: contacts.spec if contacts else ""}
    return [name for name, source in sources.items() if source is None]


def write_copies(model: Model, contacts: Contacts | None, folder: Path) -> None:
    needed = copies_needed(model, contacts)
    if MODEL_COPY in needed:
        (folder / MODEL_COPY).write_text(model.text, encoding="utf-8")
    if NETWORK_COPY in needed and isinstance(contacts, networks.Network):
        networks.write_edge_list(contacts, folder / NETWORK_COPY)


def record_job(
    place: OutputFile | OutputFolder | None,
    command: str,
    settings: Settings | None,
    contacts: Contacts | None,
    **flags: object,
) -> None:
    """Have a folder hold all that `rerun` needs. With no `settings`, the job has no model."""
    if not isinstance(place, OutputFolder):
        return
    about = inputs(settings.model, settings, contacts) if settings else stamp()
    attributes = about | job_attributes(command, flags)

    def write(path: Path) -> None:
        import h5netcdf

        buffer = io.BytesIO()
        with h5netcdf.File(buffer, "w") as file:
            file.attrs.update(attributes)
        path.write_bytes(buffer.getbuffer())

    place.included[PROVENANCE] = write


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
    source, written = _model_source(model), parse_model(model.text)
    if scenario and scenario.path:
        source, written = _path(scenario.path), scenario.model
    if folder is None and (source is None or NETWORK_COPY in copies_needed(model, contacts)):
        return None
    words = ["drinknet", command, source or _path(Path(folder or "", MODEL_COPY))]
    for flag, used, in_file in (
        ("--set", model.parameters, written.parameters),
        ("--initial", model.initial, written.initial),
    ):
        for name, value in used.items():
            axis = name if flag == "--set" else f"initial.{name}"
            if value != in_file[name] and axis not in varied:
                words += [flag, f"{name}={exact(value)}"]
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


def _reading(settings: Settings, contacts: Contacts | None) -> dict[str, object]:
    if isinstance(contacts, networks.Network) and not files_among(settings.network):
        return {"directed": contacts.directed or None, "weighted": contacts.weighted or None}
    reading = settings.reading
    if not isinstance(reading.get("columns", ""), str):
        reading["columns"] = ",".join(map(str, reading["columns"]))
    return reading


def _model_source(model: Model) -> str | None:
    if model.path and not model.amended:
        return _path(model.path)
    built_in = model.name in catalogue() and load_model(model.name).text == model.text
    return model.name if built_in else None


def _path(path: Path) -> str:
    """As text that cannot be taken for a flag, a catalogue name or a spec."""
    text = str(path)
    ambiguous = text.startswith(("-", "~")) or text in catalogue() or networks.is_generated(text)
    return f"./{text}" if ambiguous else text

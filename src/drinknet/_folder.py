"""What the folder of every report holds, and whether --out names such a folder or one file."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from drinknet import networks
from drinknet._command import MODEL_COPY, NETWORK_COPY, model_source
from drinknet._errors import InputError
from drinknet._output import OutputFile, OutputFolder
from drinknet._ownership import PAGE, PROVENANCE, SUMMARY
from drinknet._paths import PathLike, as_path
from drinknet._provenance import inputs, job_attributes, stamp, versioned
from drinknet._report import IMAGES
from drinknet._series import SUFFIXES
from drinknet._settings import Contacts, Settings
from drinknet._writers import write_attributes, write_json

Place: TypeAlias = OutputFile | OutputFolder
# The files that a command may write, or what tells them from the flags of one job.
Names: TypeAlias = Collection[str] | Callable[[Settings], Collection[str]]

_OF_FILES = (*SUFFIXES, *IMAGES, ".json", ".html", ".pdf", ".toml", ".xlsx")


def names_a_file(out: object) -> bool:
    return str(out).lower().endswith(_OF_FILES)


def report_folder(
    out: PathLike,
    command: str,
    settings: Settings,
    names: Names,
    also_read: Collection[Path] = (),
) -> OutputFolder:
    """`names` are the files that the job may write besides those of every report."""
    if names_a_file(out):
        raise InputError(
            f"cannot write {out}: {command} writes a folder, with a report and its data in it; "
            "leave out the suffix"
        )
    shared = [PAGE, SUMMARY, PROVENANCE]
    if model_source(settings.model) is None:
        shared.append(MODEL_COPY)
    if settings.network is not None and as_path(settings.network) is None:
        shared.append(NETWORK_COPY)
    own = names(settings) if callable(names) else names
    return OutputFolder(out, command, names=[*shared, *own], inputs=[*settings.inputs, *also_read])


def file_or_folder(
    out: PathLike,
    command: str,
    settings: Settings,
    suffixes: Sequence[str],
    names: Names,
    also_read: Collection[Path] = (),
) -> Place:
    """For a command that can also write a single file with one of the `suffixes`."""
    if str(out).lower().endswith(tuple(suffixes)):
        return OutputFile(out, inputs=[*settings.inputs, *also_read])
    if names_a_file(out):
        raise InputError(
            f"cannot write {out}: {command} writes a folder, with a report and its data in it, or "
            f"one {' or '.join(suffixes)} file; --json prints the numbers"
        )
    return report_folder(out, command, settings, names, also_read)


def folder_of(place: Place | None) -> Path | None:
    return place.path if isinstance(place, OutputFolder) else None


def report_in(place: Place) -> Path:
    """The file to open."""
    return place.path / PAGE if isinstance(place, OutputFolder) else place.path


def record_job(
    place: Place | None,
    command: str,
    settings: Settings | None,
    contacts: Contacts | None,
    **flags: object,
) -> None:
    """Have a folder hold all that repeats its job. With no `settings`, the job has no model."""
    if not isinstance(place, OutputFolder):
        return
    about = inputs(settings.model, settings, contacts) if settings else stamp()
    place.included[PROVENANCE] = partial(write_attributes, about | job_attributes(command, flags))
    if settings and model_source(settings.model) is None:
        text = settings.model.text
        place.included[MODEL_COPY] = lambda path: path.write_text(text, encoding="utf-8")
    if isinstance(contacts, networks.Network) and contacts.spec is None:
        place.included[NETWORK_COPY] = partial(networks.write_edge_list, contacts)


def write_summary(folder: Path, summary: Mapping[str, Any]) -> None:
    write_json(folder / SUMMARY, versioned(summary))

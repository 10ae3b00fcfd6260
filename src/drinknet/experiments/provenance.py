"""What a stored result says about how it was made: enough to make it again."""

import hashlib
import json
import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from drinknet._paths import checksum
from drinknet.model import Model
from drinknet.networks import Network
from drinknet.networks._convert import to_record
from drinknet.networks._spec import is_spec

from .settings import Contacts, Settings, files_among

FORMAT_VERSION = 1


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
        folder = Path(__file__).parent / package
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

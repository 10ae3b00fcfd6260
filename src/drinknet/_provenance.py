"""What a stored result says about how it was made: enough to make it again."""

import json
import platform
from importlib.metadata import version
from typing import Any

import networks
from compartments import Model
from networks import Network

from ._settings import Contacts, Settings

FORMAT_VERSION = 1


def provenance(
    model: Model, settings: Settings, contacts: Contacts | None, **method: Any
) -> dict[str, Any]:
    """As NetCDF attributes, which are flat: tables are JSON, and what is absent is left out."""
    return {
        "format_version": FORMAT_VERSION,
        "model_name": model.name,
        "model": model.text,
        "parameters": json.dumps(dict(model.parameters)),
        "initial": json.dumps(dict(model.initial)),
        **(_network(contacts) if contacts else {}),
        "until": settings.until,
        "step": settings.step,
        **{name: _storable(value) for name, value in method.items()},
        "versions": json.dumps(versions()),
    }


def versions() -> dict[str, str]:
    packages = ("drinknet", "numpy", "numba", "scipy")
    return {name: version(name) for name in packages} | {"python": platform.python_version()}


def _network(contacts: Contacts) -> dict[str, Any]:
    facts: dict[str, Any] = {"mean_degree": contacts.mean_degree}
    if contacts.spec:
        facts["network"] = contacts.spec.encode(errors="backslashreplace").decode()
    if isinstance(contacts, Network):
        facts |= {"network_fingerprint": contacts.fingerprint, "network_nodes": contacts.nodes}
        # A file may be gone or changed by the time that someone reads the result.
        if not (contacts.spec and networks.is_generated(contacts.spec)):
            facts |= networks.to_record(contacts)
        if contacts.influence is not None:
            facts["mean_influence"] = contacts.mean_influence
    return facts


def _storable(value: Any) -> Any:
    """NetCDF has no integer beyond 64 bits, so a longer seed is kept as its digits."""
    return str(value) if isinstance(value, int) and value >= 2**63 else value

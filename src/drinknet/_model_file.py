"""A model's file, brought up to date with the values in use."""

from __future__ import annotations

from typing import TYPE_CHECKING

from drinknet._paths import expanded
from drinknet.model import Model, parse_model
from drinknet.networks._spec import is_generated

if TYPE_CHECKING:
    from tomlkit import TOMLDocument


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

"""A strategy as a model file of its own, which any command can run."""

import os
import re
from collections.abc import Iterable

import networks
from compartments import parse_model

from ._result import ControlAnalysis

_LONGEST_NAME = 60


def file_names(strategies: Iterable[str]) -> dict[str, str]:
    """Distinct even where a file system ignores case."""
    names: dict[str, str] = {}
    for strategy in strategies:
        stem = "strategy-" + re.sub(r"[^\w+-]+", "_", strategy)[:_LONGEST_NAME]
        while f"{stem}.toml".casefold() in map(str.casefold, names.values()):
            stem += "_"
        names[strategy] = f"{stem}.toml"
    return names


def strategy_file(analysis: ControlAnalysis, strategy: str) -> str:
    """The model at the values that were used, with schedules in place of its [control] table."""
    import tomlkit

    model = analysis._courses.optima[strategy].applied_to(analysis._courses.model)
    document, written = tomlkit.parse(model.text), parse_model(model.text)
    del document["control"]
    document["name"] = f"{model.name} under {strategy}"
    defaults = document.setdefault("defaults", {})
    for key, heading, used, own in (
        ("set", "parameters", model.parameters, written.parameters),
        ("initial", "initial", model.initial, written.initial),
    ):
        overridden = defaults.pop(key, {})
        for name, value in used.items():
            if value != own[name] or name in overridden:
                document.setdefault(heading, {})[name] = value
    defaults.update({key: analysis._courses.attributes[key] for key in ("until", "step")})
    defaults.pop("out", None)
    network = model.defaults.get("network")
    if network and model.path and not networks.is_generated(network):
        beside = model.path.parent / os.path.expanduser(network)  # noqa: PTH111 (Path's can raise)
        defaults["network"] = str(beside.absolute())
    return document.as_string()

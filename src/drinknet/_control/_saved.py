"""A strategy as a model file of its own, which any command can run."""

import re
from collections.abc import Iterable

from drinknet._model_file import with_values_written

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
    model = analysis._courses.optima[strategy].applied_to(analysis._courses.model)
    document = with_values_written(model)
    del document["control"]
    document["name"] = f"{model.name} under {strategy}"
    defaults = document["defaults"]
    defaults.update({key: analysis._courses.attributes[key] for key in ("until", "step")})
    return document.as_string()

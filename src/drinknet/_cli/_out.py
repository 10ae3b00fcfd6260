"""Where a command writes when --out is left out."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from drinknet._errors import InputError
from drinknet._paths import expanded, is_file

if TYPE_CHECKING:
    from drinknet._settings import Settings

_WRITE_SERIES = ("run", "ode", "sweep", "control")
_WRITE_NO_FOLDER = ("run", "ode")
_HEED_THE_MODEL = ("run", "ode", "compare")


def chosen_out(settings: Settings, command: str, default: str | None = None) -> str | None:
    """The flag's, or else a file's `out` if its suffix suits the command."""
    from drinknet._ownership import is_result
    from drinknet._series import SUFFIXES

    if "out" in settings.given:
        return str(settings.given["out"])
    out = settings.scenario.flags.get("out") if _is_its_job(settings, command) else None
    if out is None and command in _HEED_THE_MODEL:
        out = settings.model.defaults.get("out")
    if out is None:
        return default
    is_series = Path(out).suffix.lower() in SUFFIXES
    suits = command in _WRITE_SERIES if is_series else command not in _WRITE_NO_FOLDER
    # A model or a scenario may be a stranger's, so its `out` replaces only a result.
    path = expanded(out)
    if suits and is_file(path) and not is_result(path, settings.model.variables):
        raise InputError(
            f"the model's or the scenario's `out` names {path}, which drinknet does not know as "
            "one of its results; move it, or give --out, which may name that file"
        )
    return str(out) if suits else default


def _is_its_job(settings: Settings, command: str) -> bool:
    """Whether the scenario describes this job, so that no quick look replaces its result."""
    scenario, as_varied = settings.scenario, "vary" not in settings.typed
    if scenario.grid:
        return command == "sweep" and as_varied
    if "vary" in scenario.flags:
        return command in ("sweep", "threshold", "analyse") and as_varied
    if "free" in scenario.flags:
        return command == "fit" and "free" not in settings.typed
    return command in ("run", "ode", "compare", "fuzzy", "control")

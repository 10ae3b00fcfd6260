"""From the flags to an SBML file."""

from __future__ import annotations

from collections.abc import Mapping
from importlib.util import find_spec

from drinknet._errors import InputError, input_errors
from drinknet._interventions import warn_if_aim_is_lost
from drinknet._output import OutputFile
from drinknet._paths import PathLike
from drinknet._settings import Codes, Columns, ModelSource, NetworkSource, Settings
from drinknet._warnings import warn

_SUFFIXES = (".xml", ".sbml")


@input_errors()
def export(
    model: ModelSource,
    *,
    set: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    network: NetworkSource | None = None,
    directed: bool | None = None,
    weighted: bool | None = None,
    format: str | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    missing: Codes | None = None,
    positive: bool | None = None,
    sbml: PathLike | None = None,
) -> str:
    """The homogeneous equations as SBML Level 3. `sbml` also writes them to that .xml file.

    The network supplies only the mean degree. Needs the `sbml` extra.
    """
    return write_sbml(Settings(**locals()), sbml)


def write_sbml(settings: Settings, path: PathLike | None) -> str:
    if find_spec("libsbml") is None:
        raise InputError(
            "SBML is written by python-libsbml, which is not installed; add drinknet's sbml extra "
            "with pip install '.[sbml]' from its folder"
        )
    from ._sbml import to_sbml

    model = settings.model
    file = None if path is None else OutputFile(path, suffixes=_SUFFIXES, inputs=settings.inputs)
    needed = model.needs_mean_degree or "network" in settings.given
    contacts = settings.contacts("homogeneous") if needed else None
    text = to_sbml(model, contacts.mean_influence if contacts else None)
    if (closure := model.defaults.get("closure", "homogeneous")) != "homogeneous":
        warn(f"SBML gets the homogeneous equations, not those of the model's own {closure} closure")
    warn_if_aim_is_lost(model, "SBML holds only those equations")
    if model.has_delays:
        warn(
            "the file uses SBML's delay function, which many simulators lack, libroadrunner among "
            "them; for those, set the delays to 0"
        )
    if file:
        with file.writing() as stand_in:
            stand_in.write_text(text, encoding="utf-8")
    return text

"""The fitted model as a file of its own, which every command takes."""

from typing import Any

from drinknet import networks
from drinknet._model_file import with_values_written
from drinknet._settings import READING, Settings, files_among
from drinknet._specs import is_spec

from . import _doubts
from ._free import INITIAL
from ._search import Outcome

_MARK = "fitted, but "


def fitted_text(outcome: Outcome, settings: Settings, network_file: str | None) -> str:
    """With the closure and contacts of the fit as its defaults, so that `ode` draws the fit."""
    problem = outcome.landscape.problem
    model = problem.model_at(outcome.landscape.best.coordinates)
    document = with_values_written(model)
    observations = problem.observations
    note = (
        f"Fitted to {observations.count} observations: {', '.join(f.name for f in problem.free)}."
    )
    if observations.origin is not None:
        note += f" Time is in years from {observations.origin:g}."
    for name, mark in _doubts.marks(outcome).items():
        note += f" {name} is {mark}."
        _remark(document, name, mark)
    document["name"] = f"{model.name}_fitted"
    document["description"] = f"{model.description} {note}".strip()
    defaults = document["defaults"]
    defaults["closure"] = problem.closure
    if (last := float(observations.times[-1])) > settings.until:
        defaults["until"] = last
        defaults.pop("step", None)
    if "size" in settings.given:
        defaults["size"] = settings.given["size"]
    if problem.contacts is not None and settings.given.keys() & {"network", "size", *READING}:
        for key in ("network", *READING):
            defaults.pop(key, None)
        defaults.update(_contacts(problem.contacts, settings, network_file))
        if "network" in settings.given:
            defaults.pop("mixing", None)
        if isinstance(problem.contacts, networks.Network):
            defaults.pop("size", None)  # which would make the graph anew
    return document.as_string()


def _remark(document: Any, name: str, mark: str) -> None:
    """Beside the value, after the comment that is there. An inline table has no room for one."""
    from tomlkit.items import Item, Table

    table = document.get("initial" if name.startswith(INITIAL) else "parameters")
    key = name.removeprefix(INITIAL)
    if isinstance(table, Table) and key in table and isinstance(item := table.item(key), Item):
        trivia = item.trivia
        own = trivia.comment.partition(_MARK)[0].strip("#; ")
        trivia.comment_ws, trivia.comment = "  ", f"# {own}{'; ' * bool(own)}{_MARK}{mark}"


def _contacts(contacts: Any, settings: Settings, network_file: str | None) -> dict[str, Any]:
    if files := files_among(settings.network):
        reading = dict(settings.reading)
        if not isinstance(reading.get("columns", ""), str):
            reading["columns"] = list(reading["columns"])
        return {"network": str(files[0].absolute()), **reading}
    if is_spec(contacts.spec):
        return {"network": contacts.spec}
    if network_file:
        kept = {name: True for name in ("directed", "weighted") if getattr(contacts, name)}
        return {"network": network_file, **kept}
    return {}  # A graph from Python has no name, and must be given again.

"""From the flags to an Analysis."""

from __future__ import annotations

from collections.abc import Mapping

from .._errors import input_errors
from .._settings import ModelSource, NetworkSource, Settings
from ._result import Analysis


@input_errors()
def analyse(
    model: ModelSource,
    *,
    set: Mapping[str, float] | None = None,
    initial: Mapping[str, float] | None = None,
    network: NetworkSource | None = None,
    closure: str | None = None,
    size: int | None = None,
) -> Analysis:
    """The reproduction number R0 of a model under a closure, "homogeneous" or "degree"."""
    return examine(Settings(**locals()))


def examine(settings: Settings) -> Analysis:
    import meanfield

    closure = settings.closure
    contacts = settings.contacts(closure)
    r0, notes = None, []
    try:
        r0 = meanfield.r0(settings.model, closure=closure, contacts=contacts)
    except meanfield.NoThreshold as reason:
        notes.append(str(reason))
    return Analysis(
        model=settings.model.name,
        closure=closure,
        network=contacts.spec if contacts else None,
        r0=r0,
        notes=tuple(notes),
    )

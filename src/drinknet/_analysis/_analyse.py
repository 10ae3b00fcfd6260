"""From the flags to an Analysis."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from drinknet._command import repeat_command
from drinknet._errors import input_errors
from drinknet._folder import file_or_folder, folder_of, record_job, report_in
from drinknet._paths import PathLike
from drinknet._ranges import Range, read_range
from drinknet._report import IMAGES
from drinknet._settings import Codes, Columns, ModelSource, NetworkSource, Settings
from drinknet._text import exact

from ._files import FILES, write
from ._result import Analysis


@input_errors()
def analyse(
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
    closure: str | None = None,
    size: int | None = None,
    vary: str | Range | None = None,
    out: PathLike | None = None,
) -> Analysis:
    """R0, equilibria, stability, sensitivity and the critical delay of a model's equations.

    `vary`, as "beta=0.1:0.5" or ("beta", 0.1, 0.5), adds a bifurcation diagram. `out` names a
    folder for a report, or a .png or .svg file for one chart.
    """
    return examine(Settings(**locals()), out)


def examine(settings: Settings, out: PathLike | None) -> Analysis:
    vary = read_range(settings.given["vary"]) if "vary" in settings.given else None
    place = None if out is None else file_or_folder(out, "analyse", settings, IMAGES, FILES)
    from drinknet import meanfield

    closure = settings.closure
    contacts = settings.contacts(closure)
    found = meanfield.analyse(settings.model, closure=closure, contacts=contacts, vary=vary)
    diagram = found.diagram
    analysis = Analysis(
        model=settings.model.name,
        closure=closure,
        network=contacts.spec if contacts else None,
        r0=found.r0,
        formula=found.formula,
        shares=found.shares,
        r0_share=found.r0_share,
        equilibria=found.equilibria,
        sensitivity=dict(found.sensitivity),
        hopf=found.hopf,
        crossings=found.crossings,
        varied=diagram.parameter if diagram else None,
        bifurcations=diagram.points if diagram else (),
        branches=diagram.branches if diagram else (),
        notes=found.notes,
        _drinking=settings.model.drinking,
    )
    if place is None:
        return analysis
    span = vary and f"{vary[0]}={exact(vary[1])}:{exact(vary[2])}"
    flags: dict[str, Any] = {"closure": closure, "vary": span}
    command = repeat_command("analyse", settings, contacts, folder_of(place), **flags)
    record_job(place, "analyse", settings, contacts, **flags)
    write(place, settings.model, analysis, diagram, command)
    return replace(analysis, report=report_in(place))

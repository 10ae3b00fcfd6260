"""From the flags to the findings."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from drinknet import validation
from drinknet._command import repeat_command
from drinknet._errors import input_errors
from drinknet._execution import Scheduler, resumable, simulator
from drinknet._folder import folder_of, record_job, report_folder, report_in
from drinknet._paths import PathLike
from drinknet._progress import Progress
from drinknet._settings import FLAGSHIP, Codes, Columns, ModelSource, NetworkSource, Settings
from drinknet.validation._contacts import mixings_for
from drinknet.validation._study import LIMITS, choose_pairs

from ._account import Account
from ._files import FILES, write_folder
from ._job import Job
from ._result import Findings

_RUNS = 60


@input_errors()
def compare(
    model: ModelSource = FLAGSHIP,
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
    mixing: str | None = None,
    closure: str | None = None,
    size: int | None = None,
    until: float | None = None,
    step: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    out: PathLike | None = None,
) -> Findings:
    """Simulate the same people static, annealed and well-mixed, and judge the closures.

    `mixing` and `closure` narrow the comparison. Nothing is written unless `out` names a folder
    for the report, the figures and the data.
    """
    job, report = investigate(Settings(**locals()), out)
    account = Account(job)
    return Findings(
        verdict=account.verdict,
        r0=dict(job.study.r0),
        comparisons=account.comparisons,
        best_closure=job.study.best_closure,
        left_out=dict(job.study.left_out),
        outcomes={name: fate.outcome for name, fate in job.study.fates.items()},
        seed=job.settings.seed,
        command=job.command,
        report=report,
        ensembles={name: series.to_dataset() for name, series in job.ensembles().items()},
        equations={name: series.to_dataset() for name, series in job.equations().items()},
    )


def investigate(
    settings: Settings, out: PathLike | None, progress: Progress | None = None
) -> tuple[Job, Path | None]:
    """The finished job, and the path of its report if there is an `out`."""
    times, runs = settings.times, settings.runs(_RUNS)
    # Only flags narrow it: a model's default mixing and closure are for `run` and `ode`.
    if "mixing" in settings.given:
        mixings = [settings.mixing]
    else:
        mixings = [*LIMITS, *([] if settings.is_formula else ["static"])]
    closure = settings.closure if "closure" in settings.given else None
    contacts, size = settings.shared_population(mixings, runs)
    if "mixing" not in settings.given:
        mixings = [each for each in mixings if each in mixings_for(contacts)]
    pairs = choose_pairs(mixings, closure)
    folder = None if out is None else report_folder(out, "compare", settings, FILES)
    path = folder_of(folder)
    with resumable(path, settings) as parts:
        with simulator(settings.value("scheduler"), parts) as simulate:
            study = validation.study(
                settings.model,
                times,
                pairs=pairs,
                contacts=contacts,
                size=size,
                runs=runs,
                seed=settings.seed,
                workers=settings.workers,
                progress=progress,
                simulator=simulate,
            )
        flags: dict[str, Any] = {"mixing": settings.given.get("mixing"), "closure": closure}
        flags |= {"size": size, "until": settings.until, "step": settings.step}
        flags |= {"runs": runs, "seed": settings.seed}
        command = repeat_command("compare", settings, contacts, path, **flags)
        job = Job(settings, contacts, size, runs, study, command)
        if folder is None:
            return job, None
        if progress:
            progress("writing the report", 1)
        record_job(folder, "compare", settings, contacts, **flags)
        with folder.writing() as stage:
            write_folder(job, stage)
    return job, report_in(folder)

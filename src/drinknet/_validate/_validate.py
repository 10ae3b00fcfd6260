"""From the flags to a Validation."""

from __future__ import annotations

import os
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from drinknet._command import repeat_command
from drinknet._errors import InputError, input_errors, unknown_name
from drinknet._folder import folder_of, record_job, report_folder, report_in
from drinknet._paths import PathLike, expanded
from drinknet._progress import Progress
from drinknet._ranges import read_sizes
from drinknet._settings import (
    FLAGSHIP,
    READING,
    Codes,
    Columns,
    ModelSource,
    NetworkSource,
    Settings,
)

from ._files import FILES, write
from ._result import Validation

if TYPE_CHECKING:
    from drinknet.validation import Subject

_ABOUT_A_MODEL = ("set", "initial", "network", *READING, "mixing", "until", "sizes")


def validate(
    model: ModelSource | None = None,
    *,
    only: str | Iterable[str] | None = None,
    dsmts: PathLike | None = None,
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
    until: float | None = None,
    sizes: str | Iterable[int] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    out: PathLike | None = None,
) -> Validation:
    """Check this installation against exact laws, reference values and a second simulator.

    With a `model`, check that model: its convergence to its equations, and the kernels against
    the Mesa twin. `only` names the checks to run, and `out` a folder for a report.
    """
    return validate_with(dict(locals()))


@input_errors()
def validate_with(flags: Mapping[str, Any], progress: Progress | None = None) -> Validation:
    own = flags["model"] is not None
    for name in _ABOUT_A_MODEL:
        if not own and flags[name] not in (None, {}):
            raise InputError(f"--{name} applies to a model; name one, as in: drinknet validate sis")
    if own and flags["dsmts"] is not None:
        raise InputError("--dsmts checks the installation; leave out the model or --dsmts")
    settings = Settings(**{**flags, "model": flags["model"] if own else FLAGSHIP})
    out = flags["out"]
    place = None if out is None else report_folder(out, "validate", settings, FILES)
    from drinknet import validation
    from drinknet.validation._checks import SUITE_FALSE_ALARM, SuiteError

    known = validation.check_names(for_a_subject=own)
    names, suite = _chosen(flags["only"], known), _suite(flags["dsmts"])
    subject = _subject(settings) if own else None
    seed = settings.seed
    job = validation.Job(seed=seed, workers=settings.workers, subject=subject, dsmts=suite)
    try:
        checks = validation.run_checks(job, names, progress)
    except SuiteError as error:
        raise InputError(f"--dsmts: {error}") from None

    only = None if names == known else ",".join(names)
    used = {**_subject_flags(subject), "only": only, "dsmts": suite and str(suite), "seed": seed}
    contacts = subject.contacts if subject else None
    record_job(place, "validate", settings if own else None, contacts, **used)
    result = Validation(
        model=settings.model.name if own else None,
        checks=tuple(checks),
        false_alarm=SUITE_FALSE_ALARM,
        seed=seed,
        command=_command(settings, subject, folder_of(place), **used),
    )
    if place is None:
        return result
    write(place, result)
    return replace(result, report=report_in(place))


def _chosen(only: object, known: list[str]) -> list[str]:
    if only is None:
        return known
    given = only if isinstance(only, Iterable) and not isinstance(only, str) else [only]
    names = [name.strip() for each in given for name in str(each).split(",")]
    for name in names or [""]:
        if name not in known:
            raise InputError(f"--only: {unknown_name('check', name, known)}")
    return [name for name in known if name in names]


def _suite(path: object) -> Path | None:
    if path is None:
        return None
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"--dsmts takes the path of a folder, not {path!r}")
    return expanded(path)


def _subject(settings: Settings) -> Subject:
    from drinknet.validation import Subject
    from drinknet.validation._study import LIMITS

    mixing = settings.mixing if "mixing" in settings.given else "well-mixed"
    if mixing not in LIMITS:
        raise InputError(
            f"{mixing} mixing tends to none of the closures, so it has no convergence to "
            f"measure; choose --mixing {' or '.join(LIMITS)}"
        )
    contacts = settings.contacts(LIMITS[mixing])
    sizes = read_sizes(settings.given["sizes"]) if "sizes" in settings.given else None
    return Subject(settings.model, contacts, mixing, settings.until, sizes)


def _command(
    settings: Settings, subject: Subject | None, folder: Path | None, **flags: Any
) -> str | None:
    if subject is None:
        given = {f"--{name}": str(value) for name, value in flags.items() if value is not None}
        return shlex.join(["drinknet", "validate", *(w for pair in given.items() for w in pair)])
    return repeat_command("validate", settings, subject.contacts, folder, **flags)


def _subject_flags(subject: Subject | None) -> dict[str, object]:
    if subject is None:
        return {}
    sizes = subject.sizes and ",".join(map(str, subject.sizes))
    return {"mixing": subject.mixing, "until": subject.until, "sizes": sizes}

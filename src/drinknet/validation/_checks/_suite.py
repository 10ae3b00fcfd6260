"""The list of checks, and running them."""

import time
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module

from ._result import Check, Job, Measurement, Skipped

SUITE_FALSE_ALARM = 1e-3
"""The most often that a sound installation fails any check. Each check has a tenth of it."""


@dataclass(frozen=True)
class _Entry:
    """`home` is "module.function". Modules are imported when they run, since some load slowly."""

    home: str
    claim: str
    against: str
    takes_a_subject: bool = False


_CHECKS = {
    "master-equation": _Entry(
        "_exact.master_equation",
        "Every kernel draws head counts from the right law",
        "the master equation on a graph of five people",
    ),
    "field": _Entry(
        "_exact.field",
        "A field, and a rate that it drives, move on between events",
        "closed forms, with and without a delay",
    ),
    "community": _Entry(
        "_theory.community",
        "The equations are derived and solved correctly",
        "reference values of R0 and drinking in the model community",
    ),
    "convergence": _Entry(
        "_theory.limits",
        "The gap between a run and its limit falls as 1/√N",
        "the equations, at growing sizes",
        takes_a_subject=True,
    ),
    "mesa": _Entry(
        "_twin.twin",
        "The kernels agree in distribution with a second simulator",
        "the Mesa twin, which shares no simulation code with them",
        takes_a_subject=True,
    ),
    "thresholds": _Entry(
        "_theory.thresholds",
        "Thresholds measured by simulation are the known ones",
        "the critical rates of sir on the square lattice and sis on a ring",
    ),
    "dsmts": _Entry(
        "_dsmts.dsmts",
        "Births and deaths have the right means and variances",
        "the Discrete Stochastic Model Test Suite, at 10,000 runs",
    ),
}


def check_names(*, for_a_subject: bool = False) -> list[str]:
    return [name for name, entry in _CHECKS.items() if entry.takes_a_subject or not for_a_subject]


def run_checks(
    job: Job, names: Collection[str], progress: Callable[[str, float], None] | None = None
) -> list[Check]:
    if job.dsmts:
        from ._dsmts import read_suite

        read_suite(job.dsmts)  # A wrong folder is refused before the work starts.
    return [
        _run(name, replace(job, progress=partial(progress, name) if progress else None))
        for name in _CHECKS
        if name in names
    ]


def _run(name: str, job: Job) -> Check:
    from drinknet.abm import SimulationError
    from drinknet.meanfield import EquationError

    entry, started = _CHECKS[name], time.perf_counter()
    module, function = entry.home.split(".")
    measure: Callable[[Job], Iterator[Measurement]]
    measure = getattr(import_module(f".{module}", __package__), function)
    found: list[Measurement] = []
    check = Check(name, entry.claim, entry.against, "passed", (), 0.0)
    try:
        found.extend(measure(job))
        if not all(each.passed for each in found):
            check = replace(check, status="failed")
    except Skipped as reason:
        check = replace(check, status="skipped", note=str(reason))
    except (SimulationError, EquationError) as error:
        # A user's model can be at fault. Ours cannot, so then the installation is.
        if job.subject:
            raise
        check = replace(check, status="failed", note=str(error))
    return replace(check, measurements=tuple(found), seconds=time.perf_counter() - started)

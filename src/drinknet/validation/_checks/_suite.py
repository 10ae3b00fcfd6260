"""The list of checks, and running them."""

import time
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial

from drinknet._errors import EquationError, SimulationError
from ._dsmts import dsmts, read_suite
from ._exact import field, master_equation
from ._result import Check, Job, Measurement, Skipped
from ._theory import community, limits, thresholds, twin

SUITE_FALSE_ALARM = 1e-3
"""The most often that a sound installation fails any check. Each check has a tenth of it."""


@dataclass(frozen=True)
class _Entry:
    measure: Callable[[Job], Iterator[Measurement]]
    claim: str
    against: str
    takes_a_subject: bool = False


_CHECKS = {
    "master-equation": _Entry(
        master_equation,
        "Every kernel draws head counts from the right law",
        "the master equation on a graph of five people",
    ),
    "field": _Entry(
        field,
        "A field, and a rate that it drives, move on between events",
        "closed forms, with and without a delay",
    ),
    "community": _Entry(
        community,
        "The equations are derived and solved correctly",
        "reference values of R0 and drinking in the model community",
    ),
    "convergence": _Entry(
        limits,
        "The gap between a run and its limit falls as 1/√N",
        "the equations, at growing sizes",
        takes_a_subject=True,
    ),
    "mesa": _Entry(
        twin,
        "The kernels agree in distribution with a second simulator",
        "the Mesa twin, which shares no simulation code with them",
        takes_a_subject=True,
    ),
    "thresholds": _Entry(
        thresholds,
        "Thresholds measured by simulation are the known ones",
        "the critical rates of sir on the square lattice and sis on a ring",
    ),
    "dsmts": _Entry(
        dsmts,
        "Births and deaths have the right means and variances",
        "the Discrete Stochastic Model Test Suite, at 10,000 runs",
    ),
}


def check_names(*, for_a_subject: bool = False) -> list[str]:
    """Those that check the installation, or those that can check a user's model."""
    return [name for name, entry in _CHECKS.items() if entry.takes_a_subject or not for_a_subject]


def run_checks(
    job: Job, names: Collection[str], progress: Callable[[str, float], None] | None = None
) -> list[Check]:
    """`progress` gets a check's name and the share of it that is done."""
    if job.dsmts:
        read_suite(job.dsmts)  # A wrong folder is refused before the work starts.
    return [
        _run(name, replace(job, progress=partial(progress, name) if progress else None))
        for name in _CHECKS
        if name in names
    ]


def _run(name: str, job: Job) -> Check:
    entry, started = _CHECKS[name], time.perf_counter()
    found: list[Measurement] = []
    check = Check(name, entry.claim, entry.against, "passed", (), 0.0)
    try:
        found.extend(entry.measure(job))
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

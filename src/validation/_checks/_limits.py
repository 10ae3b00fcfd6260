"""Single runs close in on their equations as N^(-1/2)."""

import math
from collections.abc import Iterator

import numpy as np

import networks
from compartments import Model, load_model

from .._convergence import NoConvergenceStudy, convergence
from ._result import Job, Measurement, Skipped, Subject
from ._statistics import allowed

_EXPONENT, _TOLERANCE = -0.5, 0.1
_LARGE_GAP = 0.25
_RUNS = 100
_RECORDS = 20
# The law is one of large numbers, so even the rarest starting state needs some people.
_RAREST_HEADS = 30
_FIRST_SIZE = (500, 20_000)


def limits(job: Job) -> Iterator[Measurement]:
    subjects = [job.subject] if job.subject else _built_in()
    for subject in job.each(subjects):
        first = size_for(subject.model, _RAREST_HEADS, *_FIRST_SIZE)
        try:
            study = convergence(
                subject.model,
                np.linspace(0, subject.until, _RECORDS + 1),
                mixing=subject.mixing,
                contacts=subject.contacts,
                sizes=subject.sizes or [first * 4**power for power in range(4)],
                runs=_RUNS,
                seed=job.seed,
                workers=job.workers,
                progress=job.progress if job.subject else None,
            )
        except NoConvergenceStudy as reason:
            raise Skipped(str(reason)) from None
        low, high = study.interval
        # Where the exponent is measured too loosely for the tolerance, chance sets the limit.
        limit = max(_TOLERANCE, allowed(len(subjects)) * study.standard_error)
        distance = abs(study.exponent - _EXPONENT)
        detail = f"exponent {study.exponent:.3f}, 95% interval {low:.3f} to {high:.3f}"
        if distance > limit and study.gaps[0] > _LARGE_GAP:
            detail += (
                f"; the gap of {study.gaps[0]:.0%} at {study.sizes[0]:,} people is too large for "
                "the law to hold, so try larger --sizes or an earlier --until"
            )
        yield Measurement(
            f"{study.model}, {study.mixing}",
            distance,
            limit,
            "from the exponent −1/2",
            detail,
            study,
        )


def size_for(model: Model, heads: int, least: int, most: int) -> int:
    """A round size, within the bounds, at which each starting state has this many people."""
    rarest = min(filter(None, (model.initial[state] for state in model.states)), default=1)
    needed = round(heads * model.initial_total / rarest)
    return min(max(100 * math.ceil(needed / 100), least), most)


def _built_in() -> list[Subject]:
    """Contagion alone, a field with hubs, and births and deaths."""
    sizes = (500, 2_000, 8_000, 32_000)
    regular = networks.build("regular:n=100,k=6")
    hubs = networks.build("degrees:gamma=2,kmin=3,kmax=20")
    return [
        Subject(load_model("sis"), regular, "well-mixed", 20, sizes),
        Subject(load_model("sxi"), hubs, "annealed", 10, sizes),
        Subject(load_model("huo2014"), None, "well-mixed", 20, sizes),
    ]

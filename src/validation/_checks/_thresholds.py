"""Thresholds measured by simulation, against values that are known from the literature."""

from collections.abc import Iterator
from typing import NamedTuple

import networks
from compartments import load_model
from networks import Network

from .._noise import NORMAL_95
from .._threshold import System, locate_threshold
from ._result import Job, Measurement
from ._statistics import allowed

_TOLERANCE = 0.03
_EFFORT = 0.3


class _Known(NamedTuple):
    """A threshold in the rate along one link, with recovery at rate 1."""

    title: str
    model: str
    value: float
    network: str
    smaller: str | None = None


_KNOWN = (
    _Known("sir on the square lattice", "sir", 1.1664, "lattice:side=64", "lattice:side=32"),
    _Known("sis on a ring", "sis", 1.6489, "ws:n=10000,k=2,p=0"),
)


def thresholds(job: Job) -> Iterator[Measurement]:
    for known in job.each(_KNOWN):
        found = locate_threshold(
            _system(known.model, known.network),
            smaller=_system(known.model, known.smaller) if known.smaller else None,
            seed=job.seed,
            effort=_EFFORT,
            workers=job.workers,
        ).threshold
        low, high = found.interval
        # An unresolved estimate's interval is its whole bracket, which must not widen the limit.
        noise = found.resolved * (high - low) / (2 * NORMAL_95) / known.value
        yield Measurement(
            known.title,
            abs(found.value / known.value - 1),
            max(_TOLERANCE, allowed(len(_KNOWN)) * noise),
            "relative error",
            f"{found.value:.4f} ({low:.4f} to {high:.4f}) against {known.value}, "
            f"on {known.network}",
        )


def _system(name: str, spec: str) -> System:
    graph = networks.build(spec)
    assert isinstance(graph, Network)
    model = load_model(name).with_values(parameters={"mu": 1})
    return System(model, "beta", "static", graph, graph.nodes)
